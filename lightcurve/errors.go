package lightcurve

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Tempered returns the curve with the errors of outliers widened. An outlier
// lies more than limit standard deviations from what the band's other points
// predict. The prediction knows nothing of lenses, so one image and two are
// judged on the same data.
// The cost is cubic in a band's points; bin them first.
func (c Curve) Tempered(limit float64) Curve {
	out := slices.Clone(c)
	for _, band := range c.Bands() {
		var points []*Point
		for i := range out {
			if out[i].Band == band {
				points = append(points, &out[i])
			}
		}
		temper(points, limit)
	}
	return out
}

func temper(points []*Point, limit float64) {
	n := len(points)
	if n < 5 {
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
	for range 1 + n/8 {
		// Left out, point i is predicted with variance 1 / inverse_ii and missed by alpha_i times that.
		alpha.MulVec(inverse, y)
		worst, z2 := 0, 0.0
		for i := range n {
			if v := alpha.AtVec(i) * alpha.AtVec(i) / inverse.At(i, i); v > z2 {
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
