// Package inflate unpacks gzip (RFC 1951 and 1952). The Go libraries take their
// input a byte at a time, so as never to read past a stream's end, and are no faster
// than gzip itself. An archive is read to its end anyway, so this takes eight.
package inflate

import (
	"cmp"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"io"
)

// Gzip writes to dst what the members in src unpack to.
// On an error, it has written all that came before.
func Gzip(dst io.Writer, src io.Reader) error {
	d := &decoder{input: input{src: src, buffer: make([]byte, 0, inputBytes)}, output: output{dst: dst}}
	for {
		err := d.member()
		if err = cmp.Or(err, d.flush()); err != nil {
			return err
		}
		if d.refill(); d.count == 0 && errors.Is(d.readErr, io.EOF) {
			return nil
		}
	}
}

func (d *decoder) member() error {
	d.end, d.written, d.sum, d.size = 0, 0, 0, 0
	if err := d.header(); err != nil {
		return err
	}
	for last := false; !last; {
		last = d.take(1) == 1
		if err := d.block(); err != nil {
			return err
		}
	}
	d.align()
	sum, size := d.take(32), d.take(32)
	if err := cmp.Or(d.short(), d.flush()); err != nil {
		return err
	}
	if sum != d.sum || size != d.size {
		return gzip.ErrChecksum
	}
	return nil
}

func (d *decoder) header() error {
	const hasSum, hasExtra, hasName, hasComment = 2, 4, 8, 16
	magic, flags := d.take(24), d.take(8)
	skip := func(bytes uint32) {
		for range bytes {
			d.take(8)
		}
	}
	if skip(6); d.count >= 0 && magic != binary.LittleEndian.Uint32([]byte("\x1f\x8b\x08\x00")) {
		return gzip.ErrHeader
	}
	if flags&hasExtra != 0 {
		skip(d.take(16))
	}
	for _, text := range []uint32{hasName, hasComment} {
		for more := flags&text != 0; more; {
			more = d.take(8) != 0
		}
	}
	if flags&hasSum != 0 {
		skip(2)
	}
	return d.short()
}
