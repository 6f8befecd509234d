package lightcurve

import (
	"cmp"
	"math"
	"slices"
)

// Nightly replaces each band's measurements within half a day of each other by
// their weighted mean. Where they disagree by more than their errors allow,
// the mean's error grows to match. A supernova changes little in a night, so
// little is lost, and a deep-drilling field costs no more to fit than any other.
// The means have no positions.
//
// For n points of weights w = 1/err^2 and chi-square X about the mean, its error is
// sqrt(max(1, X/(n+1)) / sum w).
func (c Curve) Nightly() Curve {
	const night = 0.5 // days
	bands := c.Bands()
	if len(bands) == 0 {
		return nil
	}
	// Taking the bands side by side leaves the means nearly in order, and quick to sort.
	out, open := make(Curve, 0, len(c)), make([]Curve, len(bands))
	for _, p := range c {
		b := slices.Index(bands, p.Band)
		if b < 0 {
			continue
		}
		if len(open[b]) > 0 && !(p.MJD-open[b][0].MJD < night) {
			out, open[b] = append(out, weightedMean(open[b])), open[b][:0]
		}
		open[b] = append(open[b], p)
	}
	for _, points := range open {
		out = append(out, weightedMean(points))
	}
	slices.SortStableFunc(out, func(a, b Point) int {
		if a.MJD == b.MJD {
			return cmp.Compare(slices.Index(bands, a.Band), slices.Index(bands, b.Band))
		}
		return cmp.Compare(a.MJD, b.MJD)
	})
	return out
}

func weightedMean(points Curve) Point {
	mean := points[0]
	mean.RA, mean.Dec, mean.PositionErr = 0, 0, 0
	if len(points) == 1 {
		return mean
	}
	// Weights are relative to the best point's, so that they cannot overflow.
	best := slices.MinFunc(points, func(a, b Point) int { return cmp.Compare(a.FluxErr, b.FluxErr) }).FluxErr
	var total, flux, age, chi2 float64
	for _, p := range points {
		w := (best / p.FluxErr) * (best / p.FluxErr)
		total, flux, age = total+w, flux+w*p.Flux, age+w*(p.MJD-mean.MJD)
	}
	mean.MJD, mean.Flux = mean.MJD+age/total, flux/total
	for _, p := range points {
		z := (p.Flux - mean.Flux) / p.FluxErr
		chi2 += z * z
		mean.Proprietary = mean.Proprietary || p.Proprietary
	}
	// Two spare degrees of freedom keep ordinary noise from inflating the error.
	mean.FluxErr = best * math.Sqrt(max(1, chi2/float64(len(points)+1))/total)
	return mean
}

// Brightest estimates the peak of all bands together, as the point whose flux
// less two errors is greatest. It reports false if that is nowhere positive.
func (c Curve) Brightest() (Sample, bool) {
	const (
		reach         = 7  // days within which a point is a neighbour
		loneFactor    = 20 // a point with no neighbour gets one that is this much fainter
		overNeighbour = 2  // the most that a point may count for, over its best neighbour
	)
	lowerBound := func(p Point) float64 { return p.Flux - 2*p.FluxErr }
	var peak Sample
	highest := 0.0
	for i, p := range c {
		// One wild point must not move the window, so a point counts for at
		// most twice its best neighbour, and for a tenth of itself if alone.
		support := lowerBound(p) / loneFactor
		for _, step := range []int{-1, 1} {
			for j := i + step; j >= 0 && j < len(c) && math.Abs(c[j].MJD-p.MJD) <= reach; j += step {
				support = max(support, lowerBound(c[j]))
			}
		}
		height := min(lowerBound(p), overNeighbour*support)
		if height > highest {
			highest, peak = height, Sample{MJD: p.MJD, Flux: min(p.Flux, 2*height)}
		}
	}
	return peak, highest > 0
}
