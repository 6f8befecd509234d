// Package classfile reads the classes of transient that a user adds: a YAML list of
// classes, each of which names the files of its spectra. docs/classes.md describes both.
package classfile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"go.yaml.in/yaml/v3"

	"github.com/snblend/snblend/fitter"
)

// entry is one class as the file spells it.
type entry struct {
	Name          string   `yaml:"name"`
	Spectra       []string `yaml:"spectra"`
	Supernova     *bool    `yaml:"supernova"`
	AbsoluteMag   float64  `yaml:"absolute_mag"`
	AbsoluteMagSD float64  `yaml:"absolute_mag_sd"`
	Rate          float64  `yaml:"rate"`
	Evolution     string   `yaml:"evolution"`
	Variety       float64  `yaml:"variety"`
}

// maxListBytes bounds the list of classes, which is a few lines for each.
const maxListBytes = 1 << 20

// Load reads a list of classes and builds them. Paths in it start from its own folder.
func Load(path string) (*fitter.AddedClasses, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	decoder := yaml.NewDecoder(io.LimitReader(file, maxListBytes))
	decoder.KnownFields(true)
	var entries []entry
	if err := decoder.Decode(&entries); err != nil && !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("%s: want a list of classes, each with name, spectra, absolute_mag, absolute_mag_sd and rate: %w", path, err)
	}
	if len(entries) == 0 {
		return nil, fmt.Errorf("%s lists no class", path)
	}
	var definitions []fitter.ClassDefinition
	for _, e := range entries {
		d, err := e.definition(filepath.Dir(path))
		if err != nil {
			return nil, fmt.Errorf("%s: class %q: %w", path, e.Name, err)
		}
		definitions = append(definitions, d)
	}
	added, err := fitter.NewAddedClasses(definitions...)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return added, nil
}

func (e entry) definition(dir string) (fitter.ClassDefinition, error) {
	d := fitter.ClassDefinition{
		Name: e.Name, Supernova: e.Supernova == nil || *e.Supernova, AbsoluteMag: e.AbsoluteMag, AbsoluteMagSD: e.AbsoluteMagSD,
		Rate: e.Rate, Evolution: e.Evolution, Variety: e.Variety,
	}
	for _, path := range e.Spectra {
		if !filepath.IsAbs(path) {
			path = filepath.Join(dir, path)
		}
		t, err := ReadSpectra(path)
		if err != nil {
			return d, err
		}
		d.Templates = append(d.Templates, t)
	}
	return d, nil
}
