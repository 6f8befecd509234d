package fitter

import (
	"math"

	"github.com/snblend/snblend/fitter/internal/vec"
)

// freeTerms counts a band's Chebyshev coefficients; that of T_0 is fixed at 1.
const freeTerms = vec.Terms - 1

type (
	// termVector and termMatrix have a place for every polynomial, T_0 included.
	termVector = [vec.Terms]float64
	termMatrix = [vec.Terms]termVector
)

// whitening is the change of variables in which a band's coefficients c are sampled.
//
// The series can make up for most changes of the envelope, so in c the posterior
// is a thin, curved ridge, which NUTS follows only in tiny steps. Under a Gaussian
// likelihood, c given the envelope would be N(m, A^-1). With A = L L', we sample z in
//
//	c = m + L'^-1 z,   ln |dc/dz| = -sum ln L_kk
//
// which is nearly a unit Gaussian whatever the envelope. This is the non-centred
// parametrisation of Papaspiliopoulos, Roberts and Skold. It is exact for any m
// and A: a poor choice costs only efficiency.
//
// Place 0 of every vector and matrix belongs to T_0, and is no part of c or z.
type whitening struct {
	inverse     termMatrix // L^-1, lower triangular
	mean        termVector // (1, m)
	logJacobian float64
}

// factorise takes the lower triangle of sum w q q', over rows q for which q . (1, c)
// is a residual, and the precision of the prior on each coefficient. If the rows
// were not finite, neither is logJacobian.
func (w *whitening) factorise(gram *termMatrix, precision float64) {
	var root termMatrix // L
	determinant := 1.0
	for i := 1; i < vec.Terms; i++ {
		pivot := gram[i][i] + precision
		for j := 1; j < i; j++ {
			sum := gram[i][j]
			for k := 1; k < j; k++ {
				sum -= root[i][k] * root[j][k]
			}
			root[i][j] = sum / root[j][j]
			pivot -= root[i][j] * root[i][j]
		}
		root[i][i] = math.Sqrt(pivot)
		determinant *= root[i][i]

		w.inverse[i][i] = 1 / root[i][i]
		for j := 1; j < i; j++ {
			sum := 0.0
			for k := j; k < i; k++ {
				sum -= root[i][k] * w.inverse[k][j]
			}
			w.inverse[i][j] = sum / root[i][i]
		}
	}
	w.logJacobian = -math.Log(determinant)

	var information termVector // A m
	for i := 1; i < vec.Terms; i++ {
		information[i] = -gram[i][0]
	}
	w.mean = w.solveTransposed(w.solve(information))
	w.mean[0] = 1
}

// solve returns L^-1 v.
func (w *whitening) solve(v termVector) (out termVector) {
	for i := 1; i < vec.Terms; i++ {
		for j := 1; j <= i; j++ {
			out[i] += w.inverse[i][j] * v[j]
		}
	}
	return out
}

// solveTransposed returns L'^-1 v.
func (w *whitening) solveTransposed(v termVector) (out termVector) {
	for i := 1; i < vec.Terms; i++ {
		for j := 1; j <= i; j++ {
			out[j] += w.inverse[i][j] * v[i]
		}
	}
	return out
}

// terms returns (1, c) for the freeTerms values of z.
func (w *whitening) terms(z []float64) termVector {
	var padded termVector
	copy(padded[1:], z)
	terms := w.solveTransposed(padded)
	for k := range terms {
		terms[k] += w.mean[k]
	}
	return terms
}

// whiten is the inverse of terms: it stores in z the solution of L'^-1 z = c - m.
func (w *whitening) whiten(z []float64, terms termVector) {
	for i := vec.Terms - 1; i >= 1; i-- {
		rest := terms[i] - w.mean[i]
		for k := i + 1; k < vec.Terms; k++ {
			rest -= w.inverse[k][i] * z[k-1]
		}
		z[i-1] = rest / w.inverse[i][i]
	}
}

// chainRule takes the derivatives g of a log density by c, and stores those by z, which
// are h = L^-1 g, in byZ. At a fixed z, the rows also move c and the Jacobian. It
// returns the matrix W for which that adds -w W q to the derivative by a row q of weight w:
//
//	W = B + B',   B = (0, A^-1 g) (1, m)' + L'^-1 P L^-1
//
// P is the lower triangle of z h' + I with its diagonal halved, which comes from
// the derivative of a Cholesky factor.
func (w *whitening) chainRule(byZ, z []float64, byTerms termVector) (sensitivity termMatrix) {
	h := w.solve(byTerms)
	copy(byZ, h[1:])

	var right termMatrix // P L^-1
	for i := 1; i < vec.Terms; i++ {
		var row termVector
		for j := 1; j <= i; j++ {
			row[j] = z[i-1] * h[j]
		}
		row[i] = (row[i] + 1) / 2
		right[i] = w.solveTransposed(row)
	}
	byMean := w.solveTransposed(h)
	for i := 1; i < vec.Terms; i++ {
		for j := range vec.Terms {
			b := byMean[i] * w.mean[j]
			for k := i; k < vec.Terms; k++ {
				b += w.inverse[k][i] * right[k][j]
			}
			sensitivity[i][j] += b
			sensitivity[j][i] += b
		}
	}
	return sensitivity
}

// dotTerms is written out because it is the inner loop of the Cauchy gradient.
func dotTerms(a, b *termVector) float64 {
	return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] + a[3]*b[3] + a[4]*b[4]
}
