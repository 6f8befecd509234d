package lightcurve

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Tempered returns the curve with the errors of outliers widened. An outlier
// lies more than limit standard deviations from what the band's other points
// predict, under a Gaussian process (Matérn 3/2) that knows nothing of
// supernovae or lenses, so one image and two are judged on the same data.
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
	const timeScale = 30 / 1.732 // days
	n := len(points)
	if n < 5 {
		return
	}
	fluxes := make([]float64, n)
	for i, p := range points {
		fluxes[i] = math.Abs(p.Flux)
	}
	slices.Sort(fluxes)
	unit := fluxes[n-2] // the brightest may be the outlier
	cov, y := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	for i, p := range points {
		y.SetVec(i, p.Flux/unit)
		for j, q := range points[:i] {
			d := math.Abs(p.MJD-q.MJD) / timeScale
			cov.SetSym(i, j, 0.5*(1+d)*math.Exp(-d))
		}
		cov.SetSym(i, i, 0.5+(p.FluxErr/unit)*(p.FluxErr/unit))
	}
	var chol mat.Cholesky
	var inverse mat.SymDense
	if !chol.Factorize(cov) || chol.InverseTo(&inverse) != nil {
		return
	}
	var alpha mat.VecDense
	for range 1 + n/8 {
		// Left out, point i is predicted with variance 1 / inverse_ii and missed by alpha_i times that.
		alpha.MulVec(&inverse, y)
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
		inverse.SymRankOne(&inverse, -added/(1+added*precision), mat.NewVecDense(n, mat.Col(nil, worst, &inverse)))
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
