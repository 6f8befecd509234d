package population

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Member is one transient of a class.
type Member struct {
	surface, spectrum []float64
}

// Draw returns a random member. Its departure from the class's mean is scaled by
// variety: 1 for the class's own spread, and 0 for the mean member.
func (c *Class) Draw(variety float64, rng *rand.Rand) Member {
	draw := func(g Gaussian) []float64 {
		out := slices.Clone(g.Mean)
		for _, axis := range g.Axes {
			floats.AddScaled(out, variety*rng.NormFloat64(), axis)
		}
		return out
	}
	return Member{surface: draw(c.Surface), spectrum: draw(c.Spectrum)}
}

// LightCurve returns the member's flux through a passband against the observer's
// days from its peak, at a redshift and behind dust of the given E(B-V). The unit is
// the class's usual peak flux in rest-frame B.
func (m Member) LightCurve(p Passband, redshift, reddening float64) func(days float64) float64 {
	r := p.Respond(m.spectrum, redshift)
	amplitude := math.Exp(r.LogFlux - reddening*r.Extinction)
	stretch := (1 + redshift) * math.Exp(m.spectrum[StretchPlace])
	const lastPhase = FirstPhase + PhaseStep*pieces
	return func(days float64) float64 {
		phase, flux := days/stretch, 0.0
		r.Basis(phase, func(index int, weight float64) { flux += weight * m.surface[index] })
		return amplitude * max(flux, 0) * math.Exp(-tailFade*max(0, phase-lastPhase))
	}
}
