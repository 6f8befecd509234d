package producer

import (
	"context"
	"encoding/json"
	"io"

	"github.com/snblend/snblend/schemas"
)

// Stream is a sink that writes JSON lines to a writer, such as standard output.
type Stream struct{ W io.Writer }

// Send implements [Sink].
func (s Stream) Send(_ context.Context, events []schemas.Candidate) error {
	out := json.NewEncoder(s.W)
	out.SetEscapeHTML(false)
	for _, c := range events {
		if err := out.Encode(c); err != nil {
			return err
		}
	}
	return nil
}

// Close leaves the writer open.
func (Stream) Close() error { return nil }
