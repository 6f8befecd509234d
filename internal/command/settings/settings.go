// Package settings fills plain structs from a YAML file, the environment and
// flags, each of which overrides the one before.
//
// A field tagged `json:"max_delay" help:"..."` in a struct bound under "filter"
// is filter.max_delay in the file, SNBLEND_FILTER_MAX_DELAY in the environment
// and --filter.max-delay on the command line. A string tagged `secret:"true"`
// has no flag; it gains a companion, NAME_file, that names a file holding it.
package settings

import (
	"fmt"
	"os"
	"reflect"
	"strings"

	"github.com/spf13/pflag"
	"go.yaml.in/yaml/v3"
)

// Set knows the settings of every command, so that one file can serve them all
// and a key that none of them has is an error. The zero Set is ready for use.
type Set struct {
	known    map[string]field
	bindings []binding
	given    []given // from the lowest precedence to the highest
}

type binding struct {
	flags  *pflag.FlagSet
	fields []field
	target reflect.Value
}

// given is a value that the user gave, and where.
type given struct {
	key    string
	value  *yaml.Node
	origin string
}

// Bind offers the fields of the struct that target points to under prefix,
// which may be empty. Its present values are the defaults, and [Set.Load] fills it.
func (s *Set) Bind(flags *pflag.FlagSet, prefix string, target any) {
	s.bind(flags, prefix, reflect.ValueOf(target).Elem())
}

func (s *Set) bind(flags *pflag.FlagSet, prefix string, target reflect.Value) []*pflag.Flag {
	if s.known == nil {
		s.known = map[string]field{}
	}
	b := binding{flags: flags, fields: fieldsOf(target.Type(), prefix, nil), target: target}
	var added []*pflag.Flag
	for _, f := range b.fields {
		s.known[f.key] = f
		if f.secret && f.typ.Kind() == reflect.String {
			s.known[f.key+fileSuffix] = field{key: f.key + fileSuffix, typ: f.typ}
		}
		added = append(added, addFlag(flags, f, target.FieldByIndex(f.index)))
	}
	s.bindings = append(s.bindings, b)
	return added
}

// Overlay offers the fields of T under prefix, for defaults that are not known
// until later. After [Set.Load], the function that it returns lays what the user
// gave over a base. The flags are left out of the help.
func Overlay[T any](s *Set, flags *pflag.FlagSet, prefix string) func(base T) (T, error) {
	for _, flag := range s.bind(flags, prefix, reflect.ValueOf(new(T)).Elem()) {
		flag.Hidden = true
	}
	fields := s.bindings[len(s.bindings)-1].fields
	return func(base T) (T, error) {
		err := s.apply(fields, reflect.ValueOf(&base).Elem())
		return base, err
	}
}

// Load reads the file, unless its path is empty, the environment and the parsed
// flags, and fills the structs that were bound to those flags.
func (s *Set) Load(flags *pflag.FlagSet, path string, environ []string) error {
	s.given = nil
	if path != "" {
		if err := s.readFile(path); err != nil {
			return err
		}
	}
	if err := s.readEnvironment(environ); err != nil {
		return err
	}
	flags.Visit(func(flag *pflag.Flag) {
		_, ours := flag.Value.(*flagValue)
		if ours {
			s.given = append(s.given, given{key: strings.ReplaceAll(flag.Name, "-", "_"), value: scalar(flag.Value.String()), origin: "--" + flag.Name})
		}
	})
	for _, b := range s.bindings {
		if b.flags == flags {
			if err := s.apply(b.fields, b.target); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *Set) has(key string) bool {
	for _, g := range s.given {
		if g.key == key {
			return true
		}
	}
	return false
}

func (s *Set) apply(fields []field, target reflect.Value) error {
	for _, g := range s.given {
		for _, f := range fields {
			value := g.value
			if f.secret && g.key == f.key+fileSuffix {
				text, err := os.ReadFile(value.Value)
				if err != nil {
					return fmt.Errorf("%s: %w", g.origin, err)
				}
				value = scalar(strings.TrimRight(string(text), "\r\n"))
			} else if g.key != f.key {
				continue
			}
			if err := assign(target.FieldByIndex(f.index), value); err != nil {
				return fmt.Errorf("%s: %w", g.origin, err)
			}
		}
	}
	return nil
}
