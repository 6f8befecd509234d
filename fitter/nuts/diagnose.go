package nuts

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// stuckRHat stands for the R-hat of chains that never moved, which is infinite.
const stuckRHat = 1e6

// Diagnosis holds the convergence measures of Vehtari et al. (2021).
type Diagnosis struct {
	// RHat is the larger of the rank-normalised and the folded split R-hat, each
	// sqrt(pooled variance / variance within chains). It is near 1 if the chains agree.
	RHat float64
	// ESS is the bulk effective sample size, draws / (1 + 2 sum of the autocorrelations).
	ESS float64
}

// Diagnose measures one quantity over chains of equal length, at least 4.
func Diagnose(chains [][]float64) Diagnosis {
	n := len(chains[0]) / 2
	var all []float64
	for _, c := range chains {
		all = append(append(all, c[:n]...), c[len(c)-n:]...)
	}
	scores, median := normalScores(all)
	for i, v := range all {
		all[i] = math.Abs(v - median)
	}
	folded, _ := normalScores(all)

	halves := slices.Collect(slices.Chunk(scores, n))
	within, pooled := variances(halves)
	if !(within > 1e-12) {
		return Diagnosis{RHat: stuckRHat}
	}
	d := Diagnosis{RHat: math.Sqrt(pooled / within), ESS: effectiveSize(halves, within, pooled)}
	within, pooled = variances(slices.Collect(slices.Chunk(folded, n)))
	if within > 1e-12 {
		d.RHat = max(d.RHat, math.Sqrt(pooled/within))
	}
	return d
}

// normalScores replaces values by the normal quantiles of their ranks, ties averaged.
func normalScores(values []float64) (scores []float64, median float64) {
	order := make([]int, len(values))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(values[a], values[b]) })
	scores = make([]float64, len(values))
	for lo := 0; lo < len(order); {
		hi := lo + 1
		for hi < len(order) && values[order[hi]] == values[order[lo]] {
			hi++
		}
		rank := float64(lo+hi+1) / 2
		score := distuv.UnitNormal.Quantile((rank - 0.375) / (float64(len(values)) + 0.25))
		for ; lo < hi; lo++ {
			scores[order[lo]] = score
		}
	}
	return scores, (values[order[(len(order)-1)/2]] + values[order[len(order)/2]]) / 2
}

// variances returns the mean variance within chains, and the pooled estimate
// that adds the variance between them.
func variances(chains [][]float64) (within, pooled float64) {
	means := make([]float64, len(chains))
	for i, c := range chains {
		var v float64
		means[i], v = stat.MeanVariance(c, nil)
		within += v / float64(len(chains))
	}
	n := float64(len(chains[0]))
	return within, within*(n-1)/n + stat.Variance(means, nil)
}

// effectiveSize sums autocorrelations by Geyer's initial monotone sequence.
// It centres the chains in place.
func effectiveSize(chains [][]float64, within, pooled float64) float64 {
	n := len(chains[0])
	total := float64(n * len(chains))
	for _, c := range chains {
		mean := stat.Mean(c, nil)
		for i := range c {
			c[i] -= mean
		}
	}
	rho := func(lag int) float64 {
		if lag == 0 {
			return 1
		}
		cov := 0.0
		for _, c := range chains {
			cov += dot(c[lag:], c)
		}
		return 1 - (within-cov/total)/pooled
	}
	tau, last := -1.0, math.Inf(1)
	for lag := 0; lag+1 < n; lag += 2 {
		last = min(last, rho(lag)+rho(lag+1))
		if last <= 0 {
			break
		}
		tau += 2 * last
	}
	return total / max(tau, 1/math.Log10(total))
}
