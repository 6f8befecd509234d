package schemas

import (
	"encoding/binary"
	"errors"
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
}

func (c *cursor) fail(err error) {
	if c.err == nil {
		c.err = err
	}
	c.pos = len(c.data)
}

func (c *cursor) long() int64 {
	if c.pos < len(c.data) && c.data[c.pos] < 0x80 {
		b := int64(c.data[c.pos])
		c.pos++
		return b>>1 ^ -(b & 1)
	}
	v, n := binary.Varint(c.data[c.pos:])
	switch {
	case n == 0:
		c.fail(errShort)
	case n < 0:
		c.fail(errVarint)
	default:
		c.pos += n
		return v
	}
	return 0
}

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
		c.fail(&LimitError{"array_items", c.maxItems})
	}
	if c.err != nil {
		return 0
	}
	c.items += int(n)
	return int(n)
}
