package fitter

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/snblend/snblend/fitter/internal/census"
	"github.com/snblend/snblend/fitter/internal/population"
)

// Template is one transient's spectrum against time, in its rest frame.
type Template struct {
	Phases      []float64   // days, ascending, from any origin
	Wavelengths []float64   // angstroms, ascending; they must span 4400 to 5500
	Flux        [][]float64 // per unit wavelength, by phase and then wavelength, in any unit
}

// ClassDefinition describes a class of transient by its spectra, its brightness and its rate.
type ClassDefinition struct {
	Name      string
	Templates []Template
	// Supernova says that the class may be lensed. Any other is only an impostor.
	Supernova bool
	// AbsoluteMag and AbsoluteMagSD give the luminosity function: AB magnitudes at the peak in B.
	AbsoluteMag, AbsoluteMagSD float64
	// Rate counts events a year in a comoving cubic Mpc, at redshift 0.
	Rate float64
	// Evolution of the rate is "star-formation" (the default), "delayed" as for type Ia, or "constant".
	Evolution string
	// Variety scales the spread in shape, colour and time scale that is assumed beyond
	// the templates' own. The default, 1, is about that of core-collapse supernovae.
	Variety float64
}

// AddedClasses holds classes for [Population.Added]. It is read-only, and safe for concurrent use.
type AddedClasses struct {
	classes []*class
	digest  [sha256.Size]byte
}

// NewAddedClasses builds classes, in about a second each. Make them once: fits keep
// what they work out for a class for as long as the program runs.
func NewAddedClasses(definitions ...ClassDefinition) (*AddedClasses, error) {
	added := &AddedClasses{}
	for _, d := range definitions {
		taken := func(c *class) bool { return c.Name == d.Name }
		if d.Name == classVariable || d.Name == classPeculiar || slices.ContainsFunc(builtInClasses(), taken) || slices.ContainsFunc(added.classes, taken) {
			return nil, fmt.Errorf("class %q: there is already one of that name", d.Name)
		}
		c, err := d.build()
		if err != nil {
			return nil, fmt.Errorf("class %q: %w", d.Name, err)
		}
		added.classes = append(added.classes, c)
	}
	text, err := json.Marshal(definitions)
	added.digest = sha256.Sum256(text)
	return added, err
}

func (d ClassDefinition) validate() error {
	evolutions := []census.Evolution{"", census.StarFormation, census.Delayed, census.Constant}
	switch {
	case d.Name == "":
		return errors.New("it needs a name")
	case len(d.Templates) == 0:
		return errors.New("it needs at least one spectral template")
	case !(d.AbsoluteMag >= -26 && d.AbsoluteMag <= -10):
		return errors.New("the absolute magnitude must be from -26 to -10")
	case !(d.AbsoluteMagSD >= 0.1 && d.AbsoluteMagSD <= 3):
		return errors.New("the spread of the absolute magnitude must be from 0.1 to 3")
	case !(d.Rate > 0 && d.Rate <= 1):
		return errors.New("the rate must be above 0 and at most 1 a year in a cubic Mpc; that of type Ia is 2.6e-5")
	case !(d.Variety >= 0 && d.Variety <= 5):
		return errors.New("variety must be from 0 to 5")
	case !slices.Contains(evolutions, census.Evolution(d.Evolution)):
		return fmt.Errorf("evolution %q is unknown; use star-formation, delayed or constant", d.Evolution)
	}
	return nil
}

func (d ClassDefinition) build() (*class, error) {
	if err := d.validate(); err != nil {
		return nil, err
	}
	variety := cmp.Or(d.Variety, 1)
	recipe := population.Recipe{Name: d.Name, ShapeSD: 0.1 * variety, ColourSD: 0.1 * variety, TiltSD: 0.3 * variety, StretchSD: 0.15 * variety}
	for i, given := range d.Templates {
		t := population.Template{Phases: given.Phases, Flux: given.Flux}
		for _, angstroms := range given.Wavelengths {
			t.Wavelengths = append(t.Wavelengths, angstroms/10)
		}
		if err := t.Validate(); err != nil {
			return nil, fmt.Errorf("template %d: %w", i+1, err)
		}
		recipe.Templates = append(recipe.Templates, t)
	}
	const axes = 32
	evolution := cmp.Or(census.Evolution(d.Evolution), census.StarFormation)
	return &class{Class: recipe.Class(axes), step: wideStep, demography: census.NewDemography(d.Supernova, d.Rate, evolution, d.AbsoluteMag, d.AbsoluteMagSD)}, nil
}
