package fitter

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// delayModes splits the draws where their density in the delay falls below
// half of the lower of the peaks on either side. Modes of the shape that share
// a delay are thus reported as one.
func delayModes(draws []Draw) []Mode {
	const (
		bin, kernel = 0.25, 0.75 // days
		reach       = 3 * kernel / bin
		least       = 0.002 // lighter modes are a few stray draws
	)
	draws = slices.SortedFunc(slices.Values(draws), func(a, b Draw) int { return cmp.Compare(a.Delay, b.Delay) })
	origin := draws[0].Delay
	counts := make([]float64, 1+int((draws[len(draws)-1].Delay-origin)/bin))
	for _, d := range draws {
		counts[int((d.Delay-origin)/bin)]++
	}

	var cuts []int
	var peak, valley float64
	lowest := 0
	for i := range counts {
		density := 0.0
		for j := max(0, i-reach); j < min(len(counts), i+reach+1); j++ {
			z := float64(i-j) * bin / kernel
			density += counts[j] * math.Exp(-z*z/2)
		}
		switch {
		case density < valley:
			valley, lowest = density, i
		case valley < min(peak, density)/2:
			cut := origin + float64(lowest)*bin
			cuts = append(cuts, sort.Search(len(draws), func(i int) bool { return draws[i].Delay >= cut }))
			peak, valley = density, density
		case density > peak:
			peak, valley = density, density
		}
	}

	modes := []Mode{}
	start := 0
	for _, end := range append(cuts, len(draws)) {
		weight := float64(end-start) / float64(len(draws))
		if weight >= least {
			delay, mu := intervals(draws[start:end])
			modes = append(modes, Mode{Weight: weight, Delay: delay.Median, Mu: mu.Median})
		}
		start = end
	}
	slices.SortStableFunc(modes, func(a, b Mode) int { return cmp.Compare(b.Weight, a.Weight) })
	return modes
}
