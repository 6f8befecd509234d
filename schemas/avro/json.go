package avro

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strconv"
)

// JSON decodes one object, an array of objects or a run of them, and passes
// each to use, until that fails. It accepts the bare NaN and Infinity that Python writes.
func (d *Decoder[T]) JSON(data []byte, use func(*T) error) error {
	data, err := screenJSON(data, d.limits)
	if err != nil {
		return err
	}
	in := json.NewDecoder(bytes.NewReader(data))
	in.UseNumber() // ids are beyond the exact range of a float64
	a := assigner{}
	for {
		var tree any
		if err := in.Decode(&tree); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return fmt.Errorf("invalid JSON: %w", err)
		}
		objects, many := tree.([]any)
		if !many {
			objects = []any{tree}
		}
		for _, object := range objects {
			record := new(T)
			if err := a.assign(object, reflect.ValueOf(record).Elem()); err != nil {
				return fmt.Errorf("the JSON %w", err)
			}
			if err := use(record); err != nil {
				return err
			}
		}
	}
}

// screenJSON applies the limits before anything is built, and turns numbers
// that are not finite into null.
func screenJSON(data []byte, limits Limits) ([]byte, error) {
	// Objects' members count as a fraction of an item: a Rubin row has a hundred.
	const membersPerItem = 5
	var (
		out         = make([]byte, 0, len(data))
		open        []byte // the brackets around this place
		items, keys int
	)
	for i := 0; i < len(data); i++ {
		switch b := data[i]; b {
		case '"':
			start := i
			for i++; i < len(data) && data[i] != '"'; i++ {
				if data[i] == '\\' {
					i++
				}
			}
			out = append(out, data[start:min(i+1, len(data))]...)
			continue
		case 'N', 'I', '-':
			n := nonFinite(data[i:])
			if n > 0 {
				out, i = append(out, "null"...), i+n-1
				continue
			}
		case '[', '{':
			open, items = append(open, b), items+1
		case ']', '}':
			open = open[:max(len(open)-1, 0)]
			// The lines of JSON Lines are decoded one by one, so each has the limit to itself.
			if len(open) == 0 {
				items, keys = 0, 0
			}
		case ',':
			keys++
		}
		if len(open) > limits.SchemaDepth {
			return nil, fmt.Errorf("the JSON nests %w", &LimitError{Setting: "schema_depth", Limit: limits.SchemaDepth})
		}
		if items+keys/membersPerItem > limits.ArrayItems {
			return nil, fmt.Errorf("the JSON's values are %w", &LimitError{Setting: "array_items", Limit: limits.ArrayItems})
		}
		out = append(out, data[i])
	}
	return out, nil
}

func nonFinite(data []byte) int {
	for _, word := range [...]string{"NaN", "Infinity", "-Infinity"} {
		if bytes.HasPrefix(data, []byte(word)) {
			return len(word)
		}
	}
	return 0
}

// assigner copies decoded JSON into tagged structs, and remembers their tags.
type assigner map[reflect.Type][]namedField

func (a assigner) assign(tree any, v reflect.Value) error {
	if tree == nil {
		return nil
	}
	if v.Kind() == reflect.Pointer {
		v.Set(reflect.New(v.Type().Elem()))
		v = v.Elem()
	}
	switch t := tree.(type) {
	case map[string]any:
		if v.Kind() == reflect.Struct && v.Type() != numberType {
			return a.object(t, v)
		}
	case []any:
		if v.Kind() != reflect.Slice {
			break
		}
		v.Set(reflect.MakeSlice(v.Type(), len(t), len(t)))
		for i, item := range t {
			if err := a.assign(item, v.Index(i)); err != nil {
				return err
			}
		}
		return nil
	case json.Number:
		return assignText(string(t), v)
	case string:
		return assignText(t, v)
	case bool:
		return assignText(strconv.FormatBool(t), v)
	}
	return errMismatch
}

func (a assigner) object(members map[string]any, v reflect.Value) error {
	if a[v.Type()] == nil {
		a[v.Type()] = namedFields(v.Type())
	}
	for _, f := range a[v.Type()] {
		if err := a.assign(members[f.name], v.FieldByIndex(f.Index)); err != nil {
			return fmt.Errorf("field %s %w", f.name, err)
		}
	}
	return nil
}

func assignText(text string, v reflect.Value) error {
	switch {
	case v.Kind() == reflect.String:
		v.SetString(text)
	case v.Kind() == reflect.Int64:
		i, err := strconv.ParseInt(text, 10, 64)
		if err != nil {
			return fmt.Errorf("is %.40q, not a whole number; an id that was saved as a float has lost digits", text)
		}
		v.SetInt(i)
	case v.Type() == numberType:
		x, err := strconv.ParseFloat(text, 64)
		if err != nil {
			return fmt.Errorf("is %.40q, not a number", text)
		}
		var n Number
		n.set(x)
		if n.Valid {
			v.Set(reflect.ValueOf(n))
		}
	default:
		return errMismatch
	}
	return nil
}
