package binding

import (
	"encoding/json"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/snblend/snblend/internal/offline/batch"
	"github.com/snblend/snblend/lightcurve"
)

// column is one value of a result. The columns are derived from the result's Go type,
// so a new field reaches Python, Dask and Spark with no change there.
type column struct {
	// Name joins the JSON keys of the value's path with underscores. A median goes
	// by its interval's name: delay, delay_lo, delay_hi.
	Name string `json:"name"`
	// Type is float, int, bool, text or texts.
	Type string `json:"type"`
	// value returns the zero Value where the result's JSON has nothing.
	value accessor
}

type accessor func(result reflect.Value) reflect.Value

var columns = sync.OnceValue(func() []column {
	return columnsOf(reflect.TypeFor[batch.Result](), "", func(result reflect.Value) reflect.Value { return result })
})

var scalarTypes = map[reflect.Kind]string{
	reflect.Float64: "float",
	reflect.Int:     "int",
	reflect.Int64:   "int",
	reflect.Bool:    "bool",
	reflect.String:  "text",
}

// columnsOf leaves out the lists of numbers and of records, such as draws and
// model curves, which are in a row's details.
func columnsOf(t reflect.Type, name string, value accessor) []column {
	kind := t.Kind()
	switch {
	case scalarTypes[kind] != "":
		return []column{{Name: name, Type: scalarTypes[kind], value: value}}
	case kind == reflect.Slice && t.Elem().Kind() == reflect.String:
		return []column{{Name: name, Type: "texts", value: value}}
	case kind == reflect.Pointer:
		return columnsOf(t.Elem(), name, value.then(reflect.Value.Elem))
	case kind == reflect.Struct:
		return fieldColumns(t, name, value)
	case kind == reflect.Map && t.Key() == reflect.TypeFor[lightcurve.Band]() && scalarTypes[t.Elem().Kind()] != "":
		var all []column
		for _, band := range lightcurve.AllBands() {
			inBand := func(v reflect.Value) reflect.Value { return v.MapIndex(reflect.ValueOf(band)) }
			all = append(all, columnsOf(t.Elem(), name+"_"+string(band), value.then(inBand))...)
		}
		return all
	}
	return nil
}

func fieldColumns(t reflect.Type, prefix string, value accessor) []column {
	var all []column
	for field := range t.Fields() {
		key, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		if !field.IsExported() || key == "-" {
			continue
		}
		name := strings.TrimPrefix(prefix+"_"+key, "_")
		if field.Anonymous || key == "median" {
			name = prefix
		}
		optional := options == "omitzero" || options == "omitempty"
		all = append(all, columnsOf(field.Type, name, value.then(func(v reflect.Value) reflect.Value {
			member := v.FieldByIndex(field.Index)
			if optional && member.IsZero() {
				return reflect.Value{}
			}
			return member
		}))...)
	}
	return all
}

// then takes one more step along a path, unless the path has ended in nothing.
func (a accessor) then(step accessor) accessor {
	return func(result reflect.Value) reflect.Value {
		v := a(result)
		if !v.IsValid() {
			return v
		}
		return step(v)
	}
}

// encodeRow returns a JSON array with a cell for each column, and then the details if they are wanted.
func encodeRow(r batch.Result, details bool) ([]byte, error) {
	result := reflect.ValueOf(r)
	cells := make([]any, len(columns()))
	for i, c := range columns() {
		v := c.value(result)
		if v.IsValid() {
			cells[i] = v.Interface()
		}
	}
	if !details {
		return json.Marshal(cells)
	}
	line, err := json.Marshal(r)
	if err != nil {
		return nil, err
	}
	// As text, so that Python need not parse the details of an object that nobody looks at.
	return json.Marshal(slices.Concat(cells, []any{string(line)}))
}
