package avro

import (
	"encoding/binary"
	"errors"
	"math/bits"
)

var (
	errShort  = errors.New("the data end too soon")
	errVarint = errors.New("an integer is malformed")
	errBranch = errors.New("a union or enum has no such branch")
	errLength = errors.New("a length is negative")
)

// cursor reads Avro's binary encoding. After the first error it yields zeros,
// so that callers need check only once.
type cursor struct {
	data     []byte
	pos      int
	err      error
	items    int // counted against maxItems
	maxItems int
	sieve    sieve
	lent     *loans // nil unless bulk may be lent
}

func (c *cursor) fail(err error) {
	if c.err == nil {
		c.err = err
	}
	c.pos = len(c.data)
}

func (c *cursor) long() (v int64) {
	v, c.pos = c.longAt(c.pos)
	return v
}

// longAt returns the integer at pos, and the position after it.
func (c *cursor) longAt(pos int) (int64, int) {
	rest := c.data[pos:]
	if len(rest) > 0 && rest[0] < 0x80 {
		return unzigzag(uint64(rest[0])), pos + 1
	}
	if len(rest) > 8 { // ids take up to nine bytes, and a loop over them would cost a fifth of all decoding
		word := binary.LittleEndian.Uint64(rest)
		ends := ^word & 0x8080808080808080
		if ends != 0 {
			return unzigzag(sevens(word & (ends ^ (ends - 1)))), pos + 1 + bits.TrailingZeros64(ends)/8
		} else if rest[8] < 0x80 {
			return unzigzag(sevens(word) | uint64(rest[8])<<56), pos + 9
		}
	}
	v, n := binary.Varint(rest)
	switch {
	case n == 0:
		c.fail(errShort)
	case n < 0:
		c.fail(errVarint)
	default:
		return v, pos + n
	}
	return 0, c.pos
}

// sevens joins the low seven bits of each byte.
func sevens(w uint64) uint64 {
	w = w&0x007f007f007f007f | w&0x7f007f007f007f00>>1
	w = w&0x00003fff00003fff | w&0x3fff00003fff0000>>2
	return w&0x000000000fffffff | w&0x0fffffff00000000>>4
}

func unzigzag(u uint64) int64 { return int64(u>>1) ^ -int64(u&1) }

func (c *cursor) take(n int64) []byte {
	switch {
	case n < 0:
		c.fail(errLength)
	case n > int64(len(c.data)-c.pos):
		c.fail(errShort)
	default:
		c.pos += int(n)
		return c.data[c.pos-int(n) : c.pos]
	}
	return nil
}

func (c *cursor) bytes() []byte { return c.take(c.long()) }

// branch reads the index of one of n alternatives.
func (c *cursor) branch(n int) (int, bool) {
	i := c.long()
	if i < 0 || i >= int64(n) {
		c.fail(errBranch)
	}
	return int(i), c.err == nil
}

// block returns the number of items in the next block of an array or map, or 0 at the end.
func (c *cursor) block() int {
	n := c.long()
	if n < 0 {
		n = -n
		c.long() // the block's size in bytes
	}
	return c.count(n)
}

func (c *cursor) count(n int64) int {
	switch {
	case n < 0:
		c.fail(errLength)
	case n > int64(c.maxItems-c.items):
		c.fail(&LimitError{Setting: "array_items", Limit: c.maxItems})
	}
	if c.err != nil {
		return 0
	}
	c.items += int(n)
	return int(n)
}
