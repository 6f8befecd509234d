package settings

import (
	"reflect"
	"strings"

	"github.com/spf13/pflag"
)

// flagValue keeps a flag's text until the file and environment have been read.
type flagValue struct {
	typ   reflect.Type
	given []string
}

func (f *flagValue) Set(text string) error {
	kind := f.typ.Kind()
	if kind != reflect.Slice && kind != reflect.Map {
		f.given = nil
	}
	f.given = append(f.given, text)
	return nil
}

func (f *flagValue) String() string { return strings.Join(f.given, ",") }

func (f *flagValue) Type() string {
	switch v := reflect.Zero(f.typ); {
	case isText(f.typ):
		return "string"
	case f.typ == durationType:
		return "duration"
	case v.CanInt() || v.CanUint():
		return "int"
	case v.CanFloat():
		return "float"
	case v.Kind() == reflect.Bool:
		return "bool"
	case v.Kind() == reflect.Slice:
		return "list"
	case v.Kind() == reflect.Map:
		return "name=value"
	}
	return "string"
}

// addFlag offers a field as a flag. A secret is offered only as the name of a
// file, since any user of the machine can read a command line.
func addFlag(flags *pflag.FlagSet, f field, def reflect.Value) *pflag.Flag {
	if f.secret && f.typ.Kind() == reflect.String {
		help := "file that holds " + f.key + " (or set " + envName(f.key) + ")"
		return flags.VarPF(&flagValue{typ: f.typ}, flagName(f.key+fileSuffix), "", help)
	}
	flag := flags.VarPF(&flagValue{typ: f.typ}, flagName(f.key), "", f.help)
	if !def.IsZero() {
		flag.DefValue = format(def)
	}
	if f.typ.Kind() == reflect.Bool {
		flag.NoOptDefVal = "true"
	}
	return flag
}
