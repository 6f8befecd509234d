package schemas

// step is one instruction for passing over a value. Every step consumes a byte
// or more, so the work is bounded by the message however the schema nests.
type step struct {
	// moves holds what follows the first and the second branch of a union. For any
	// other type both hold what the value is. A move is a number of bytes, or one of those below.
	moves [2]int32
	union bool
	node  *node
}

const (
	moveVarint = -1 - iota
	moveBytes
	moveOther // whatever the step's node is
)

func moveOf(n *node) int32 {
	switch {
	case n.size != varies:
		return int32(n.size)
	case n.kind == kindLong || n.kind == kindEnum:
		return moveVarint
	case n.kind == kindBytes:
		return moveBytes
	}
	return moveOther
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
	move, last := moveOf(n), len(steps)-1
	switch {
	case move == 0:
		return steps
	case move > 0 && last >= 0 && !steps[last].union && steps[last].moves[0] > 0:
		move, steps = min(move+steps[last].moves[0], hugeSize), steps[:last]
	case n.kind == kindUnion && len(n.children) == 2:
		if moves := [2]int32{moveOf(n.children[0]), moveOf(n.children[1])}; min(moves[0], moves[1]) != moveOther {
			return append(steps, step{moves, true, n})
		}
	}
	return append(steps, step{[2]int32{move, move}, false, n})
}

// skip runs steps. Nine fields in ten are nullable scalars, so those are passed
// here, without a call.
func (c *cursor) skip(steps []step) {
	data, pos := c.data, c.pos
	for i := range steps {
		if uint(pos) >= uint(len(data)) {
			c.fail(errShort)
			return
		}
		s := &steps[i]
		move := s.moves[0]
		if s.union {
			// Branches, which the processor predicts, beat indexing by the byte, which it must wait for.
			switch data[pos] {
			case 0:
				pos++
			case 2:
				pos, move = pos+1, s.moves[1]
			default:
				move = moveOther
			}
		}
		if move >= 0 {
			pos += int(move)
			continue
		}
		switch c.pos = pos; move {
		case moveVarint:
			c.long()
		case moveBytes:
			c.bytes()
		default:
			c.skipOther(s.node)
		}
		pos = c.pos
	}
	if c.pos = pos; pos > len(data) {
		c.fail(errShort)
	}
}

func (c *cursor) skipOther(n *node) {
	switch n.kind {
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
