package consumer

import (
	"fmt"
	"io"
	"sync/atomic"

	"github.com/snblend/snblend/schemas/avro"
)

// maxExpansion is how many times its size a file may unpack to, all layers summed.
// Alerts compress by less than ten, but each block of an Avro container is charged
// with a copy of the schema, which can be some hundred times its size.
const maxExpansion = 1000

// expansion keeps the work on one file in proportion to its size. Limits on single
// messages do not, since layers of compression multiply.
type expansion struct {
	// free is the size to which any file may unpack.
	free             int
	packed, unpacked atomic.Int64
}

func (e *expansion) room() int64 {
	return max(int64(e.free), maxExpansion*e.packed.Load()) - e.unpacked.Load()
}

func (e *expansion) add(bytes int) error {
	e.unpacked.Add(int64(bytes))
	if e.room() >= 0 {
		return nil
	}
	return fmt.Errorf("it unpacks to over %d times its size, and %w", maxExpansion, &avro.LimitError{Setting: "decompressed_bytes", Limit: e.free})
}

// metered charges what is read to an expansion.
type metered struct {
	in        io.Reader
	expansion *expansion
}

func (m metered) Read(p []byte) (int, error) {
	n, err := m.in.Read(p)
	if tooFar := m.expansion.add(n); tooFar != nil {
		return 0, tooFar
	}
	return n, err
}
