package consumer

import (
	"bufio"
	"cmp"
	"io"

	"github.com/klauspost/compress/gzip"
)

// inflater unpacks gzip ahead of its reader. That is the slowest part of a
// replay, and so gets a core with nothing else to do.
type inflater struct {
	full, empty chan []byte
	stop        chan struct{}
	err         error // set before full is closed
	block, rest []byte
}

func startInflater(in io.Reader) *inflater {
	const blocks = 8
	f := &inflater{full: make(chan []byte, blocks), empty: make(chan []byte, blocks), stop: make(chan struct{})}
	for range blocks {
		f.empty <- nil
	}
	go func() {
		defer close(f.full)
		f.err = cmp.Or(f.unpack(in), io.EOF)
	}()
	return f
}

// unpack passes on all that the members in the input unpack to, up to any error.
func (f *inflater) unpack(in io.Reader) error {
	const bufferBytes = 256 << 10 // large blocks keep the two goroutines from waking each other often
	unpacked, err := gzip.NewReader(bufio.NewReaderSize(in, bufferBytes))
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(f, bufferBytes)
	_, err = unpacked.WriteTo(out)
	return cmp.Or(out.Flush(), err)
}

// Write is for the inflater's own goroutine.
func (f *inflater) Write(p []byte) (int, error) {
	select {
	case <-f.stop:
		return 0, io.ErrClosedPipe
	case block := <-f.empty:
		f.full <- append(block[:0], p...)
		return len(p), nil
	}
}

// Read gives every byte that came before an error, and then the error.
func (f *inflater) Read(p []byte) (int, error) {
	for len(f.rest) == 0 {
		if f.block != nil {
			f.empty <- f.block
		}
		var open bool
		f.block, open = <-f.full
		if !open {
			return 0, f.err
		}
		f.rest = f.block
	}
	n := copy(p, f.rest)
	f.rest = f.rest[n:]
	return n, nil
}

// close returns once the input is no longer in use.
func (f *inflater) close() {
	close(f.stop)
	for open := true; open; {
		_, open = <-f.full
	}
}
