package lightcurve

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
)

// sameInstant (days) is how far two feeds' times for one exposure may differ.
// No survey here starts two exposures within two seconds.
const sameInstant = 2.0 / 86400

// Merge returns a new curve with one point for each exposure of a and b, in
// time order. The inputs may be unsorted and hold repeats, and the result
// depends on neither order nor repetition. It costs n log n.
//
// Of the points of one exposure, that with the most Withdrawals wins, then a
// detection before a forced flux before a limit, then the largest Revision.
// Points without an Exposure are told apart by band and time, and yield to a
// point that has one. Invalid points are left out; Withdrawn ones stay, so that
// an older alert cannot bring back what they replaced.
func Merge(a, b Curve) Curve {
	if len(a) == 0 {
		a, b = b, nil
	}
	if len(b) == 0 && len(a) > 0 && isMerged(a) {
		return slices.Clone(a)
	}
	all := a
	if len(b) > 0 || hasWithdrawn(a) {
		all = slices.Concat(a, b)
	}
	var room [128]uint64 // on the stack, and enough for most alerts
	places := slices.Grow(room[:0], len(all))
	for i := range all {
		p := &all[i]
		if p.Kind == Withdrawn && p.placed() {
			p.Flux, p.FluxErr, p.Withdrawals = 0, 0, max(p.Withdrawals, 1)
		} else if !p.valid() {
			continue
		}
		places = append(places, uint64(i))
	}
	all.sortByExposure(places)
	places = slices.CompactFunc(places, func(i, j uint64) bool { return compareExposure(&all[i], &all[j]) == 0 })
	// The surveys number their exposures in time order, so this seldom has work to do.
	byTime := func(i, j uint64) int {
		p, q := &all[i], &all[j]
		if p.MJD != q.MJD {
			return cmp.Compare(p.MJD, q.MJD)
		}
		return compareExposure(&all[i], &all[j])
	}
	slices.SortFunc(places, byTime)
	out := make(Curve, len(places))
	for n, i := range places {
		out[n] = all[i]
	}
	return dropUnnamedTwins(out)
}

// isMerged spots the usual merged curve: valid points, their exposures numbered in time order.
func isMerged(c Curve) bool {
	for i := range c {
		p := &c[i]
		if !p.valid() || p.Kind == Withdrawn || p.Exposure == 0 || i > 0 && (p.Exposure <= c[i-1].Exposure || p.MJD < c[i-1].MJD) {
			return false
		}
	}
	return true
}

func hasWithdrawn(c Curve) bool {
	for i := range c {
		if c[i].Kind == Withdrawn {
			return true
		}
	}
	return false
}

// sortByExposure sorts places in c by exposure, and then by worth. Plain integers
// sort several times faster than points, so it sorts each place with the leading
// bits of its exposure above it, and compares points only where those tie.
func (c Curve) sortByExposure(places []uint64) {
	lo, hi := int64(math.MaxInt64), int64(math.MinInt64)
	for _, i := range places {
		lo, hi = min(lo, c[i].Exposure), max(hi, c[i].Exposure)
	}
	width := bits.Len(uint(len(c)))
	dropped := max(0, bits.Len64(uint64(hi-lo))+width-64)
	for n, i := range places {
		places[n] |= uint64(c[i].Exposure-lo) >> dropped << width
	}
	slices.Sort(places)
	for len(places) > 0 {
		lead, n := places[0]>>width, 0
		for ; n < len(places) && places[n]>>width == lead; n++ {
			places[n] &= 1<<width - 1
		}
		if n > 1 {
			slices.SortFunc(places[:n], func(i, j uint64) int {
				order := compareExposure(&c[i], &c[j])
				if order != 0 {
					return order
				}
				return compareWorth(&c[i], &c[j])
			})
		}
		places = places[n:]
	}
}

func compareExposure(p, q *Point) int {
	switch {
	case p.Exposure != q.Exposure:
		return cmp.Compare(p.Exposure, q.Exposure)
	case p.Exposure == 0 && p.MJD != q.MJD:
		return cmp.Compare(p.MJD, q.MJD)
	}
	return cmp.Compare(p.Band, q.Band)
}

// compareWorth puts the point to keep first. It looks at every field, so that
// no tie is left for the order of arrival to break.
func compareWorth(p, q *Point) int {
	switch {
	case p.Withdrawals != q.Withdrawals:
		return cmp.Compare(q.Withdrawals, p.Withdrawals)
	case p.Kind != q.Kind:
		return cmp.Compare(p.Kind, q.Kind)
	case p.Revision != q.Revision:
		return cmp.Compare(q.Revision, p.Revision)
	case p.FluxErr != q.FluxErr:
		return cmp.Compare(p.FluxErr, q.FluxErr)
	case p.Flux != q.Flux:
		return cmp.Compare(p.Flux, q.Flux)
	case p.MJD != q.MJD:
		return cmp.Compare(p.MJD, q.MJD)
	case p.RA != q.RA || p.Dec != q.Dec || p.PositionErr != q.PositionErr:
		// A point with no position has both 0, and so yields to one with.
		return cmp.Or(cmp.Compare(math.Abs(q.Dec), math.Abs(p.Dec)), cmp.Compare(q.Dec, p.Dec), cmp.Compare(q.RA, p.RA), cmp.Compare(q.PositionErr, p.PositionErr))
	case p.Proprietary == q.Proprietary:
		return 0
	case p.Proprietary:
		return -1
	}
	return 1
}

// dropUnnamedTwins removes, from a curve in time order, each point without an
// Exposure that repeats one with. Brokers that strip the ids cause such twins.
func dropUnnamedTwins(c Curve) Curve {
	unnamed := func(p Point) bool { return p.Exposure == 0 }
	if !slices.ContainsFunc(c, unnamed) {
		return c
	}
	named := slices.DeleteFunc(slices.Clone(c), unnamed)
	return slices.DeleteFunc(c, func(p Point) bool {
		if !unnamed(p) {
			return false
		}
		i, _ := slices.BinarySearchFunc(named, p.MJD-sameInstant, func(q Point, t float64) int { return cmp.Compare(q.MJD, t) })
		for ; i < len(named) && named[i].MJD <= p.MJD+sameInstant; i++ {
			if named[i].Band == p.Band {
				return true
			}
		}
		return false
	})
}
