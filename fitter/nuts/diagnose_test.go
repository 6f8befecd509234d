package nuts

import (
	"math"
	"testing"
)

// autoregressive makes four AR(1) chains of unit variance, then passes each value through f.
func autoregressive(rho float64, f func(chain, i int, v float64) float64) [][]float64 {
	rng := seeded()
	chains := make([][]float64, 4)
	for c := range chains {
		v := rng.NormFloat64()
		for i := range 5000 {
			v = rho*v + math.Sqrt(1-rho*rho)*rng.NormFloat64()
			chains[c] = append(chains[c], f(c, i, v))
		}
	}
	return chains
}

func TestESSOfKnownAutocorrelation(t *testing.T) {
	for _, rho := range []float64{0, 0.5, 0.9} {
		// Ranks make the measure blind to the heavy tails that exp adds.
		d := Diagnose(autoregressive(rho, func(_, _ int, v float64) float64 { return math.Exp(5 * v) }))
		near(t, "ESS over its expectation", d.ESS/(20000*(1-rho)/(1+rho)), 1, 0.15)
		near(t, "R-hat", d.RHat, 1, 0.01)
	}
}

func TestRHatSeesEachKindOfDisagreement(t *testing.T) {
	for name, f := range map[string]func(chain, i int, v float64) float64{
		"one chain shifted": func(c, _ int, v float64) float64 { return v + float64(c/3) },
		"one chain wider":   func(c, _ int, v float64) float64 { return v * float64(1+2*(c/3)) },
		"all drifting":      func(_, i int, v float64) float64 { return v + float64(i)/2500 },
		"all stuck":         func(c, _ int, _ float64) float64 { return float64(c) },
	} {
		if d := Diagnose(autoregressive(0, f)); !(d.RHat > 1.05) || math.IsInf(d.RHat, 0) {
			t.Errorf("%s: R-hat = %.3f, want it finite and above 1.05", name, d.RHat)
		}
	}
}
