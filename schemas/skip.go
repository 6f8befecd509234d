package schemas

type opcode uint8

const (
	opFixed    opcode = iota // size bytes
	opVarint                 // an int, long or enum
	opOptional               // a union of two types, each of one size
	opOther                  // whatever node is
)

// step is one instruction for passing over a value. Every step consumes a byte
// or more, so the work is bounded by the message however the schema nests.
type step struct {
	op    opcode
	sizes [2]int32 // of an opOptional's branches, with the byte that selects them
	size  int
	node  *node
}

func stepsOf(n *node) []step {
	if n.kind != kindRecord || n.size != varies {
		return appendStep(nil, n)
	}
	var steps []step
	for _, field := range n.children {
		steps = appendStep(steps, field)
	}
	return steps
}

func appendStep(steps []step, n *node) []step {
	switch last := len(steps) - 1; {
	case n.size == 0:
		return steps
	case n.size != varies && last >= 0 && steps[last].op == opFixed:
		steps[last].size = min(steps[last].size+n.size, hugeSize)
		return steps
	case n.size != varies:
		return append(steps, step{op: opFixed, size: n.size})
	case n.kind == kindLong || n.kind == kindEnum:
		return append(steps, step{op: opVarint})
	case n.kind == kindUnion && len(n.children) == 2 && min(n.children[0].size, n.children[1].size) != varies:
		return append(steps, step{op: opOptional, sizes: [2]int32{int32(n.children[0].size) + 1, int32(n.children[1].size) + 1}, node: n})
	}
	return append(steps, step{op: opOther, node: n})
}

// skip runs steps. Nine fields in ten are nullable numbers, so those are passed
// here, without a call.
func (c *cursor) skip(steps []step) {
	data, pos := c.data, c.pos
	for i := range steps {
		if uint(pos) >= uint(len(data)) {
			c.fail(errShort)
			return
		}
		switch s, b := &steps[i], data[pos]; {
		case s.op == opOptional && b&^2 == 0:
			pos += int(s.sizes[b>>1&1])
		case s.op == opFixed:
			pos += s.size
		case s.op == opVarint && b < 0x80:
			pos++
		case s.op == opVarint:
			c.pos = pos
			c.long()
			pos = c.pos
		default:
			c.pos = pos
			c.skipOther(s.node)
			pos = c.pos
		}
	}
	if c.pos = pos; pos > len(data) {
		c.fail(errShort)
	}
}

func (c *cursor) skipOther(n *node) {
	switch n.kind {
	case kindBytes:
		c.bytes()
	case kindUnion:
		if i, ok := c.branch(len(n.children)); ok && n.children[i].size != 0 {
			c.skip(n.children[i].steps)
		}
	case kindArray, kindMap:
		for count := c.block(); count > 0; count = c.block() {
			for ; count > 0 && c.err == nil; count-- {
				if n.kind == kindMap {
					c.bytes()
				}
				c.skip(n.children[0].steps)
			}
		}
	default:
		c.skip(n.steps)
	}
}
