package state

import (
	"cmp"
	"slices"

	"github.com/snblend/snblend/lightcurve"
)

// The narrowest bins are 2^-20 days (0.08 s) wide, and each level doubles that. At
// the last, one bin holds every plausible MJD, since those are below 2^17.
const (
	ticksPerDay = 1 << 20
	binLevels   = 20 + 17 + 1
)

// thin bins a curve in time and band until limit points are left, and keeps one
// exposure for each bin. Bins widen by halves, so crowded nights lose points first,
// sparse stretches last, and the curve keeps its whole span.
//
// A bin keeps an exposure and not a mean, because every alert repeats its object's
// history: a mean cannot tell which exposures it already holds. With this rule, thinning
// as points arrive gives the same curve as thinning them all at once, in any order.
func thin(curve lightcurve.Curve, limit int) lightcurve.Curve {
	if len(curve) <= limit {
		return curve
	}
	// lasts is the number of levels at which a point is the one that its bin keeps.
	lasts := make([]int, len(curve))
	places := make([]int, len(curve))
	byBand := map[lightcurve.Band][]int{}
	for i, p := range curve {
		places[i] = i
		byBand[p.Band] = append(byBand[p.Band], i)
	}
	for _, kept := range byBand {
		for level := range binLevels {
			kept = keepOnePerBin(curve, kept, level)
			for _, i := range kept {
				lasts[i]++
			}
		}
	}
	slices.SortFunc(places, func(i, j int) int {
		if lasts[i] != lasts[j] {
			return lasts[j] - lasts[i]
		}
		return compareInBin(&curve[i], &curve[j])
	})
	places = places[:limit]
	slices.Sort(places)
	thinned := make(lightcurve.Curve, limit)
	for n, i := range places {
		thinned[n] = curve[i]
	}
	return thinned
}

// keepOnePerBin takes places in a curve, in time order, and overwrites them.
func keepOnePerBin(curve lightcurve.Curve, places []int, level int) []int {
	bin := func(i int) int64 { return int64(curve[i].MJD*ticksPerDay) >> level }
	kept := places[:1]
	for _, i := range places[1:] {
		last := &kept[len(kept)-1]
		switch {
		case bin(i) != bin(*last):
			kept = append(kept, i)
		case compareInBin(&curve[i], &curve[*last]) < 0:
			*last = i
		}
	}
	return kept
}

// compareInBin puts first the point that a bin keeps: a measurement before a limit,
// and then the earliest. It never looks at the flux, which would bias the curve. A
// withdrawal comes before all, or an older alert could bring back what it replaced.
func compareInBin(p, q *lightcurve.Point) int {
	// Detections and forced fluxes rank alike, since a detection is the brighter by selection.
	kind := func(p *lightcurve.Point) lightcurve.Kind { return max(p.Kind, lightcurve.Forced) }
	return cmp.Or(
		cmp.Compare(q.Withdrawals, p.Withdrawals),
		cmp.Compare(kind(p), kind(q)),
		cmp.Compare(p.MJD, q.MJD),
		cmp.Compare(p.Exposure, q.Exposure),
		cmp.Compare(p.Band, q.Band),
	)
}
