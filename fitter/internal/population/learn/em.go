package main

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/snblend/snblend/fitter/internal/population"
)

// Learning works in the coordinates u in which the templates' Gaussian is N(0, I):
// a member is the templates' mean plus the sum of u_k times their axis k.

// view is what one example shows of its own u: a likelihood
// exp(shift'u - u' precision u / 2).
type view struct {
	precision *mat.SymDense
	shift     *mat.VecDense
}

// newView describes measurements residual = rows u + noise, all divided by their errors.
func newView(rows *mat.Dense, residual *mat.VecDense) view {
	v := view{precision: &mat.SymDense{}, shift: &mat.VecDense{}}
	v.precision.SymOuterK(1, rows.T())
	v.shift.MulVec(rows.T(), residual)
	return v
}

// gaussian is a distribution of u.
type gaussian struct {
	mean *mat.VecDense
	cov  *mat.SymDense
}

func standardNormal(n int) gaussian {
	g := gaussian{mean: mat.NewVecDense(n, nil), cov: mat.NewSymDense(n, nil)}
	for i := range n {
		g.cov.SetSym(i, i, 1)
	}
	return g
}

// improve makes one step of expectation-maximisation. The templates count as
// strength examples, and alone decide the directions that no example shows.
func (g gaussian) improve(views []view, strength float64) gaussian {
	n := g.mean.Len()
	precision := inverse(g.cov)
	var information, mean mat.VecDense
	information.MulVec(precision, g.mean)

	next := standardNormal(n)
	next.cov.ScaleSym(strength, next.cov)
	posterior := mat.NewSymDense(n, nil)
	for _, v := range views {
		posterior.AddSym(precision, v.precision)
		cov := inverse(posterior)
		var shift mat.VecDense
		shift.AddVec(&information, v.shift)
		mean.MulVec(cov, &shift)
		next.mean.AddVec(next.mean, &mean)
		next.cov.AddSym(next.cov, cov)
		next.cov.SymRankOne(next.cov, 1, &mean)
	}
	total := float64(len(views)) + strength
	next.mean.ScaleVec(1/total, next.mean)
	next.cov.ScaleSym(1/total, next.cov)
	next.cov.SymRankOne(next.cov, -1, next.mean)
	return next
}

func inverse(m *mat.SymDense) *mat.SymDense {
	var chol mat.Cholesky
	var out mat.SymDense
	if !chol.Factorize(m) || chol.InverseTo(&out) != nil {
		panic("learn: a covariance is singular")
	}
	return &out
}

// in returns g in the terms of the templates' Gaussian, with so many axes, rounded
// so that they store compactly.
func (g gaussian) in(templates population.Gaussian, axes int) population.Gaussian {
	combine := func(u []float64) []float64 {
		out := make([]float64, len(templates.Mean))
		for k, weight := range u {
			floats.AddScaled(out, weight, templates.Axes[k])
		}
		return out
	}
	// The axes of u are not the longest once they are mapped, so they are rotated again.
	n := g.mean.Len()
	mapped := mat.NewDense(n, len(templates.Mean), nil)
	for k, u := range population.LeadingAxes(g.cov, n) {
		mapped.SetRow(k, combine(u))
	}
	var gram mat.SymDense
	gram.SymOuterK(1, mapped)
	out := population.Gaussian{Mean: combine(g.mean.RawVector().Data)}
	floats.Add(out.Mean, templates.Mean)
	round(out.Mean)
	for _, direction := range population.LeadingAxes(&gram, axes) {
		floats.Scale(1/floats.Norm(direction, 2), direction)
		var axis mat.VecDense
		axis.MulVec(mapped.T(), mat.NewVecDense(n, direction))
		out.Axes = append(out.Axes, round(axis.RawVector().Data))
	}
	return out
}

func round(values []float64) []float64 {
	for i, v := range values {
		values[i] = math.Round(v*1e4)/1e4 + 0 // adding 0 turns -0 into 0
	}
	return values
}
