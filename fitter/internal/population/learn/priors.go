package main

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/snblend/snblend/fitter/internal/population"
)

// recipe is what is assumed of a class before any example is seen.
type recipe struct {
	name       string
	rise, fall float64 // time scales of a Bazin curve, days
	spread     float64 // of the surface, as a share of its peak
	strength   float64 // how many examples the assumption counts as
	stretchSD  float64
}

var recipes = []recipe{
	{"ia", 3.2, 17, 0.12, 8, 0.12},
	{"distorted", 3, 15, 0.25, 20, 0.15},
	{"stripped", 3, 22, 0.2, 8, 0.3},
	{"ii", 2, 70, 0.2, 8, 0.3},
	{"other", 3, 30, 0.25, 16, 0.6},
}

func squaredExponential(distance, scale float64) float64 {
	return math.Exp(-distance * distance / (2 * scale * scale))
}

func logKnot(w int) float64 { return math.Log(population.Knot(w)) }

// surfacePrior is a Bazin curve that peaks at 1, with smooth variations that
// fade with it and are partly shared between wavelengths.
func (r recipe) surfacePrior() gaussian {
	peak := r.rise * math.Log(r.fall/r.rise-1)
	bazin := func(t float64) float64 { return math.Exp(-t/r.fall) / (1 + math.Exp(-t/r.rise)) }
	g := gaussian{mat.NewVecDense(population.Size, nil), mat.NewSymDense(population.Size, nil)}
	sd, warped := make([]float64, population.Size), make([]float64, population.Size)
	for i := range population.Size {
		phase := population.Phase(i % population.Phases)
		flux := bazin(phase+peak) / bazin(peak)
		g.mean.SetVec(i, flux)
		sd[i] = r.spread * math.Sqrt(flux)
		if phase > 0 {
			sd[i] = max(sd[i], r.spread*math.Exp(-phase/100))
		}
		warped[i] = 40 * math.Asinh(phase/40) // light curves slow down as they age
		for j := range i + 1 {
			lag := warped[i] - warped[j]
			inTime := 0.75*squaredExponential(lag, 16) + 0.25*squaredExponential(lag, 6)
			inColour := 0.5 + 0.5*squaredExponential(logKnot(i/population.Phases)-logKnot(j/population.Phases), 0.35)
			g.cov.SetSym(i, j, sd[i]*sd[j]*inTime*inColour)
		}
	}
	return g
}

// colourPrior is flat in the optical and falls into the ultraviolet, where it
// is also least sure.
func colourPrior() gaussian {
	g := gaussian{mat.NewVecDense(population.Wavelengths, nil), mat.NewSymDense(population.Wavelengths, nil)}
	blue := func(w int) float64 { return max(0, math.Log(420)-logKnot(w)) }
	for i := range population.Wavelengths {
		g.mean.SetVec(i, -6*blue(i)*blue(i))
		for j := range i + 1 {
			g.cov.SetSym(i, j, (0.5+1.5*blue(i))*(0.5+1.5*blue(j))*squaredExponential(logKnot(i)-logKnot(j), 0.35))
		}
	}
	return g
}
