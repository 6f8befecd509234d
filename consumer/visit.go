package consumer

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/snblend/snblend/alert"
)

// VisitFile decodes a file or archive, and calls visit with each alert and where it
// was, or with the error of each message that is bad. It returns when visit
// returns false, when ctx ends, and after an error that leaves the rest unreadable.
func (d *Decoder) VisitFile(ctx context.Context, path string, visit func(a *alert.Alert, origin string, err error) bool) {
	source, err := OpenFiles([]string{path}, d)
	if err != nil {
		visit(nil, path, err)
		return
	}
	defer source.Close()
	for {
		const batchSize = 64
		batch, err := source.Poll(ctx, batchSize)
		if err != nil {
			if !errors.Is(err, io.EOF) && ctx.Err() == nil {
				visit(nil, path, fmt.Errorf("%s: %w", path, err))
			}
			return
		}
		for _, m := range batch {
			alerts, err := d.Decode(ctx, m)
			if errors.Is(err, ErrUnavailable) {
				visit(nil, m.Origin, fmt.Errorf("%s: not read from here on: %w", m.Origin, err))
				return
			}
			if err != nil && !visit(nil, m.Origin, err) {
				return
			}
			for i := range alerts {
				if !visit(&alerts[i], m.Origin, nil) {
					return
				}
			}
		}
	}
}
