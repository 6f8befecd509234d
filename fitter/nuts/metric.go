package nuts

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// metric is the lower Cholesky factor L of a covariance, packed by rows. The
// sampler's momenta live in the space that L whitens.
type metric struct {
	dim        int
	l, inverse []float64
	logDet     float64 // ln |L|
}

// newMetric factors cov, and reports whether it was positive definite.
func newMetric(cov *mat.SymDense) (metric, bool) {
	var chol mat.Cholesky
	if !chol.Factorize(cov) {
		return metric{}, false
	}
	m := metric{dim: cov.SymmetricDim(), logDet: chol.LogDet() / 2}
	u := chol.RawU()
	var inverse mat.TriDense
	if err := inverse.InverseTri(u); err != nil {
		return metric{}, false
	}
	for i := range m.dim {
		for j := 0; j <= i; j++ {
			m.l, m.inverse = append(m.l, u.At(j, i)), append(m.inverse, inverse.At(j, i))
		}
	}
	return m, !math.IsNaN(m.logDet) && !math.IsInf(m.logDet, 0)
}

// drift adds scale * L p to x.
func (m *metric) drift(x, p []float64, scale float64) {
	l := m.l
	for i := range x {
		x[i] += scale * dot(l[:i+1], p)
		l = l[i+1:]
	}
}

// kick adds scale * L' grad to p.
func (m *metric) kick(p, grad []float64, scale float64) {
	l := m.l
	for i, g := range grad {
		g *= scale
		for j, v := range l[:i+1] {
			p[j] += v * g
		}
		l = l[i+1:]
	}
}

// distance2 is the squared Mahalanobis distance of x from centre.
func (m *metric) distance2(x, centre, scratch []float64) float64 {
	l, total := m.inverse, 0.0
	for i := range x {
		scratch[i] = x[i] - centre[i]
		sum := dot(l[:i+1], scratch)
		total += sum * sum
		l = l[i+1:]
	}
	return total
}

func dot(a, b []float64) float64 {
	sum := 0.0
	b = b[:len(a)]
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}
