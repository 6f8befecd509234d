package table

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
)

// maxJSONValues keeps the tree of a file to some 200 MiB.
const maxJSONValues = 3_000_000

// node is a JSON value with its members in order, and its numbers as they were written.
type node struct {
	kind  json.Delim // '{', '[', or 0 for a single value
	name  string     // in the object around it
	text  string
	items []*node
}

// parseJSON returns the values of a file as one array, since JSON Lines has many.
func parseJSON(in io.Reader) (*node, error) {
	data, err := io.ReadAll(in)
	if err != nil {
		return nil, damaged(err)
	}
	p := jsonParser{in: json.NewDecoder(bytes.NewReader(blankNonFinite(bytes.TrimPrefix(data, []byte("\ufeff")))))}
	p.in.UseNumber() // ids are beyond the exact range of a float64
	root := &node{kind: '['}
	for p.in.More() {
		value, err := p.value(0, false)
		if err != nil {
			return nil, damaged(err)
		}
		root.items = append(root.items, value)
	}
	if _, err := p.in.Token(); !errors.Is(err, io.EOF) {
		return nil, damaged(errors.New("a bracket closes nothing"))
	}
	return root, nil
}

type jsonParser struct {
	in     *json.Decoder
	values int
}

// value reads the next value. It passes over the numbers of an array within an
// array, which is how the Open Supernova Catalog holds its large spectra.
func (p *jsonParser) value(depth int, inArray bool) (*node, error) {
	p.values++
	switch {
	case depth > maxDepth:
		return nil, errDepth
	case p.values > maxJSONValues:
		return nil, fmt.Errorf("its values are %w of %d; split it, or save it as CSV or Parquet", ErrLimit, maxJSONValues)
	}
	token, err := p.in.Token()
	if err != nil {
		return nil, err
	}
	n := &node{}
	switch token := token.(type) {
	case string:
		n.text = token
	case json.Number:
		n.text = string(token)
	case bool:
		n.text = strconv.FormatBool(token)
	case json.Delim:
		n.kind = token
		return n, p.members(n, depth, inArray)
	}
	return n, nil
}

func (p *jsonParser) members(n *node, depth int, inArray bool) error {
	for p.in.More() {
		var name string
		if n.kind == '{' {
			token, err := p.in.Token()
			if err != nil {
				return err
			}
			name, _ = token.(string) // the decoder allows nothing else here
		}
		item, err := p.value(depth+1, n.kind == '[')
		if err != nil {
			return err
		}
		item.name = name
		if inArray && item.kind != '{' && n.kind == '[' || item.kind == '[' && n.kind == '[' && item.items == nil {
			p.values--
			continue
		}
		n.items = append(n.items, item)
	}
	_, err := p.in.Token()
	return err
}

// blankNonFinite makes empty strings of the bare NaN and Infinity that Python writes.
func blankNonFinite(data []byte) []byte {
	if !bytes.Contains(data, []byte("NaN")) && !bytes.Contains(data, []byte("Infinity")) {
		return data
	}
	out := make([]byte, 0, len(data))
	inString := false
	for i := 0; i < len(data); i++ {
		word := ""
		for _, candidate := range [...]string{"NaN", "Infinity", "-Infinity"} {
			if !inString && bytes.HasPrefix(data[i:], []byte(candidate)) {
				word = candidate
			}
		}
		switch {
		case word != "":
			out = append(out, `""`...)
			i += len(word) - 1
		case inString && data[i] == '\\' && i+1 < len(data):
			out = append(out, data[i:i+2]...)
			i++
		default:
			inString = inString != (data[i] == '"')
			out = append(out, data[i])
		}
	}
	return out
}
