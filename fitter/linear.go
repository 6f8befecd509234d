package fitter

import (
	"math"
	"math/rand/v2"

	"github.com/snblend/snblend/fitter/internal/vec"
)

// linear integrates out coefficients c ~ N(0, I / precision) from a model
// whose residuals over error are Q a, with a = (1, c).
type linear struct {
	k         int
	precision float64
	m         []float64 // Q'Q on the way in, then swept
}

// integrate turns Q'Q into the log of the integral of exp(-chi2 / 2) over c's
// prior. It is NaN if the rows were not finite.
func (l linear) integrate() float64 {
	for i := 1; i < l.k; i++ {
		l.m[i*l.k+i] += l.precision
	}
	logDet := vec.Sweep(l.m, l.k)
	if l.m[0] < 0 { // rows so large that rounding has swamped the residual
		return math.NaN()
	}
	if l.precision != 1 {
		logDet -= float64(l.k-1) * math.Log(l.precision)
	}
	return -(l.m[0] + logDet) / 2
}

// moments stores E[a a'] in w, after integrate. The derivative of the log
// integral by a row q is -q w.
func (l linear) moments(w []float64) {
	k := l.k
	swept := l.m[:k]
	w[0] = 1
	for i := 1; i < k; i++ {
		w[i], w[i*k] = -swept[i], -swept[i]
		row, from := w[i*k:(i+1)*k], l.m[i*k:(i+1)*k]
		for j := 1; j < k; j++ {
			row[j] = swept[i]*swept[j] - from[j]
		}
	}
}

// draw stores in a one draw of (1, c) given the data, after integrate. It
// overwrites the swept matrix with the covariance's Cholesky factor.
func (l linear) draw(a []float64, rng *rand.Rand) {
	k, m := l.k, l.m
	a[0] = 1
	for i := 1; i < k; i++ {
		a[i] = -m[i]
	}
	for j := 1; j < k; j++ {
		z, root := rng.NormFloat64(), 0.0
		for i := j; i < k; i++ {
			sum := -m[i*k+j]
			for p := 1; p < j; p++ {
				sum -= m[i*k+p] * m[j*k+p]
			}
			if i == j {
				root = math.Sqrt(max(sum, 1e-20))
			}
			m[i*k+j] = sum / root
			a[i] += m[i*k+j] * z
		}
	}
}
