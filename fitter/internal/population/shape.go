package population

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/snblend/snblend/fitter/internal/vec"
	"github.com/snblend/snblend/lightcurve"
)

// Shape is a class seen at one redshift through some bands. It is read-only.
type Shape struct {
	Class  *Class
	bands  []lightcurve.Band
	pieces [][pieces]vec.Piece // by band
	// means repeats the mean's cubics, each in one line of the processor's cache where pieces has it in four.
	means [][pieces][4]float64
}

// depth is the rough weight of a band's points in a survey, against r.
var depth = map[lightcurve.Band]float64{
	lightcurve.U: 0.3, lightcurve.G: 1, lightcurve.R: 1, lightcurve.I: 0.8, lightcurve.Z: 0.6, lightcurve.Y: 0.3,
}

// Project returns the class's light curves in an instrument's bands. The shape
// stands for the redshifts within width / 2 of the one given, in ln(1 + z). The
// variations kept are those that move the best-measured bands most.
func (c *Class) Project(in Instrument, bands []lightcurve.Band, redshift, width float64) *Shape {
	s := &Shape{Class: c, bands: bands, pieces: make([][pieces]vec.Piece, len(bands))}
	responses := c.Responses(in, bands, redshift)
	surface := Gaussian{Mean: projectSurface(c.Surface.Mean, responses)}
	for _, axis := range c.Surface.Axes {
		surface.Axes = append(surface.Axes, projectSurface(axis, responses))
	}
	// One more variation is the change of the mean over the range of redshifts,
	// whose standard deviation is width / sqrt(12).
	drift := projectSurface(c.Surface.Mean, c.Responses(in, bands, (1+redshift)*math.Exp(width/2)-1))
	floats.Sub(drift, projectSurface(c.Surface.Mean, c.Responses(in, bands, (1+redshift)*math.Exp(-width/2)-1)))
	floats.Scale(1/math.Sqrt(12), drift)
	surface.Axes = append(surface.Axes, drift)

	n, brightest := len(bands)*Phases, math.Inf(-1)
	for _, r := range responses {
		brightest = max(brightest, r.LogFlux)
	}
	axes := mat.NewDense(len(surface.Axes), n, slices.Concat(surface.Axes...))
	var weighted, rotation, leading mat.Dense
	weighted.Apply(func(_, j int, v float64) float64 {
		b := j / Phases
		// Late phases are many and seldom observed.
		return v * depth[bands[b].Letter()] * math.Exp((responses[b].LogFlux-brightest)*0.75) / (1 + max(0, Phase(j%Phases)-30)/40)
	}, axes)
	var gram mat.SymDense
	gram.SymOuterK(1, &weighted)
	var eigen mat.EigenSym
	if !eigen.Factorize(&gram, true) {
		panic("population: class " + c.Name + " is not finite")
	}
	eigen.VectorsTo(&rotation)
	leading.Mul(rotation.T(), axes)

	for k := range vec.Width {
		curve := surface.Mean
		if k > 0 {
			curve = leading.RawRowView(len(surface.Axes) - k) // eigenvalues ascend
		}
		for b := range bands {
			spline(&s.pieces[b], k, curve[b*Phases:(b+1)*Phases])
		}
	}
	s.means = make([][pieces][4]float64, len(bands))
	for b := range bands {
		for piece, cubics := range &s.pieces[b] {
			s.means[b][piece] = [4]float64{cubics[0][0], cubics[1][0], cubics[2][0], cubics[3][0]}
		}
	}
	return s
}

// spline makes place k of each piece the cubic that the coefficients give.
func spline(out *[pieces]vec.Piece, k int, coefficients []float64) {
	for piece := range out {
		for i := range 4 {
			p := coefficient(piece, i)
			if p >= 0 {
				for power := range 4 {
					out[piece][power][k] += bSpline[power][i] * coefficients[p]
				}
			}
		}
	}
}

// Responses says how each band sees the class at a redshift.
func (c *Class) Responses(in Instrument, bands []lightcurve.Band, redshift float64) []Response {
	out := make([]Response, len(bands))
	for b, band := range bands {
		out[b] = in.Passband(band).Respond(c.Spectrum.Mean, redshift)
	}
	return out
}

// projectSurface returns the coefficients along phase of each band in turn.
func projectSurface(surface []float64, responses []Response) []float64 {
	out := make([]float64, len(responses)*Phases)
	for b := range responses {
		for w, share := range responses[b].Surface {
			floats.AddScaled(out[b*Phases:(b+1)*Phases], share, surface[w*Phases:(w+1)*Phases])
		}
	}
	return out
}

// value is the light curve with coefficients a, in one of the shape's bands.
func (s *Shape) value(band int, phase float64, a []float64) float64 {
	piece, at := Locate(phase)
	p, sum := &s.pieces[band][piece], 0.0
	for k, c := range a {
		sum += c * (p[0][k] + at*(p[1][k]+at*(p[2][k]+at*p[3][k])))
	}
	return sum
}

// mean is the value of the mean shape alone.
func (s *Shape) mean(band int, phase float64) float64 {
	piece, at := Locate(phase)
	p := &s.means[band][piece]
	return p[0] + at*(p[1]+at*(p[2]+at*p[3]))
}
