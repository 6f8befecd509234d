package population

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Template is one transient's spectrum against time, in its rest frame.
type Template struct {
	Phases      []float64   // days, ascending, from any origin
	Wavelengths []float64   // nm, ascending
	Flux        [][]float64 // per unit wavelength, by phase and then wavelength, in any unit
	// Brighter is how far it outshines its class's usual member in B, in ln flux.
	Brighter float64
	// Duration (days) sets its stretch against the others of its class. If it is 0, the
	// time spent above half of the peak does.
	Duration float64
}

const (
	wavelengthB = 440.0 // nm
	// faintest bounds a spectrum from below, in ln flux against B. Templates are
	// zero where nothing was measured, and no survey sees this far down.
	faintest = -6.0
	// tailFade is the decline assumed after a template's last phase: 1.5 mag in 100 days.
	tailFade = 0.015 * LogFluxPerMag
)

// Validate says why the template cannot describe a transient.
func (t *Template) Validate() error {
	ascending := func(values []float64) bool {
		for i, v := range values {
			if math.IsNaN(v) || math.IsInf(v, 0) || i > 0 && v <= values[i-1] {
				return false
			}
		}
		return true
	}
	switch {
	case len(t.Phases) < 4 || len(t.Wavelengths) < 4:
		return errors.New("it needs at least four phases and four wavelengths")
	case !ascending(t.Phases) || !ascending(t.Wavelengths):
		return errors.New("phases and wavelengths must be finite, and ascend without repeats")
	case t.Wavelengths[0] <= 0 || t.Wavelengths[0] > wavelengthB || t.Wavelengths[len(t.Wavelengths)-1] < 550:
		return errors.New("its wavelengths must be positive and span B and V, 4400 to 5500 angstroms")
	case len(t.Flux) != len(t.Phases) || slices.ContainsFunc(t.Flux, func(row []float64) bool { return len(row) != len(t.Wavelengths) }):
		return errors.New("it needs a flux for every phase and wavelength")
	}
	for _, row := range t.Flux {
		total := floats.Norm(row, 1)
		if math.IsNaN(total) || total > 1e200 {
			return errors.New("a flux is not finite")
		}
	}
	if !(slices.Max(t.narrowBand(wavelengthB, spectrumStep).flux) > 0) {
		return errors.New("it has no light in B")
	}
	return nil
}

// curve is flux against phase.
type curve struct {
	phases, flux []float64
}

// narrowBand returns the flux per unit frequency through a triangular filter that
// reaches so far to each side in log wavelength. Beyond the template's wavelengths
// its nearest stands in.
func (t *Template) narrowBand(wavelength, reach float64) curve {
	const samples = 16
	c := curve{phases: t.Phases, flux: make([]float64, len(t.Phases))}
	last := len(t.Wavelengths) - 1
	for s := range samples {
		u := 2*(float64(s)+0.5)/samples - 1
		at := min(max(wavelength*math.Exp(u*reach), t.Wavelengths[0]), t.Wavelengths[last])
		j := min(max(sort.SearchFloat64s(t.Wavelengths, at)-1, 0), last-1)
		above := (at - t.Wavelengths[j]) / (t.Wavelengths[j+1] - t.Wavelengths[j])
		for i, row := range t.Flux {
			c.flux[i] += (1 - math.Abs(u)) * at * at * max(0, row[j]*(1-above)+row[j+1]*above)
		}
	}
	return c
}

// at interpolates. The curve is zero before its first phase, and fades after its last.
func (c curve) at(phase float64) float64 {
	i := sort.SearchFloat64s(c.phases, phase)
	switch i {
	case 0:
		return 0
	case len(c.phases):
		return c.flux[i-1] * math.Exp(-tailFade*(phase-c.phases[i-1]))
	}
	return c.flux[i-1] + (c.flux[i]-c.flux[i-1])*(phase-c.phases[i-1])/(c.phases[i]-c.phases[i-1])
}

// timing returns when the template peaks near 500 nm, how many days it takes to rise
// from a tenth of that peak, and its duration.
func (t *Template) timing() (peak, rise, width float64) {
	const step, longest = 0.25, 1000.0 // days
	c := t.narrowBand(500, 2*spectrumStep)
	top := floats.MaxIdx(c.flux)
	for day := -longest; day < longest; day += step {
		share := c.at(c.phases[top]+day) / c.flux[top]
		if share > 0.5 {
			width += step
		}
		if share > 0.1 && day < 0 {
			rise += step
		}
	}
	return c.phases[top], max(rise, step), cmp.Or(t.Duration, max(width, 1))
}

// spectrum returns the template's log peak flux at each knot, and a place for its log stretch.
func (t *Template) spectrum() []float64 {
	out := make([]float64, SpectrumKnots+1)
	inB := slices.Max(t.narrowBand(wavelengthB, 2*spectrumStep).flux)
	for k := range SpectrumKnots {
		peak := slices.Max(t.narrowBand(SpectrumKnot(k), spectrumStep).flux)
		out[k] = t.Brighter + math.Log(peak/inB+math.Exp(faintest))
	}
	return out
}

// surface returns the coefficients that best give the template, each wavelength
// scaled to a peak of 1, when phase p of the surface is its day peak + stretch p.
func (t *Template) surface(peak, stretch float64) []float64 {
	const perStep = 4
	n := perStep * pieces
	design, flux := mat.NewDense(n, Phases, nil), mat.NewDense(n, Wavelengths, nil)
	phaseOf := func(i int) float64 { return FirstPhase + PhaseStep*float64(i)/perStep }
	for i := range n {
		phaseBasis(phaseOf(i), func(p int, weight float64) { design.Set(i, p, design.At(i, p)+weight) })
	}
	inB := t.narrowBand(wavelengthB, 2*spectrumStep)
	for w := range Wavelengths {
		c := t.narrowBand(Knot(w), 2*spectrumStep)
		// Where the template has next to no light, it takes the shape of B.
		floats.AddScaled(c.flux, math.Exp(faintest), inB.flux)
		floats.Scale(1/slices.Max(c.flux), c.flux)
		for i := range n {
			flux.Set(i, w, c.at(peak+stretch*phaseOf(i)))
		}
	}
	var solution mat.Dense
	if err := solution.Solve(design, flux); err != nil {
		panic("population: the spline basis is singular") // it does not depend on the template
	}
	return mat.DenseCopyOf(solution.T()).RawMatrix().Data
}
