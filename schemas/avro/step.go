package avro

import "slices"

// action is what a step does with a value.
type action uint8

const (
	skipFixed     action = iota // size bytes
	skipOptionals               // count values in a row, each null or of size bytes
	skipVarint
	skipBytes
	skipOther // whatever the step's node is
	readFloat
	readDouble
	readNumber // a long, as a Number
	readLong
	readText
	readOther // by the step's reader
	readBulk  // likewise, unless the cursor's sieve has no use for it
)

// step is one instruction of a record's plan. Every step that skips consumes a
// byte or more, so the work is bounded by the message however the schema nests.
type step struct {
	do action
	// Nine fields in ten are null or one type. Those are optional, these are the
	// bytes that select each branch, and the action is that for the one type.
	optional      bool
	null, present byte
	size, count   int32
	offset        uintptr // of the Go field
	node          *node   // the type that the action is for
	field         *node   // the whole type, which for an optional is the union
	read, whole   reader  // for node and for field, where the value is wanted
}

// stepFor returns a step without an action.
func stepFor(n *node) step {
	s := step{node: n, field: n}
	null := slices.IndexFunc(n.children, func(c *node) bool { return c.kind == kindNull })
	if n.kind == kindUnion && len(n.children) == 2 && null >= 0 {
		s.optional, s.null, s.present, s.node = true, byte(2*null), byte(2*(1-null)), n.children[1-null]
	}
	return s
}

func skipAction(n *node) action {
	switch {
	case n.size != varies:
		return skipFixed
	case n.kind == kindLong || n.kind == kindEnum:
		return skipVarint
	case n.kind == kindBytes:
		return skipBytes
	}
	return skipOther
}

// stepsOf returns the steps that skip a value.
func stepsOf(n *node) []step {
	if n.kind != kindRecord || n.size != varies {
		return appendSkip(nil, n)
	}
	var steps []step
	for _, field := range n.children {
		steps = appendSkip(steps, field)
	}
	return steps
}

// appendSkip folds the new step into the last one where it can.
func appendSkip(steps []step, n *node) []step {
	if n.size == 0 {
		return steps
	}
	s := stepFor(n)
	s.do, s.size = skipAction(s.node), int32(s.node.size)
	if s.optional && s.do == skipFixed {
		s.do, s.optional, s.count = skipOptionals, false, 1
	}
	if len(steps) > 0 && steps[len(steps)-1].do == s.do {
		switch last := &steps[len(steps)-1]; {
		case s.do == skipFixed:
			last.size = min(last.size+s.size, hugeSize)
			return steps
		case s.do == skipOptionals && last.size == s.size && last.null == s.null:
			last.count++
			return steps
		}
	}
	return append(steps, s)
}
