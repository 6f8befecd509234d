package settings

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

func (s *Set) readFile(path string) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return fmt.Errorf("settings file: %w", err)
	}
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	var document yaml.Node
	if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
		return nil
	} else if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if err := decoder.Decode(new(yaml.Node)); !errors.Is(err, io.EOF) {
		return fmt.Errorf("%s: holds more than one YAML document; remove the --- between them", path)
	}
	return s.readSection(path, "", document.Content[0])
}

func (s *Set) readSection(path, prefix string, section *yaml.Node) error {
	if section.Kind == yaml.AliasNode {
		section = section.Alias
	}
	if section.Tag == "!!null" {
		return nil
	}
	if section.Kind != yaml.MappingNode {
		return fmt.Errorf("%s:%d: want a section of name: value lines here", path, section.Line)
	}
	for pair := range slices.Chunk(section.Content, 2) {
		key := join(prefix, pair[0].Value)
		origin := fmt.Sprintf("%s:%d: %s", path, pair[0].Line, key)
		_, known := s.known[key]
		switch {
		case known && s.has(key):
			return fmt.Errorf("%s is set twice; keep one", origin)
		case known && pair[1].Tag == "!!null":
		case known:
			s.given = append(s.given, given{key: key, value: pair[1], origin: origin})
		case s.isSection(key):
			if err := s.readSection(path, key, pair[1]); err != nil {
				return err
			}
		default:
			return fmt.Errorf("%s is not a setting; %s", origin, suggest(key, s.names()))
		}
	}
	return nil
}

func (s *Set) isSection(key string) bool {
	for known := range s.known {
		if strings.HasPrefix(known, key+".") {
			return true
		}
	}
	return false
}

// names lists every key and every section.
func (s *Set) names() []string {
	names := slices.Collect(maps.Keys(s.known))
	for key := range s.known {
		for i, c := range key {
			if c == '.' {
				names = append(names, key[:i])
			}
		}
	}
	return names
}
