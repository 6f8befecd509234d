package lightcurve

import (
	"cmp"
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
	out := make(Curve, 0, len(a)+len(b))
	for _, c := range [...]Curve{a, b} {
		for _, p := range c {
			if p.Kind == Withdrawn && p.placed() {
				p.Flux, p.FluxErr, p.Withdrawals = 0, 0, max(p.Withdrawals, 1)
			} else if !p.Valid() {
				continue
			}
			out = append(out, p)
		}
	}
	slices.SortFunc(out, func(p, q Point) int {
		if c := compareExposure(p, q); c != 0 {
			return c
		}
		return compareWorth(p, q)
	})
	out = slices.CompactFunc(out, func(p, q Point) bool { return compareExposure(p, q) == 0 })
	slices.SortFunc(out, func(p, q Point) int {
		if p.MJD != q.MJD {
			return cmp.Compare(p.MJD, q.MJD)
		}
		return compareExposure(p, q)
	})
	return dropUnnamedTwins(out)
}

func compareExposure(p, q Point) int {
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
func compareWorth(p, q Point) int {
	c := cmp.Or(
		cmp.Compare(q.Withdrawals, p.Withdrawals), cmp.Compare(p.Kind, q.Kind), cmp.Compare(q.Revision, p.Revision),
		cmp.Compare(p.FluxErr, q.FluxErr), cmp.Compare(p.Flux, q.Flux), cmp.Compare(p.MJD, q.MJD))
	switch {
	case c != 0 || p.Proprietary == q.Proprietary:
		return c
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
