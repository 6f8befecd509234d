package lightcurve

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

// process is a Gaussian process through one band's points, with a Matérn 3/2
// kernel. It knows nothing of supernovae but that they take weeks.
type process struct {
	unit    float64       // nJy
	y       *mat.VecDense // the fluxes, in units
	inverse *mat.SymDense // of their covariance
}

// kernel is the covariance, in squared units, of two fluxes that are lag days apart:
// (1 + d) exp(-d) / 2, with d = sqrt(3) |lag| / 30.
func kernel(lag float64) float64 {
	const timeScale = 30 / 1.732 // days
	d := math.Abs(lag) / timeScale
	return 0.5 * (1 + d) * math.Exp(-d)
}

// newProcess costs the cube of the number of points. It reports false if their
// covariance cannot be inverted.
func newProcess(band Curve) (process, bool) {
	n := len(band)
	sizes := make([]float64, n)
	for i, p := range band {
		sizes[i] = max(math.Abs(p.Flux), p.FluxErr)
	}
	slices.Sort(sizes)
	// The brightest point may be an outlier.
	g := process{unit: sizes[max(0, n-2)], y: mat.NewVecDense(n, nil), inverse: mat.NewSymDense(n, nil)}
	cov := g.inverse // until it is inverted in place
	for i, p := range band {
		g.y.SetVec(i, p.Flux/g.unit)
		for j, q := range band[:i] {
			cov.SetSym(i, j, kernel(p.MJD-q.MJD))
		}
		cov.SetSym(i, i, kernel(0)+(p.FluxErr/g.unit)*(p.FluxErr/g.unit))
	}
	// mat.Cholesky would spend most of its time on the condition number.
	factor, ok := lapack64.Potrf(cov.RawSymmetric())
	if ok {
		_, ok = lapack64.Potri(factor)
	}
	return g, ok
}

// Interpolant returns a smooth curve through one band's measurements, which
// fades to zero far from them. The cost is cubic in their number; bin them first.
func (c Curve) Interpolant() func(mjd float64) float64 {
	var weights mat.VecDense
	if len(c) > 0 {
		g, ok := newProcess(c)
		if ok {
			weights.MulVec(g.inverse, g.y)
			weights.ScaleVec(g.unit, &weights)
		}
	}
	return func(mjd float64) float64 {
		flux := 0.0
		for i := range weights.Len() {
			flux += weights.AtVec(i) * kernel(mjd-c[i].MJD)
		}
		return flux
	}
}
