package population

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Recipe makes a class from spectral templates. A handful of templates spans far
// less than nature does, so smooth variations of the given sizes are added to theirs.
type Recipe struct {
	Name      string
	Templates []Template // valid, and at least one
	// ShapeSD is the spread of the light curves, as a share of their peak.
	ShapeSD float64
	// ColourSD is the spread of the log flux in the optical. It grows into the
	// ultraviolet, to 0.2 mag more at 300 nm and 0.6 mag more at 200 nm.
	ColourSD float64
	// TiltSD is the spread of the spectrum's power-law index.
	TiltSD float64
	// StretchSD is the spread of the log of the time scale.
	StretchSD float64
}

// longestRise (days) is the longest that a class's surface takes to rise from a tenth of
// its peak. Slower classes are stretched to it, so that the spline holds their rise.
const longestRise = 20

// Class returns the class, with so many axes of its surface.
func (r Recipe) Class(axes int) *Class {
	peaks, logWidths := make([]float64, len(r.Templates)), make([]float64, len(r.Templates))
	var meanLogWidth, meanLogRise float64
	for i := range r.Templates {
		peak, rise, width := r.Templates[i].timing()
		peaks[i], logWidths[i] = peak, math.Log(width)
		meanLogWidth += logWidths[i] / float64(len(r.Templates))
		meanLogRise += math.Log(rise) / float64(len(r.Templates))
	}
	var surfaces, spectra [][]float64
	for i := range r.Templates {
		t := &r.Templates[i]
		spectrum := t.spectrum()
		spectrum[StretchPlace] = logWidths[i] - meanLogWidth + max(0, meanLogRise-math.Log(longestRise))
		spectra = append(spectra, spectrum)
		surfaces = append(surfaces, t.surface(peaks[i], math.Exp(spectrum[StretchPlace])))
	}
	surfaceMean, surfaceCov := moments(surfaces)
	r.addShapeVariations(surfaceMean, surfaceCov)
	spectrumMean, spectrumCov := moments(spectra)
	r.addColourVariations(spectrumCov)
	return &Class{
		Name: r.Name, Share: 1, Templates: len(r.Templates),
		Surface:  Gaussian{Mean: surfaceMean, Axes: LeadingAxes(surfaceCov, axes)},
		Spectrum: Gaussian{Mean: spectrumMean, Axes: LeadingAxes(spectrumCov, SpectrumKnots+1)},
	}
}

func moments(samples [][]float64) ([]float64, *mat.SymDense) {
	n := len(samples[0])
	mean, cov := make([]float64, n), mat.NewSymDense(n, nil)
	for _, s := range samples {
		floats.AddScaled(mean, 1/float64(len(samples)), s)
	}
	for _, s := range samples {
		offset := floats.SubTo(make([]float64, n), s, mean)
		cov.SymRankOne(cov, 1/float64(max(1, len(samples)-1)), mat.NewVecDense(n, offset))
	}
	return mean, cov
}

func squaredExponential(distance, scale float64) float64 {
	return math.Exp(-distance * distance / (2 * scale * scale))
}

// addShapeVariations adds variations that are smooth in time, fade with the mean
// surface, and are partly shared between wavelengths.
func (r Recipe) addShapeVariations(mean []float64, cov *mat.SymDense) {
	sd, warped := make([]float64, Size), make([]float64, Size)
	for i := range Size {
		phase := Phase(i % Phases)
		sd[i] = r.ShapeSD * math.Sqrt(min(max(mean[i], 0.01), 1))
		if phase > 0 {
			sd[i] = max(sd[i], r.ShapeSD*math.Exp(-phase/60))
		}
		warped[i] = 40 * math.Asinh(phase/40) // light curves slow down as they age
		for j := range i + 1 {
			lag := warped[i] - warped[j]
			inTime := 0.75*squaredExponential(lag, 16) + 0.25*squaredExponential(lag, 6)
			inColour := 0.5 + 0.5*squaredExponential(math.Log(Knot(i/Phases)/Knot(j/Phases)), 0.35)
			cov.SetSym(i, j, cov.At(i, j)+sd[i]*sd[j]*inTime*inColour)
		}
	}
}

func (r Recipe) addColourVariations(cov *mat.SymDense) {
	ultraviolet := func(k int) float64 { return LogFluxPerMag * 0.9 * max(0, math.Log(375/SpectrumKnot(k))) }
	tilt := func(k int) float64 { return r.TiltSD * math.Log(SpectrumKnot(k)/wavelengthB) }
	for i := range SpectrumKnots {
		for j := range i + 1 {
			apart := spectrumStep * float64(i-j)
			added := r.ColourSD*r.ColourSD*squaredExponential(apart, 0.25) + ultraviolet(i)*ultraviolet(j)*squaredExponential(apart, 0.3)
			cov.SetSym(i, j, cov.At(i, j)+added+tilt(i)*tilt(j))
		}
	}
	cov.SetSym(StretchPlace, StretchPlace, cov.At(StretchPlace, StretchPlace)+r.StretchSD*r.StretchSD)
}

// LeadingAxes returns the n longest axes of a finite covariance, longest first.
func LeadingAxes(cov mat.Symmetric, n int) [][]float64 {
	var eigen mat.EigenSym
	if !eigen.Factorize(cov, true) {
		panic("population: a covariance is not finite")
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	var axes [][]float64
	for k, value := range slices.Backward(eigen.Values(nil)) {
		if len(axes) == n {
			break
		}
		axis := mat.Col(nil, k, &vectors)
		floats.Scale(math.Sqrt(max(0, value)), axis)
		axes = append(axes, axis)
	}
	return axes
}
