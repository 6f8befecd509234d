package lightcurve

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Tempered is [Curve.DownweightOutliers].
//
// Deprecated: Use [Curve.DownweightOutliers].
func (c Curve) Tempered(limit float64) Curve { return c.DownweightOutliers(limit) }

// DownweightOutliers returns the curve with the errors of outliers widened. An outlier
// lies more than limit standard deviations from what a Gaussian process through the band's
// other points predicts. With K the covariance of the fluxes y, that leave-one-out residual is
//
//	z_i = (K^-1 y)_i / sqrt((K^-1)_ii)
//
// (Rasmussen and Williams 2006, section 5.4.2). The worst point's error grows until its z is 1, and
// the search repeats. The prediction knows nothing of lenses, so one image and two are judged
// on the same data. A band needs five points, and the cost is cubic in them; bin them first.
func (c Curve) DownweightOutliers(limit float64) Curve {
	out := slices.Clone(c)
	for _, band := range c.Bands() {
		var points []*Point
		for i := range out {
			if out[i].Band == band {
				points = append(points, &out[i])
			}
		}
		downweightBand(points, limit)
	}
	return out
}

func downweightBand(points []*Point, limit float64) {
	const leastPoints, pointsPerOutlier = 5, 8
	n := len(points)
	if n < leastPoints {
		return
	}
	band := make(Curve, n)
	for i, p := range points {
		band[i] = *p
	}
	g, ok := newProcess(band)
	if !ok {
		return
	}
	inverse, y, unit := g.inverse, g.y, g.unit
	var alpha mat.VecDense
	for range 1 + n/pointsPerOutlier {
		// Left out, point i is predicted with variance 1 / inverse_ii and missed by alpha_i times that.
		alpha.MulVec(inverse, y)
		worst, z2 := 0, 0.0
		for i := range n {
			v := alpha.AtVec(i) * alpha.AtVec(i) / inverse.At(i, i)
			if v > z2 {
				worst, z2 = i, v
			}
		}
		if !(z2 > limit*limit) {
			return
		}
		precision := inverse.At(worst, worst)
		added := (z2 - 1) / precision // brings it to one standard deviation
		points[worst].FluxErr = math.Hypot(points[worst].FluxErr, unit*math.Sqrt(added))
		inverse.SymRankOne(inverse, -added/(1+added*precision), mat.NewVecDense(n, mat.Col(nil, worst, inverse)))
	}
}

// Floored returns the curve with a share of each flux, and a constant in nJy,
// added to each error in quadrature.
func (c Curve) Floored(share, constant float64) Curve {
	out := slices.Clone(c)
	for i, p := range out {
		out[i].FluxErr = math.Hypot(p.FluxErr, math.Hypot(share*p.Flux, constant))
	}
	return out
}
