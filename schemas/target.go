package schemas

import (
	"math"
	"reflect"
	"strings"
	"unsafe"
)

// Number is a numeric field that may be absent. Null, NaN and infinity all
// leave it the zero Number.
type Number struct {
	Value float64
	Valid bool
}

var numberType = reflect.TypeFor[Number]()

// setNumber needs v to be a Number. Setting its fields by reflection would cost a tenth of all decoding.
func setNumber(v reflect.Value, x float64) {
	if !math.IsNaN(x) && !math.IsInf(x, 0) {
		*(*Number)(unsafe.Pointer(v.UnsafeAddr())) = Number{x, true}
	}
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
				fields = append(fields, namedField{f, name})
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
