package nuts

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// bridge returns the log evidence by the optimal bridge of Meng and Wong
// (1996), from the log of density over mixture at posterior draws and at draws
// from the mixture. With r that ratio, and n_a and n_b the numbers of draws, it iterates
//
//	Z = mean_b[r / (n_a r + n_b Z)] / mean_a[1 / (n_a r + n_b Z)]
func bridge(kept, proposed []float64) float64 {
	shift := floats.Max(kept)
	ratios := func(logs []float64) []float64 {
		out := make([]float64, len(logs))
		for i, l := range logs {
			out[i] = math.Exp(max(-600, min(600, l-shift)))
		}
		return out
	}
	a, b := ratios(kept), ratios(proposed)
	na, nb := float64(len(a)), float64(len(b))
	z := 1.0
	for range 200 {
		var top, bottom float64
		for _, r := range b {
			top += r / (na*r + nb*z)
		}
		for _, r := range a {
			bottom += 1 / (na*r + nb*z)
		}
		last := z
		z = (top / nb) / (bottom / na)
		if math.Abs(z/last-1) < 1e-4 {
			break
		}
	}
	return shift + math.Log(z)
}
