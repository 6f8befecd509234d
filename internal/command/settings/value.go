package settings

import (
	"encoding"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"
)

var durationType = reflect.TypeFor[time.Duration]()

func scalar(text string) *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Value: text} }

// assign parses a node into v. Lists and maps are replaced, never changed in
// place, because a default may share them with another value.
func assign(v reflect.Value, n *yaml.Node) error {
	if n.Kind == yaml.AliasNode {
		n = n.Alias
	}
	switch kind := v.Kind(); {
	case isText(v.Type()):
	case kind == reflect.Slice:
		return assignList(v, n)
	case kind == reflect.Map:
		return assignMap(v, n)
	case kind == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		return assign(v.Elem(), n)
	}
	if n.Kind != yaml.ScalarNode {
		return errors.New("want one value, not a list or a section")
	}
	return assignText(v, n.Value)
}

func assignText(v reflect.Value, text string) error {
	u, ok := v.Addr().Interface().(encoding.TextUnmarshaler)
	if ok {
		return u.UnmarshalText([]byte(text))
	}
	trimmed := strings.TrimSpace(text)
	switch {
	case v.Kind() == reflect.String:
		v.SetString(text)
	case v.Type() == durationType:
		d, err := time.ParseDuration(trimmed)
		if err != nil {
			return fmt.Errorf("%q is not a duration such as 30s, 5m or 2h", text)
		}
		v.SetInt(int64(d))
	case v.Kind() == reflect.Bool:
		b, err := strconv.ParseBool(trimmed)
		if err != nil {
			return fmt.Errorf("%q is neither true nor false", text)
		}
		v.SetBool(b)
	case v.CanInt():
		i, err := strconv.ParseInt(trimmed, 10, v.Type().Bits())
		if err != nil {
			return fmt.Errorf("%q is not a whole number in range", text)
		}
		v.SetInt(i)
	case v.CanUint():
		u, err := strconv.ParseUint(trimmed, 10, v.Type().Bits())
		if err != nil {
			return fmt.Errorf("%q is not a whole number from 0 up", text)
		}
		v.SetUint(u)
	case v.CanFloat():
		f, err := strconv.ParseFloat(trimmed, 64)
		if err != nil || math.IsNaN(f) || math.IsInf(f, 0) {
			return fmt.Errorf("%q is not a finite number", text)
		}
		v.SetFloat(f)
	default:
		return fmt.Errorf("a %s cannot be set", v.Type())
	}
	return nil
}

// assignList takes a YAML list or comma-separated text.
func assignList(v reflect.Value, n *yaml.Node) error {
	items := n.Content
	if n.Kind == yaml.MappingNode {
		return errors.New("want a list, not a section")
	}
	if n.Kind == yaml.ScalarNode {
		for item := range strings.SplitSeq(n.Value, ",") {
			item = strings.TrimSpace(item)
			if item != "" {
				items = append(items, scalar(item))
			}
		}
	}
	list := reflect.MakeSlice(v.Type(), len(items), len(items))
	for i, item := range items {
		if err := assign(list.Index(i), item); err != nil {
			return err
		}
	}
	v.Set(list)
	return nil
}

// assignMap adds a YAML section or name=value pairs to the entries there are.
// A piece without "=" continues the value before it, which may so hold commas.
func assignMap(v reflect.Value, n *yaml.Node) error {
	pairs := n.Content
	if n.Kind == yaml.SequenceNode {
		return errors.New("want name: value pairs, not a list")
	}
	if n.Kind == yaml.ScalarNode && n.Value != "" {
		for piece := range strings.SplitSeq(n.Value, ",") {
			name, value, ok := strings.Cut(piece, "=")
			if ok {
				pairs = append(pairs, scalar(strings.TrimSpace(name)), scalar(value))
			} else if len(pairs) > 0 {
				pairs[len(pairs)-1].Value += "," + piece
			} else {
				return errors.New("want name=value")
			}
		}
	}
	merged := reflect.MakeMap(v.Type())
	for key, value := range v.Seq2() {
		merged.SetMapIndex(key, value)
	}
	for pair := range slices.Chunk(pairs, 2) {
		key, value := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
		if err := errors.Join(assign(key, pair[0]), assign(value, pair[1])); err != nil {
			return fmt.Errorf("%s: %w", pair[0].Value, err)
		}
		merged.SetMapIndex(key, value)
	}
	v.Set(merged)
	return nil
}

// format writes a value as a flag would take it.
func format(v reflect.Value) string {
	m, ok := v.Interface().(encoding.TextMarshaler)
	if ok {
		text, err := m.MarshalText()
		if err == nil {
			return string(text)
		}
	}
	var items []string
	switch v.Kind() {
	case reflect.Slice:
		for i := range v.Len() {
			items = append(items, format(v.Index(i)))
		}
	case reflect.Map:
		for key, value := range v.Seq2() {
			items = append(items, format(key)+"="+format(value))
		}
		slices.Sort(items)
	case reflect.Pointer:
		if !v.IsNil() {
			return format(v.Elem())
		}
	default:
		return fmt.Sprint(v.Interface())
	}
	return strings.Join(items, ",")
}
