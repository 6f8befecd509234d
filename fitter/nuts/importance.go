package nuts

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Importance approximates the posterior without chains: it weighs n draws from
// the mixture of the modes' Laplace approximations, and resamples them into
// one chain. Where a few draws take most of the weight, as when a narrow peak
// sits on a broad ridge, it moves the mixture towards them and draws again. It
// costs n densities a round and no gradient, and can miss mass far from the modes.
func Importance(modes []Mode, n int, rng *rand.Rand) (*Posterior, error) {
	const (
		rounds = 4
		sound  = 0.2 // effective draws over n
	)
	if len(modes) == 0 {
		return nil, ErrNoMode
	}
	m := newMixture(modes)
	xs, parts, ratios := mat.NewDense(n, m.dim, nil), make([]int, n), make([]float64, n)
	for round := 1; ; round++ {
		for i := range n {
			parts[i], ratios[i] = m.propose(xs.RawRowView(i), rng)
		}
		total := floats.LogSumExp(ratios)
		if math.IsInf(total, 0) || math.IsNaN(total) {
			return nil, ErrNoMode
		}
		if round == rounds || effectiveShare(ratios, total) >= sound {
			post := &Posterior{Chains: make([][]Draw, 1), LogEvidence: total - math.Log(float64(n))}
			drawOf := func(i int) Draw { return Draw{Target: modes[parts[i]].Target, X: xs.RawRowView(i)} }
			for _, i := range Resample(ratios, rng) {
				post.Chains[0] = append(post.Chains[0], drawOf(i))
			}
			for i, ratio := range ratios {
				// Draws this light are many, and change no sum.
				const negligible = -12
				if ratio-total > negligible {
					post.proposed, post.logShares = append(post.proposed, drawOf(i)), append(post.logShares, ratio-total)
				}
			}
			return post, nil
		}
		m.follow(modes, xs, parts, ratios, rng)
	}
}

func effectiveShare(logWeights []float64, total float64) float64 {
	squares := 0.0
	for _, w := range logWeights {
		squares += math.Exp(2 * (w - total))
	}
	return 1 / squares / float64(len(logWeights))
}

// Resample returns indices in proportion to their weights, systematically.
func Resample(logWeights []float64, rng *rand.Rand) (picked []int) {
	total, owed := floats.LogSumExp(logWeights), rng.Float64()
	for i, w := range logWeights {
		for owed += float64(len(logWeights)) * math.Exp(w-total); owed >= 1; owed-- {
			picked = append(picked, i)
		}
	}
	return picked
}

// follow refits each component to its weighted draws. The heaviest weights are
// clipped first, or a component would shrink onto one draw.
func (m *mixture) follow(modes []Mode, xs *mat.Dense, parts []int, ratios []float64, rng *rand.Rand) {
	own := make([][]int, len(m.parts))
	for i, part := range parts {
		own[part] = append(own[part], i)
	}
	for part, draws := range own {
		kept := max(2*m.dim, int(math.Sqrt(float64(len(draws)))))
		if len(draws) < 2*kept {
			continue
		}
		weights := make([]float64, len(draws))
		for j, i := range draws {
			weights[j] = ratios[i]
		}
		ceiling := slices.Sorted(slices.Values(weights))[len(weights)-kept]
		if math.IsInf(ceiling, -1) {
			continue
		}
		c := &m.parts[part]
		c.logMass = floats.LogSumExp(weights) - math.Log(float64(len(parts)))
		for j, w := range weights {
			weights[j] = min(w, ceiling)
		}
		var rows []float64
		for _, j := range Resample(weights, rng) {
			rows = append(rows, xs.RawRowView(draws[j])...)
		}
		c.refit(mat.NewDense(len(rows)/m.dim, m.dim, rows), modes[part].cov)
	}
	m.reweigh()
}
