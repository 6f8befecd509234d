package population

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/snblend/snblend/fitter/internal/vec"
	"github.com/snblend/snblend/lightcurve"
)

// Shape is a class seen at one redshift through some bands. It is read-only.
type Shape struct {
	Class    *Class
	Redshift float64
	bands    []lightcurve.Band
	pieces   [][pieces]vec.Piece // by band
	colour   Gaussian            // by band
}

// depth is the rough weight of a band's points in a survey, against r.
var depth = map[lightcurve.Band]float64{
	lightcurve.U: 0.3, lightcurve.G: 1, lightcurve.R: 1, lightcurve.I: 0.8, lightcurve.Z: 0.6, lightcurve.Y: 0.3,
}

// See projects the class. The variations kept are those that move the
// best-measured bands most.
func (c *Class) See(redshift float64, bands []lightcurve.Band) *Shape {
	s := &Shape{Class: c, Redshift: redshift, bands: bands, pieces: make([][pieces]vec.Piece, len(bands))}
	s.colour = s.project(c.Colour, 1)
	surface := s.project(c.Surface, Phases)

	n, brightest := len(bands)*Phases, slices.Max(s.colour.Mean)
	axes := mat.NewDense(len(surface.Axes), n, slices.Concat(surface.Axes...))
	var weighted, rotation, leading mat.Dense
	weighted.Apply(func(_, j int, v float64) float64 {
		b := j / Phases
		// Late phases are many and seldom observed.
		return v * depth[bands[b]] * math.Exp((s.colour.Mean[b]-brightest)/2) / (1 + max(0, Phase(j%Phases)-30)/40)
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
	return s
}

// spline makes place k of each piece the cubic that the coefficients give.
func spline(out *[pieces]vec.Piece, k int, coefficients []float64) {
	for piece := range out {
		for i := range 4 {
			if p := coefficient(piece, i); p >= 0 {
				for power := range 4 {
					out[piece][power][k] += bSpline[power][i] * coefficients[p]
				}
			}
		}
	}
}

// project interpolates, to the shape's bands, vectors that hold run values for
// each wavelength knot.
func (s *Shape) project(g Gaussian, run int) Gaussian {
	one := func(from []float64) []float64 {
		var out []float64
		for _, band := range s.bands {
			w, above := Between(band.Wavelength() / (1 + s.Redshift))
			for i := range run {
				out = append(out, from[w*run+i]*(1-above)+from[(w+1)*run+i]*above)
			}
		}
		return out
	}
	out := Gaussian{Mean: one(g.Mean)}
	for _, axis := range g.Axes {
		out.Axes = append(out.Axes, one(axis))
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
