package inflate

import (
	"errors"
	"hash/crc32"
	"io"
)

const (
	inputBytes  = 256 << 10
	window      = 32 << 10         // the furthest that a match can reach back
	outputBytes = window + 256<<10 // at which the output is written
	overrun     = 258 + 16         // the most that one step adds beyond that
)

// input is a stream of bits, the lowest of each byte first.
type input struct {
	src     io.Reader
	readErr error
	buffer  []byte
	next    int // in buffer
	// bits holds count bits, and above them zeros or the bits that follow.
	// A negative count means that more have been taken than there were.
	bits  uint64
	count int
}

// fetch reports whether there is another byte in the buffer.
func (in *input) fetch() bool {
	for in.next == len(in.buffer) && in.readErr == nil {
		var n int
		n, in.readErr = in.src.Read(in.buffer[:inputBytes])
		in.buffer, in.next = in.buffer[:n], 0
	}
	return in.next < len(in.buffer)
}

// refill brings the count to 56 or more, unless the input ends.
func (in *input) refill() {
	for ; in.count < 56 && in.fetch(); in.count += 8 {
		in.bits |= uint64(in.buffer[in.next]) << in.count
		in.next++
	}
}

// take returns up to 32 bits. Past the end they are zeros.
func (in *input) take(n int) uint32 {
	in.refill()
	v := uint32(in.bits & (1<<n - 1))
	in.bits, in.count = in.bits>>n, in.count-n
	return v
}

func (in *input) align() { in.take(in.count & 7) }

// short returns an error if bits have been taken past the end.
func (in *input) short() error {
	switch {
	case in.count >= 0:
		return nil
	case errors.Is(in.readErr, io.EOF):
		return io.ErrUnexpectedEOF
	}
	return in.readErr
}

// output holds the window, and after it what is still to be written.
type output struct {
	dst          io.Writer
	data         [outputBytes + overrun]byte
	written, end int
	sum, size    uint32 // of the member, as far as it is written
}

func (out *output) flush() (err error) {
	fresh := out.data[out.written:out.end]
	if len(fresh) > 0 {
		out.sum, out.size = crc32.Update(out.sum, crc32.IEEETable, fresh), out.size+uint32(len(fresh))
		_, err = out.dst.Write(fresh)
	}
	out.end = copy(out.data[:], out.data[max(0, out.end-window):out.end])
	out.written = out.end
	return err
}
