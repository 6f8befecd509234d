package consumer

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"regexp"
	"slices"
	"sync/atomic"
)

// largeFile is the size from which a file is taken to hold one night. It is
// under a thousand ZTF alerts.
const largeFile = 32 << 20

// nightlyName matches ZTF's archives, which can be left unread if their date is outside the span.
var nightlyName = regexp.MustCompile(`(?:^|[/\\])ztf_[a-z]+_(\d{8})\.tar\.gz$`)

// part is files that are loaded together.
type part struct {
	files []file
	start float64 // MJD before which they are taken to hold no alert
}

// dateNext places a large file among the parts by its first few alerts. Should
// it hold earlier ones after all, they come late but are not lost.
func (r *replay) dateNext(ctx context.Context) error {
	const (
		sample      = 32
		nightLength = 0.75 // days; more than any night, and less than the gap to the one before last
	)
	f := startFeed(r.undated[:1], r.decoder, new(atomic.Int64))
	defer f.close()
	first := math.Inf(1)
	for range sample {
		m, _, err := f.next(ctx, nil)
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		alerts, err := r.decoder.Decode(ctx, m)
		bad := (*BadMessageError)(nil)
		if err != nil && !errors.As(err, &bad) {
			return err
		}
		for _, a := range alerts {
			first = min(first, a.MJD)
		}
	}
	if math.IsInf(first, 1) {
		first = math.Inf(-1)
	}
	r.parts, r.undated = append(r.parts, part{files: r.undated[:1], start: first - nightLength}), r.undated[1:]
	slices.SortStableFunc(r.parts, func(a, b part) int { return cmp.Compare(a.start, b.start) })
	return nil
}
