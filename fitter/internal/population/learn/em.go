package main

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/snblend/snblend/fitter/internal/population"
)

// term is one non-zero entry of a design row.
type term struct {
	index  int
	weight float64
}

// view is what one example shows of its own coefficients c:
// y = rows c + offset + noise, with a common offset of the given variance.
type view struct {
	rows           [][]term
	y, variance    []float64
	offsetVariance float64
}

// gaussian is a distribution of coefficients with its full covariance.
type gaussian struct {
	mean *mat.VecDense
	cov  *mat.SymDense
}

// improve makes one step of expectation-maximisation. The prior counts as
// strength examples, and alone decides the directions that no example shows.
func (g gaussian) improve(views []view, prior gaussian, strength float64) gaussian {
	size := g.mean.Len()
	pull, spread := mat.NewVecDense(size, nil), mat.NewDense(size, size, nil)
	for _, v := range views {
		g.observe(v, pull, spread)
	}
	n := float64(len(views))

	// The examples' posterior means, less g's, sum to cov pull; their second
	// moments about g's mean sum to n cov + cov spread cov.
	var shift, toPrior mat.VecDense
	shift.MulVec(g.cov, pull)
	toPrior.SubVec(prior.mean, g.mean)
	shift.AddVec(&shift, &toPrior)
	shift.ScaleVec(1/(n+1), &shift)
	var moments mat.Dense
	moments.Product(g.cov, spread, g.cov)

	next := gaussian{mean: mat.NewVecDense(size, nil), cov: mat.NewSymDense(size, nil)}
	next.mean.AddVec(g.mean, &shift)
	for i := range size {
		for j := range i + 1 {
			sum := n*g.cov.At(i, j) + moments.At(i, j) - n*shift.AtVec(i)*shift.AtVec(j)
			next.cov.SetSym(i, j, (sum+strength*prior.cov.At(i, j))/(n+strength))
		}
	}
	return next
}

// observe adds rows' a to pull and rows' (a a' - K^-1) rows to spread, where K
// is the covariance of the view's y, and a is K^-1 times its residual.
func (g gaussian) observe(v view, pull *mat.VecDense, spread *mat.Dense) {
	n := len(v.y)
	cov := g.cov.RawSymmetric()
	k, residual := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	for i, row := range v.rows {
		r := v.y[i]
		for _, a := range row {
			r -= a.weight * g.mean.AtVec(a.index)
		}
		residual.SetVec(i, r)
		for j, other := range v.rows[:i+1] {
			sum := v.offsetVariance
			for _, a := range row {
				for _, b := range other {
					sum += a.weight * b.weight * cov.Data[min(a.index, b.index)*cov.Stride+max(a.index, b.index)]
				}
			}
			k.SetSym(i, j, sum)
		}
		k.SetSym(i, i, k.At(i, i)+v.variance[i])
	}
	var chol mat.Cholesky
	var inverse mat.SymDense
	if !chol.Factorize(k) || chol.InverseTo(&inverse) != nil {
		return
	}
	var alpha mat.VecDense
	alpha.MulVec(&inverse, residual)
	for i, row := range v.rows {
		for _, a := range row {
			pull.SetVec(a.index, pull.AtVec(a.index)+a.weight*alpha.AtVec(i))
			line := spread.RawRowView(a.index)
			for j, other := range v.rows {
				w := a.weight * (alpha.AtVec(i)*alpha.AtVec(j) - inverse.At(i, j))
				for _, b := range other {
					line[b.index] += w * b.weight
				}
			}
		}
	}
}

// leading keeps the largest axes, rounded so that they store compactly.
func (g gaussian) leading(axes int) population.Gaussian {
	round := func(values []float64, scale float64) []float64 {
		for i, v := range values {
			values[i] = math.Round(v*scale*1e4)/1e4 + 0 // adding 0 turns -0 into 0
		}
		return values
	}
	var eigen mat.EigenSym
	eigen.Factorize(g.cov, true)
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	out := population.Gaussian{Mean: round(mat.Col(nil, 0, g.mean), 1)}
	for k := g.mean.Len() - 1; len(out.Axes) < axes; k-- {
		out.Axes = append(out.Axes, round(mat.Col(nil, k, &vectors), math.Sqrt(max(0, eigen.RawValues()[k]))))
	}
	return out
}
