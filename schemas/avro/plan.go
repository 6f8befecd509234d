package avro

import (
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"unsafe"
)

// reader decodes one value into the Go value at to, whose type it was planned for.
// Setting fields by reflection would double the time of all decoding.
type reader func(c *cursor, to unsafe.Pointer)

var errMismatch = errors.New("has an unexpected type")

// planner compiles readers. It plans each pair of writer's type and Go type
// once, which keeps a schema that reuses its records from growing exponentially.
type planner map[pairing]reader

type pairing struct {
	from *node
	to   reflect.Type
}

func (p planner) plan(n *node, t reflect.Type) (read reader, err error) {
	read = p[pairing{from: n, to: t}]
	if read != nil {
		return read, nil
	}
	switch {
	case n.kind == kindNull:
		read = func(*cursor, unsafe.Pointer) {}
	case n.kind == kindUnion:
		read, err = p.union(n, t)
	case t.Kind() == reflect.Pointer:
		read, err = p.pointer(n, t)
	case n.kind == kindArray && t.Kind() == reflect.Slice:
		read, err = p.array(n, t)
	case n.kind == kindRecord && t.Kind() == reflect.Struct && t != numberType:
		read, err = p.record(n, t)
	default:
		read = scalar(n, t)
		if read == nil {
			err = errMismatch
		}
	}
	if err == nil {
		p[pairing{from: n, to: t}] = read
	}
	return read, err
}

func (p planner) union(n *node, t reflect.Type) (reader, error) {
	branches := make([]reader, len(n.children))
	for i, child := range n.children {
		var err error
		branches[i], err = p.plan(child, t)
		if err != nil {
			return nil, err
		}
	}
	return func(c *cursor, to unsafe.Pointer) {
		i, ok := c.branch(len(branches))
		if ok {
			branches[i](c, to)
		}
	}, nil
}

func (p planner) pointer(n *node, t reflect.Type) (reader, error) {
	read, err := p.plan(n, t.Elem())
	return func(c *cursor, to unsafe.Pointer) {
		value := reflect.New(t.Elem()).UnsafePointer()
		*(*unsafe.Pointer)(to) = value
		read(c, value)
	}, err
}

func (p planner) array(n *node, t reflect.Type) (reader, error) {
	read, err := p.plan(n.children[0], t.Elem())
	size := int(t.Elem().Size())
	return func(c *cursor, to unsafe.Pointer) {
		v := reflect.NewAt(t, to).Elem()
		for count := c.block(); count > 0; count = c.block() {
			for count > 0 && c.err == nil {
				// A false count must not cost more memory than the bytes that are left could fill.
				from, more := v.Len(), max(1, min(count, len(c.data)-c.pos))
				v.Grow(more)
				v.SetLen(from + more)
				first := v.UnsafePointer()
				for i := from; i < from+more && c.err == nil; i++ {
					read(c, unsafe.Add(first, i*size))
				}
				count -= more
			}
		}
	}, err
}

func (p planner) record(n *node, t reflect.Type) (reader, error) {
	var steps []step
	targets := fieldsByName(t)
	for i, child := range n.children {
		target, ok := targets[n.names[i]]
		if !ok {
			steps = appendSkip(steps, child)
			continue
		}
		delete(targets, n.names[i]) // a schema that repeats a name gets no more work for it
		s, err := p.field(child, t, target.StructField)
		if err != nil {
			return nil, fmt.Errorf("field %s %w", n.names[i], err)
		}
		steps = append(steps, s)
	}
	return func(c *cursor, to unsafe.Pointer) { c.run(steps, to) }, nil
}

// field returns the step that reads the writer's type into a field of a struct.
func (p planner) field(n *node, of reflect.Type, f reflect.StructField) (s step, err error) {
	s = stepFor(n)
	s.whole, err = p.plan(n, f.Type)
	if err != nil {
		return s, err
	}
	s.do, s.read = readAction(s.node, f.Type), p[pairing{from: s.node, to: f.Type}]
	if f.Tag.Get("bulk") == "true" && f.Type.Kind() == reflect.Slice {
		s.do, s.read = readBulk, lending(s.read, f.Type)
	}
	s.offset, err = offsetOf(of, f.Index)
	return s, err
}

// readAction returns the action that reads the writer's type into the Go type.
func readAction(n *node, t reflect.Type) action {
	switch number := t == numberType; {
	case number && n.kind == kindFloat:
		return readFloat
	case number && n.kind == kindDouble:
		return readDouble
	case number && n.kind == kindLong:
		return readNumber
	case t.Kind() == reflect.Int64 && n.kind == kindLong:
		return readLong
	case t.Kind() == reflect.String && n.kind == kindBytes:
		return readText
	}
	return readOther
}

// scalar returns nil if the Go type cannot hold the writer's.
func scalar(n *node, t reflect.Type) reader {
	do := readAction(n, t)
	if do != readOther {
		steps := []step{{do: do}}
		return func(c *cursor, to unsafe.Pointer) { c.run(steps, to) }
	}
	if t.Kind() != reflect.String {
		return nil
	}
	switch n.kind {
	case kindLong:
		return func(c *cursor, to unsafe.Pointer) { *(*string)(to) = strconv.FormatInt(c.long(), 10) }
	case kindBoolean:
		return func(c *cursor, to unsafe.Pointer) {
			b := c.take(1)
			if b != nil {
				*(*string)(to) = strconv.FormatBool(b[0] != 0)
			}
		}
	case kindEnum:
		return func(c *cursor, to unsafe.Pointer) {
			i, ok := c.branch(len(n.names))
			if ok {
				*(*string)(to) = n.names[i]
			}
		}
	}
	return nil
}
