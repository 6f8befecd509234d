package settings

import (
	"encoding"
	"reflect"
	"strings"
)

// field is one setting: a leaf of a settings struct.
type field struct {
	key    string // JSON names joined by dots
	help   string
	secret bool
	index  []int
	typ    reflect.Type
}

// fileSuffix turns a secret's key into the key that names a file holding it.
const fileSuffix = "_file"

var textType = reflect.TypeFor[encoding.TextUnmarshaler]()

func isText(t reflect.Type) bool { return reflect.PointerTo(t).Implements(textType) }

// fieldsOf lists the leaves of a struct type. An embedded struct without a
// JSON name lends its fields to its parent, and a field without help is no setting.
func fieldsOf(t reflect.Type, prefix string, index []int) []field {
	var out []field
	for i := range t.NumField() {
		f := t.Field(i)
		name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
		at := append(index[:len(index):len(index)], i)
		nested := f.Type.Kind() == reflect.Struct && !isText(f.Type)
		switch {
		case f.Anonymous && nested && name == "":
			out = append(out, fieldsOf(f.Type, prefix, at)...)
		case !f.IsExported() || name == "" || name == "-":
		case nested:
			out = append(out, fieldsOf(f.Type, join(prefix, name), at)...)
		case f.Tag.Get("help") != "":
			out = append(out, field{key: join(prefix, name), help: f.Tag.Get("help"), secret: f.Tag.Get("secret") == "true", index: at, typ: f.Type})
		}
	}
	return out
}

func join(prefix, name string) string {
	if prefix == "" {
		return name
	}
	return prefix + "." + name
}

func flagName(key string) string { return strings.ReplaceAll(key, "_", "-") }

func envName(key string) string {
	return envPrefix + strings.ToUpper(strings.ReplaceAll(key, ".", "_"))
}
