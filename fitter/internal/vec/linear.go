package vec

import (
	"math"
	"math/rand/v2"
)

// Linear integrates out coefficients c ~ N(0, I / Precision) from a model
// whose residuals over error are Q a, with a = (1, c).
type Linear struct {
	K         int
	Precision float64
	M         []float64 // Q'Q on the way in, then swept

	logPrecision float64
}

// NewLinear works in the square matrix m, for coefficients of standard deviation sd.
func NewLinear(m []float64, sd float64) Linear {
	return Linear{K: int(math.Sqrt(float64(len(m)))), M: m, Precision: 1 / (sd * sd), logPrecision: -2 * math.Log(sd)}
}

// SetPrecision changes the coefficients' prior. The caller has the precision's log at hand.
func (l *Linear) SetPrecision(precision, logPrecision float64) {
	l.Precision, l.logPrecision = precision, logPrecision
}

// Integrate turns Q'Q into the log of the integral of exp(-chi2 / 2) over c's
// prior. It is NaN if the rows were not finite.
func (l *Linear) Integrate() float64 { return l.integrate(true) }

// LogIntegral is a faster [Linear.Integrate], after which there are no moments or draws.
func (l *Linear) LogIntegral() float64 { return l.integrate(false) }

func (l *Linear) integrate(inverse bool) float64 {
	for i := 1; i < l.K; i++ {
		l.M[i*l.K+i] += l.Precision
	}
	logDet := sweep(l.M, l.K, inverse) - float64(l.K-1)*l.logPrecision
	if l.M[0] < 0 { // rows so large that rounding has swamped the residual
		return math.NaN()
	}
	return -(l.M[0] + logDet) / 2
}

// Moments stores E[a a'] in w, after Integrate. The derivative of the log
// integral by a row q is -q w.
func (l *Linear) Moments(w []float64) {
	k := l.K
	if k == Width && chosen != portable {
		momentsVector((*Square)(w), (*Square)(l.M))
		return
	}
	swept := l.M[:k]
	w[0] = 1
	for i := 1; i < k; i++ {
		w[i], w[i*k] = -swept[i], -swept[i]
		row, from := w[i*k:(i+1)*k], l.M[i*k:(i+1)*k]
		for j := 1; j < k; j++ {
			row[j] = swept[i]*swept[j] - from[j]
		}
	}
}

// Draw stores in a one draw of (1, c) given the data, after Integrate. It
// overwrites the swept matrix with the covariance's Cholesky factor.
func (l *Linear) Draw(a []float64, rng *rand.Rand) {
	k, m := l.K, l.M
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
