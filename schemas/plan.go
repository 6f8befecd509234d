package schemas

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
)

// reader decodes one value into v.
type reader func(c *cursor, v reflect.Value)

var errMismatch = errors.New("has an unexpected type")

// planner compiles readers. It plans each pair of writer's type and Go type
// once, which keeps a schema that reuses its records from growing exponentially.
type planner map[pairing]reader

type pairing struct {
	from *node
	to   reflect.Type
}

func (p planner) plan(n *node, t reflect.Type) (read reader, err error) {
	if read = p[pairing{n, t}]; read != nil {
		return read, nil
	}
	switch {
	case n.kind == kindNull:
		read = func(*cursor, reflect.Value) {}
	case n.kind == kindUnion:
		read, err = p.union(n, t)
	case t.Kind() == reflect.Pointer:
		read, err = p.pointer(n, t)
	case n.kind == kindArray && t.Kind() == reflect.Slice:
		read, err = p.array(n, t)
	case n.kind == kindRecord && t.Kind() == reflect.Struct && t != numberType:
		read, err = p.record(n, t)
	default:
		if read = scalar(n, t); read == nil {
			err = errMismatch
		}
	}
	if err == nil {
		p[pairing{n, t}] = read
	}
	return read, err
}

func (p planner) union(n *node, t reflect.Type) (reader, error) {
	branches := make([]reader, len(n.children))
	for i, child := range n.children {
		var err error
		if branches[i], err = p.plan(child, t); err != nil {
			return nil, err
		}
	}
	return func(c *cursor, v reflect.Value) {
		if i, ok := c.branch(len(branches)); ok {
			branches[i](c, v)
		}
	}, nil
}

func (p planner) pointer(n *node, t reflect.Type) (reader, error) {
	read, err := p.plan(n, t.Elem())
	return func(c *cursor, v reflect.Value) {
		v.Set(reflect.New(t.Elem()))
		read(c, v.Elem())
	}, err
}

func (p planner) array(n *node, t reflect.Type) (reader, error) {
	read, err := p.plan(n.children[0], t.Elem())
	return func(c *cursor, v reflect.Value) {
		for count := c.block(); count > 0; count = c.block() {
			// A false count must not cost more memory than the bytes that are left could fill.
			v.Grow(min(count, len(c.data)-c.pos))
			for ; count > 0 && c.err == nil; count-- {
				i := v.Len()
				v.Grow(1)
				v.SetLen(i + 1)
				read(c, v.Index(i))
			}
		}
	}, err
}

// fieldPlan reads one wanted field, after skipping the others before it.
type fieldPlan struct {
	before []step
	index  []int
	read   reader
	// Most fields are null or one type. For those, these are the bytes that select
	// each, and the type's own reader; for the rest the bytes are -1.
	null, present int
	readPresent   reader
}

func (p planner) record(n *node, t reflect.Type) (reader, error) {
	var (
		fields  []fieldPlan
		skipped []step
	)
	targets := fieldsByName(t)
	for i, child := range n.children {
		target, ok := targets[n.names[i]]
		if !ok {
			skipped = appendStep(skipped, child)
			continue
		}
		delete(targets, n.names[i]) // a schema that repeats a name gets no more work for it
		read, err := p.plan(child, target.Type)
		if err != nil {
			return nil, fmt.Errorf("field %s %w", n.names[i], err)
		}
		f := fieldPlan{before: skipped, index: target.Index, read: read, null: -1, present: -1}
		if null := slices.Index(child.children, primitives["null"]); child.kind == kindUnion && len(child.children) == 2 && null >= 0 {
			f.null, f.present, f.readPresent = 2*null, 2*(1-null), p[pairing{child.children[1-null], target.Type}]
		}
		fields, skipped = append(fields, f), nil
	}
	return func(c *cursor, v reflect.Value) {
		for i := range fields {
			f := &fields[i]
			if f.before != nil {
				c.skip(f.before)
			}
			read := f.read
			if c.pos < len(c.data) {
				switch int(c.data[c.pos]) {
				case f.null:
					c.pos++
					continue
				case f.present:
					c.pos, read = c.pos+1, f.readPresent
				}
			}
			field := v
			for _, i := range f.index {
				field = field.Field(i)
			}
			read(c, field)
		}
		c.skip(skipped)
	}, nil
}

// scalar returns nil if the Go type cannot hold the writer's.
func scalar(n *node, t reflect.Type) reader {
	switch number, text := t == numberType, t.Kind() == reflect.String; {
	case number && n.kind == kindFloat:
		return func(c *cursor, v reflect.Value) {
			if b := c.take(4); b != nil {
				setNumber(v, float64(math.Float32frombits(binary.LittleEndian.Uint32(b))))
			}
		}
	case number && n.kind == kindDouble:
		return func(c *cursor, v reflect.Value) {
			if b := c.take(8); b != nil {
				setNumber(v, math.Float64frombits(binary.LittleEndian.Uint64(b)))
			}
		}
	case number && n.kind == kindLong:
		return func(c *cursor, v reflect.Value) { setNumber(v, float64(c.long())) }
	case t.Kind() == reflect.Int64 && n.kind == kindLong:
		return func(c *cursor, v reflect.Value) { v.SetInt(c.long()) }
	case text && n.kind == kindBytes:
		return func(c *cursor, v reflect.Value) { v.SetString(string(c.bytes())) }
	case text && n.kind == kindLong:
		return func(c *cursor, v reflect.Value) { v.SetString(strconv.FormatInt(c.long(), 10)) }
	case text && n.kind == kindBoolean:
		return func(c *cursor, v reflect.Value) {
			if b := c.take(1); b != nil {
				v.SetString(strconv.FormatBool(b[0] != 0))
			}
		}
	case text && n.kind == kindEnum:
		return func(c *cursor, v reflect.Value) {
			if i, ok := c.branch(len(n.names)); ok {
				v.SetString(n.names[i])
			}
		}
	}
	return nil
}
