package settings

import (
	"fmt"
	"io"
	"reflect"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/snblend/snblend/access/redact"
)

// Describe writes a struct's settings as YAML that [Set.Load] reads, each with
// its help as a comment. Secrets, and whatever may be a credential in an address, are hidden.
func Describe(w io.Writer, prefix string, source any) error {
	root, value := &yaml.Node{Kind: yaml.MappingNode}, reflect.ValueOf(source)
	for _, f := range fieldsOf(value.Type(), prefix, nil) {
		section, path := root, strings.Split(f.key, ".")
		for _, name := range path[:len(path)-1] {
			// A section's fields come together, so it can only be the last entry.
			n := len(section.Content)
			if n == 0 || section.Content[n-2].Value != name {
				section.Content = append(section.Content, scalar(name), &yaml.Node{Kind: yaml.MappingNode})
			}
			section = section.Content[len(section.Content)-1]
		}
		v := value.FieldByIndex(f.index)
		leaf := scalar(redact.Address(format(v)))
		if f.secret && leaf.Value != "" {
			leaf.Value = redact.Hidden
		}
		leaf.LineComment = f.help
		if leaf.Value == "" || v.Kind() == reflect.String {
			leaf.Tag = "!!str"
		}
		section.Content = append(section.Content, scalar(path[len(path)-1]), leaf)
	}
	out := yaml.NewEncoder(w)
	out.SetIndent(2)
	if err := out.Encode(root); err != nil {
		return fmt.Errorf("writing the settings: %w", err)
	}
	return out.Close()
}
