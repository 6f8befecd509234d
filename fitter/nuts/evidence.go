package nuts

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// bridge returns the log evidence by the optimal bridge of Meng and Wong
// (1996), from the log of density over mixture at posterior draws and at draws
// from the mixture.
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

// Importance approximates the posterior without chains: it weighs n draws from
// the mixture of the modes' Laplace approximations, and resamples them into
// one chain. It costs n densities and no gradient, and misses whatever mass
// lies far from the modes.
func Importance(modes []Mode, n int, rng *rand.Rand) (*Posterior, error) {
	if len(modes) == 0 {
		return nil, ErrNoMode
	}
	m := newMixture(modes)
	draws, ratios := make([]Draw, n), make([]float64, n)
	for i := range draws {
		x := make([]float64, m.dim)
		var part int
		part, ratios[i] = m.propose(x, rng)
		draws[i] = Draw{Target: modes[part].Target, X: x}
	}
	total := floats.LogSumExp(ratios)
	if math.IsInf(total, 0) || math.IsNaN(total) {
		return nil, ErrNoMode
	}
	chain := make([]Draw, 0, n)
	owed := rng.Float64() // systematic resampling
	for i, d := range draws {
		for owed += float64(n) * math.Exp(ratios[i]-total); owed >= 1; owed-- {
			chain = append(chain, d)
		}
	}
	return &Posterior{Chains: [][]Draw{chain}, LogEvidence: total - math.Log(float64(n))}, nil
}
