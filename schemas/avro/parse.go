package avro

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
)

type kind uint8

const (
	kindNull kind = iota
	kindBoolean
	kindLong // int as well, which is written alike
	kindFloat
	kindDouble
	kindBytes // string as well
	kindFixed
	kindEnum
	kindArray
	kindMap
	kindUnion
	kindRecord
)

// varies is the size of a type whose values differ in length.
const varies = -1

// hugeSize caps sizes, whose sums could overflow. No message is this long.
const hugeSize = 1 << 29

// node is a type of a writer schema, with only what shapes the bytes.
type node struct {
	kind     kind
	size     int      // bytes of every value, or varies
	depth    int      // levels, this one included; 0 until a record is complete
	names    []string // of a record's fields or an enum's symbols
	children []*node  // fields, union branches or the one item type
	steps    []step   // skip a value
}

var primitives = map[string]*node{
	"null": leaf(kindNull, 0), "boolean": leaf(kindBoolean, 1),
	"int": leaf(kindLong, varies), "long": leaf(kindLong, varies),
	"float": leaf(kindFloat, 4), "double": leaf(kindDouble, 8),
	"bytes": leaf(kindBytes, varies), "string": leaf(kindBytes, varies),
}

func leaf(k kind, size int) *node {
	n := &node{kind: k, size: size, depth: 1}
	n.steps = stepsOf(n)
	return n
}

// parser holds one schema's names. ZTF reuses record names between versions,
// so they must never be shared.
type parser struct {
	named    map[string]*node
	maxDepth int
}

func parse(text []byte, limits Limits) (*node, error) {
	var tree any
	if err := json.Unmarshal(text, &tree); err != nil {
		return nil, fmt.Errorf("not JSON: %w", err)
	}
	p := parser{named: map[string]*node{}, maxDepth: limits.SchemaDepth}
	return p.parse(tree, "", 1)
}

func (p parser) parse(tree any, space string, level int) (*node, error) {
	if level > p.maxDepth {
		return nil, &LimitError{Setting: "schema_depth", Limit: p.maxDepth}
	}
	switch t := tree.(type) {
	case string:
		return p.lookUp(t, space)
	case []any:
		return p.complete(&node{kind: kindUnion}, t, space, level)
	case map[string]any:
		switch t["type"] {
		case "array":
			return p.complete(&node{kind: kindArray}, []any{t["items"]}, space, level)
		case "map":
			return p.complete(&node{kind: kindMap}, []any{t["values"]}, space, level)
		case "record", "error", "enum", "fixed":
			return p.define(t, space, level)
		}
		return p.parse(t["type"], space, level+1)
	}
	return nil, errors.New("a type is missing")
}

func (p parser) lookUp(name, space string) (*node, error) {
	for _, n := range []*node{primitives[name], p.named[space+"."+name], p.named[name]} {
		if n != nil && n.depth == 0 {
			return nil, fmt.Errorf("record %.80q contains itself, as no alert does", name)
		} else if n != nil {
			return n, nil
		}
	}
	return nil, fmt.Errorf("type %.80q is not defined; a schema must hold all of its records", name)
}

func (p parser) define(t map[string]any, space string, level int) (*node, error) {
	name, _ := t["name"].(string)
	own, ok := t["namespace"].(string)
	if ok {
		space = own
	}
	dot := strings.LastIndexByte(name, '.')
	if dot >= 0 {
		space, name = name[:dot], name[dot+1:]
	}
	// A long namespace would be copied into every name below it.
	const longestName = 512
	if name == "" || len(space)+len(name) > longestName {
		return nil, fmt.Errorf("a record, enum or fixed needs a name of 1 to %d bytes", longestName)
	}
	n := &node{kind: kindRecord}
	var types []any
	switch t["type"] {
	case "fixed":
		size, ok := t["size"].(float64)
		if !ok || size < 0 {
			return nil, fmt.Errorf("fixed %q has no size", name)
		}
		n = leaf(kindFixed, int(min(size, hugeSize)))
	case "enum":
		n = leaf(kindEnum, varies)
		symbols, _ := t["symbols"].([]any)
		for _, symbol := range symbols {
			text, _ := symbol.(string)
			n.names = append(n.names, text)
		}
	default:
		fields, ok := t["fields"].([]any)
		if !ok {
			return nil, fmt.Errorf("record %q has no fields", name)
		}
		for _, field := range fields {
			f, _ := field.(map[string]any)
			text, _ := f["name"].(string)
			n.names, types = append(n.names, text), append(types, f["type"])
		}
	}
	p.named[strings.TrimPrefix(space+"."+name, ".")] = n
	if n.kind != kindRecord {
		return n, nil
	}
	return p.complete(n, types, space, level)
}

// complete parses a node's children. Depth is counted from below as well,
// because a reference to a named type brings that type's levels with it.
func (p parser) complete(n *node, types []any, space string, level int) (*node, error) {
	depth, size := 0, 0
	if n.kind != kindRecord {
		size = varies
	}
	for _, t := range types {
		child, err := p.parse(t, space, level+1)
		if err != nil {
			return nil, err
		}
		n.children, depth = append(n.children, child), max(depth, child.depth)
		if size == varies || child.size == varies {
			size = varies
		} else {
			size = min(size+child.size, hugeSize)
		}
	}
	n.depth, n.size = depth+1, size
	if n.depth > p.maxDepth {
		return nil, &LimitError{Setting: "schema_depth", Limit: p.maxDepth}
	}
	n.steps = stepsOf(n)
	return n, nil
}
