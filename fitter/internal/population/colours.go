package population

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A light curve's features are its log stretch and then the log of its peak flux
// in each band. They are all that redshift, dust and distance act on.

// bandSD is the spread of each band's log flux alone: lines, and calibration.
const bandSD = 0.04

// coreShare scales a class's spread in its features. The Student-t law of [Colours] and
// the dust of package census each add to it, and the learned spread has both in it already.
const coreShare = 0.75

// FeatureMean returns the features of the class's mean member, seen at a redshift
// through the responses, with 0 for its usual log flux in rest-frame B.
func (c *Class) FeatureMean(responses []Response, redshift float64) []float64 {
	mean := []float64{c.Spectrum.Mean[StretchPlace] + math.Log1p(redshift)}
	for _, r := range responses {
		mean = append(mean, r.LogFlux)
	}
	return mean
}

// FeatureCovariance returns the spread of the features among the class's members.
func (c *Class) FeatureCovariance(responses []Response) *mat.SymDense {
	n := 1 + len(responses)
	cov, projected := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	for _, axis := range c.Spectrum.Axes {
		projected.SetVec(0, axis[StretchPlace])
		for b := range responses {
			projected.SetVec(1+b, floats.Dot(responses[b].Spectrum[:], axis[:SpectrumKnots]))
		}
		cov.SymRankOne(cov, coreShare*coreShare, projected)
	}
	for i := range n {
		cov.SetSym(i, i, cov.At(i, i)+bandSD*bandSD)
	}
	return cov
}

// Colours is a distribution of features, apart from their level: the shift that is
// common to all bands, which is what distance and magnification change.
//
// For features of covariance C about a mean, with residual r and 1 the vector that
// is one in every band, the level is estimated by w'r, where w = C^-1 1 / (1' C^-1 1),
// with variance 1 / (1' C^-1 1). What remains, the colours and the stretch, has the
// chi-square r'Q r, where Q = C^-1 - C^-1 1 w'. It follows a Student-t law, because a
// lens is far rarer than a supernova of odd colour.
type Colours struct {
	// Level is w, and LevelVariance the variance of w'r.
	Level         []float64
	LevelVariance float64

	precision []float64 // Q, by rows
	norm      float64
	exponent  int // twice that of the Student-t law
}

// colourFreedom is the Student-t law's degrees of freedom.
const colourFreedom = 10

// NewColours needs a positive definite covariance of features.
func NewColours(cov *mat.SymDense) Colours {
	n := cov.SymmetricDim()
	var chol mat.Cholesky
	var inverse mat.SymDense
	if !chol.Factorize(cov) || chol.InverseTo(&inverse) != nil {
		panic("population: a covariance of features is not positive definite")
	}
	c := Colours{Level: make([]float64, n), exponent: colourFreedom + n - 1}
	for i := range n {
		for j := 1; j < n; j++ {
			c.Level[i] += inverse.At(i, j)
		}
	}
	c.LevelVariance = 1 / floats.Sum(c.Level[1:])
	inverse.SymRankOne(&inverse, -c.LevelVariance, mat.NewVecDense(n, c.Level))
	floats.Scale(c.LevelVariance, c.Level)
	c.precision = mat.DenseCopyOf(&inverse).RawMatrix().Data

	top, _ := math.Lgamma(float64(c.exponent) / 2)
	bottom, _ := math.Lgamma(colourFreedom / 2)
	c.norm = math.Exp(top - bottom - float64(n-1)/2*math.Log(colourFreedom*math.Pi) + (math.Log(c.LevelVariance)-chol.LogDet())/2)
	return c
}

// ChiSquare returns r'Q r, and stores Q r in product.
func (c *Colours) ChiSquare(r, product []float64) float64 {
	chi2, n := 0.0, len(r)
	for i := range r {
		sum := 0.0
		for j, q := range c.precision[i*n : (i+1)*n] {
			sum += q * r[j]
		}
		product[i] = sum
		chi2 += sum * r[i]
	}
	return chi2
}

// Density is that of the colours and the stretch, given their chi-square. Times a
// density of the level it is a density of the features.
func (c *Colours) Density(chi2 float64) float64 {
	base := colourFreedom / (colourFreedom + math.Abs(chi2)) // rounding can take it below 0
	density := c.norm
	if c.exponent&1 == 1 {
		density *= math.Sqrt(base)
	}
	for power := c.exponent >> 1; power > 0; power >>= 1 {
		if power&1 == 1 {
			density *= base
		}
		base *= base
	}
	return density
}
