package main

import (
	"math"
	"path/filepath"
	"slices"
	"sort"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/snblend/snblend/fitter/internal/population"
)

// plan is how one class is learned.
type plan struct {
	recipe population.Recipe
	// groups holds the templates of each class of the mixture.
	groups [][]population.Template
	// rare holds templates that each make a class of their own, with a small share.
	rare []population.Template
	// templateShare is the templates' weight against that of all the light curves.
	templateShare float64
}

// readPlans reads the spectra in dir, but for the files that omit accepts.
func readPlans(dir string, omit func(name string) bool) ([]plan, error) {
	ia, err := readSALT3(dir)
	if err != nil {
		return nil, err
	}
	// SN 2005bf has two peaks of its own. Beside the other templates it would blur their
	// class and still be too far out in it, and its like would pass for lenses.
	var twoPeaks []population.Template
	byType := map[string][]population.Template{}
	for _, kind := range []string{"Ia-hsiao", "Ibc-", "IIP-", "IIL-", "IIn-"} {
		paths, err := filepath.Glob(filepath.Join(dir, kind+"*.csv.gz"))
		if err != nil {
			return nil, err
		}
		for _, path := range slices.DeleteFunc(paths, omit) {
			t, err := readTemplate(path)
			if err != nil {
				return nil, err
			}
			if strings.Contains(path, "2005bf") {
				twoPeaks = append(twoPeaks, t)
				continue
			}
			byType[kind] = append(byType[kind], t)
		}
	}
	// The spectra have no superluminous supernova. Slower type IIn stand in for the
	// hydrogen-rich ones, and cooling black bodies for the others.
	superluminous := []population.Template{
		blackBody{rise: 7, fall: 35, hot: 16000, cool: 7000, cooling: 45, blanketed: 280}.template(),
		blackBody{rise: 13, fall: 70, hot: 13000, cool: 7000, cooling: 90, blanketed: 280}.template(),
	}
	for _, t := range byType["IIn-"] {
		superluminous = append(superluminous, slowed(t, 1.7))
	}
	disruption := blackBody{rise: 8, fall: 60, hot: 25000, cool: 25000, cooling: 100}.template()
	outburst := blackBody{rise: 0.8, fall: 9, hot: 12000, cool: 9000, cooling: 15}.template()
	generic := blackBody{rise: 4, fall: 35, hot: 8000, cool: 6000, cooling: 40}.template()
	brief := blackBody{rise: 3, fall: 15, hot: 9000, cool: 7000, cooling: 30}.template()
	// Type II fall from a plateau, or decline throughout.
	var plateau, linear []population.Template
	for _, t := range slices.Concat(byType["IIP-"], byType["IIL-"]) {
		linear = append(linear, t)
		// Most templates end before their fall.
		plateau = append(plateau, withFall(t, []float64{90, 100, 110}[len(plateau)%3]))
	}
	type groups = [][]population.Template
	coreCollapse := func(name string, stretchSD float64) population.Recipe {
		return population.Recipe{Name: name, ShapeSD: 0.08, ColourSD: 0.1, TiltSD: 0.3, StretchSD: stretchSD}
	}
	return []plan{
		{recipe: population.Recipe{Name: "ia", ShapeSD: 0.04, ColourSD: 0.04, StretchSD: 0.03},
			groups: groups{append(ia, byType["Ia-hsiao"]...)}, templateShare: 0.3},
		{recipe: coreCollapse("stripped", 0.1), groups: groups{byType["Ibc-"]}, rare: twoPeaks, templateShare: 0.5},
		{recipe: coreCollapse("ii", 0.1), groups: groups{linear, plateau}, templateShare: 0.4},
		{recipe: coreCollapse("iin", 0.2), groups: groups{byType["IIn-"]}, templateShare: 0.5},
		{recipe: coreCollapse("slsn", 0.2), groups: groups{superluminous}, templateShare: 0.4},
		{recipe: population.Recipe{Name: "tde", ShapeSD: 0.15, ColourSD: 0.1, TiltSD: 0.5, StretchSD: 0.5},
			groups: groups{{disruption}}, templateShare: 0.25},
		{recipe: population.Recipe{Name: "outburst", ShapeSD: 0.25, ColourSD: 0.15, TiltSD: 0.8, StretchSD: 0.7},
			groups: groups{{outburst}}, templateShare: 0.5},
		{recipe: population.Recipe{Name: "other", ShapeSD: 0.3, ColourSD: 0.25, TiltSD: 1.5, StretchSD: 0.8},
			groups: groups{{generic}}},
		{recipe: population.Recipe{Name: "distorted", ShapeSD: 0.25, ColourSD: 0.4, TiltSD: 0.5, StretchSD: 0.15},
			groups: groups{{brief}}, templateShare: 0.45},
	}, nil
}

// withFall returns a type II that holds its last spectrum until so many days after it
// starts to rise, and then falls from its plateau by 2 mag in about two weeks.
func withFall(t population.Template, day float64) population.Template {
	const depth, width, end = 0.16, 4.0, 170.0 // share of the flux that is left; days; days
	const decline = 0.005                      // of the plateau, in ln flux a day
	brightness := make([]float64, len(t.Phases))
	for i, row := range t.Flux {
		brightness[i] = floats.Sum(row)
	}
	start := t.Phases[slices.IndexFunc(brightness, func(b float64) bool { return b > slices.Max(brightness)/4 })]
	out := population.Template{Wavelengths: t.Wavelengths, Duration: day}
	for phase := t.Phases[0]; phase < start+end; phase++ {
		// The spectrum is held from well before any fall of the template's own.
		const held = 70 // days
		at := min(sort.SearchFloat64s(t.Phases, min(phase, start+held)), len(t.Phases)-1)
		row := slices.Clone(t.Flux[at])
		floats.Scale(math.Exp(-decline*max(0, phase-t.Phases[at]))*(depth+(1-depth)/(1+math.Exp((phase-start-day)/width))), row)
		out.Phases, out.Flux = append(out.Phases, phase), append(out.Flux, row)
	}
	return out
}

func slowed(t population.Template, factor float64) population.Template {
	t.Phases = slices.Clone(t.Phases)
	for i := range t.Phases {
		t.Phases[i] *= factor
	}
	return t
}

// blackBody is a cooling black body whose light at 500 nm follows a Bazin curve,
// exp(-t / fall) / (1 + exp(-t / rise)).
type blackBody struct {
	rise, fall float64 // days
	hot, cool  float64 // kelvins, at the start and the end
	cooling    float64 // days
	blanketed  float64 // nm below which lines absorb the light; 0 for none
}

func (b blackBody) template() population.Template {
	const secondRadiationConstant = 1.4388e7 // nm K
	planck := func(wavelength, temperature float64) float64 {
		return math.Pow(wavelength, -5) / math.Expm1(secondRadiationConstant/(wavelength*temperature))
	}
	var t population.Template
	for wavelength := 100.0; wavelength <= 1100; wavelength += 10 {
		t.Wavelengths = append(t.Wavelengths, wavelength)
	}
	for day := -6 * b.rise; day < 6*b.fall; day += b.rise / 2 {
		temperature := b.cool + (b.hot-b.cool)*math.Exp(-max(day, 0)/b.cooling)
		scale := math.Exp(-day/b.fall) / (1 + math.Exp(-day/b.rise)) / planck(500, temperature)
		row := make([]float64, len(t.Wavelengths))
		for j, wavelength := range t.Wavelengths {
			row[j] = scale * planck(wavelength, temperature)
			if wavelength < b.blanketed {
				row[j] *= wavelength * wavelength / (b.blanketed * b.blanketed)
			}
		}
		t.Phases, t.Flux = append(t.Phases, day), append(t.Flux, row)
	}
	return t
}
