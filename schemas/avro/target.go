package avro

import (
	"errors"
	"math"
	"reflect"
	"strings"
)

// Number is a numeric field that may be absent. Null, NaN and infinity all
// leave it the zero Number.
type Number struct {
	Value float64
	Valid bool
}

var numberType = reflect.TypeFor[Number]()

func (n *Number) set(x float64) {
	if math.Abs(x) <= math.MaxFloat64 {
		*n = Number{Value: x, Valid: true}
	}
}

// offsetOf returns where a field lies in a struct, through those embedded in it.
func offsetOf(t reflect.Type, index []int) (offset uintptr, err error) {
	for _, i := range index {
		if t.Kind() != reflect.Struct {
			return 0, errors.New("lies behind an embedded pointer; embed the struct itself")
		}
		f := t.Field(i)
		offset, t = offset+f.Offset, f.Type
	}
	return offset, nil
}

type namedField struct {
	reflect.StructField
	name string
}

// namedFields lists a struct's fields, once for each name in their avro tags.
func namedFields(t reflect.Type) []namedField {
	var fields []namedField
	for _, f := range reflect.VisibleFields(t) {
		for name := range strings.SplitSeq(f.Tag.Get("avro"), ",") {
			if name != "" {
				fields = append(fields, namedField{StructField: f, name: name})
			}
		}
	}
	return fields
}

func fieldsByName(t reflect.Type) map[string]namedField {
	fields := map[string]namedField{}
	for _, f := range namedFields(t) {
		fields[f.name] = f
	}
	return fields
}

// Reads reports whether the decoder has a use for the field at a path of record
// field names, so that a reader of columns can leave the others unread.
func (d *Decoder[T]) Reads(path ...string) bool {
	t := reflect.TypeFor[T]()
	for _, name := range path {
		if t.Kind() != reflect.Struct {
			return false
		}
		f, ok := fieldsByName(t)[name]
		if !ok {
			return false
		}
		for t = f.Type; t.Kind() == reflect.Slice || t.Kind() == reflect.Pointer; {
			t = t.Elem()
		}
	}
	return t == numberType || t.Kind() != reflect.Struct
}
