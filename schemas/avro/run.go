package avro

import (
	"encoding/binary"
	"math"
	"unsafe"
)

// run carries out steps on the struct at to, which is nil if they only skip. The
// usual cases are done here, without a call; the cursor's methods have the rest,
// and the errors.
func (c *cursor) run(steps []step, to unsafe.Pointer) {
	data, pos := c.data, c.pos
	for i := range steps {
		s := &steps[i]
		if s.optional {
			// Branches, which the processor predicts, beat arithmetic on the byte, which it must wait for.
			switch {
			case uint(pos) < uint(len(data)) && data[pos] == s.present:
				pos++
			case uint(pos) < uint(len(data)) && data[pos] == s.null:
				pos++
				continue
			default:
				pos = c.unusual(s, pos, to)
				continue
			}
		}
		switch s.do {
		case skipFixed:
			pos += int(s.size)
			if pos > len(data) {
				c.fail(errShort)
				return
			}
		case skipOptionals:
			var left int
			for pos, left = s.passOptionals(data, pos, int(s.count)); left > 0 && c.err == nil; {
				pos, left = s.passOptionals(data, c.unusual(s, pos, nil), left-1)
			}
			if pos > len(data) {
				c.fail(errShort)
				return
			}
		case readFloat:
			if len(data)-pos < 4 {
				c.fail(errShort)
				return
			}
			(*Number)(unsafe.Add(to, s.offset)).set(float64(math.Float32frombits(binary.LittleEndian.Uint32(data[pos:]))))
			pos += 4
		case readDouble:
			if len(data)-pos < 8 {
				c.fail(errShort)
				return
			}
			(*Number)(unsafe.Add(to, s.offset)).set(math.Float64frombits(binary.LittleEndian.Uint64(data[pos:])))
			pos += 8
		case skipVarint:
			if pos < len(data) && data[pos] < 0x80 {
				pos++
			} else {
				_, pos = c.longAt(pos)
			}
		case readLong:
			*(*int64)(unsafe.Add(to, s.offset)), pos = c.longAt(pos)
		case readNumber:
			var v int64
			v, pos = c.longAt(pos)
			*(*Number)(unsafe.Add(to, s.offset)) = Number{Value: float64(v), Valid: true}
		default:
			c.pos = pos
			c.runOther(s, to)
			if c.err != nil {
				return
			}
			pos = c.pos
		}
	}
	c.pos = pos
}

// passOptionals stops at a branch that is unusual, and returns how many values are
// left. It makes no call, so that its variables stay in registers.
func (s *step) passOptionals(data []byte, pos, left int) (int, int) {
	present, null, stride := s.present, s.null, 1+int(s.size)
	for ; left > 0 && uint(pos) < uint(len(data)); left-- {
		branch := data[pos]
		switch branch {
		case present:
			pos += stride
		case null:
			pos++
		default:
			return pos, left
		}
	}
	return pos, left
}

// unusual takes an optional whose branch is not written in the one usual byte:
// it is padded, wrong or missing. It returns the position after it.
func (c *cursor) unusual(s *step, pos int, to unsafe.Pointer) int {
	switch c.pos = pos; {
	case pos >= len(c.data):
		c.fail(errShort)
	case s.whole != nil:
		s.whole(c, unsafe.Add(to, s.offset))
	default:
		c.skipCompound(s.field)
	}
	return c.pos
}

func (c *cursor) runOther(s *step, to unsafe.Pointer) {
	switch {
	case s.do == skipBytes:
		c.bytes()
	case s.do == readText:
		*(*string)(unsafe.Add(to, s.offset)) = string(c.bytes())
	case s.do == skipOther:
		c.skipCompound(s.node)
	case s.do == readBulk && c.sieve.passesOver():
		c.run(s.node.steps, nil)
	default:
		s.read(c, unsafe.Add(to, s.offset))
	}
}

func (c *cursor) skipCompound(n *node) {
	switch n.kind {
	case kindUnion:
		i, ok := c.branch(len(n.children))
		if ok {
			c.run(n.children[i].steps, nil)
		}
	case kindArray, kindMap:
		for count := c.block(); count > 0; count = c.block() {
			for ; count > 0 && c.err == nil; count-- {
				if n.kind == kindMap {
					c.bytes()
				}
				c.run(n.children[0].steps, nil)
			}
		}
	default:
		c.run(n.steps, nil)
	}
}
