package population

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// The coordinates of a [Likelihood]. One log amplitude a band follows them.
const (
	PeakTime   = iota // of the first image, days from the origin
	LogStretch        // time dilation included
	LogScatter        // factor on every error
	Amplitudes
)

// Spread holds the widths of the priors that are not learned.
type Spread struct {
	Scatter   float64 // of the log of the factor on the errors
	Stretch   float64 // added to the class's own, to cover a range of redshifts
	Variation float64 // of each of the shape's variations, against the class's own
	Dust      float64 // of the log of the flux ratio of g to r, beyond the class's own
}

// The origin and unit come from the data, so priors about them are kept wide.
// They are the same for one image and for two.
const (
	peakTimeSD   = 40.0 // days
	brightnessSD = 1.5
	bandSD       = 0.1 // of each band's amplitude alone: lines, calibration
)

// prior is one Gaussian over all the coordinates.
type prior struct {
	mean, precision []float64
	logNorm         float64
}

func newPrior(s *Shape, index []int, spread Spread) prior {
	n := Amplitudes + len(index)
	p := prior{mean: make([]float64, n)}
	cov := mat.NewSymDense(n, nil)
	p.mean[LogStretch] = s.Class.Stretch + math.Log1p(s.Redshift)
	for i, sd := range [Amplitudes]float64{peakTimeSD, math.Hypot(s.Class.StretchSD, spread.Stretch), spread.Scatter} {
		cov.SetSym(i, i, sd*sd)
	}
	// Extinction goes roughly as 1 / wavelength; this is 0 in r and 1 in g.
	dust := func(b int) float64 { return spread.Dust * (630/s.bands[b].Wavelength() - 1) / (630.0/478 - 1) }
	for i, a := range index {
		p.mean[Amplitudes+i] = s.colour.Mean[a] - slices.Max(s.colour.Mean)
		for j, b := range index[:i+1] {
			v := brightnessSD*brightnessSD + dust(a)*dust(b)
			if i == j {
				v += bandSD * bandSD
			}
			for _, axis := range s.colour.Axes {
				v += axis[a] * axis[b]
			}
			cov.SetSym(Amplitudes+i, Amplitudes+j, v)
		}
	}
	var chol mat.Cholesky
	var inverse mat.SymDense
	if !chol.Factorize(cov) || chol.InverseTo(&inverse) != nil {
		p.precision, p.logNorm = make([]float64, n*n), math.Inf(-1)
		return p
	}
	p.precision = mat.DenseCopyOf(&inverse).RawMatrix().Data
	p.logNorm = -(chol.LogDet() + float64(n)*math.Log(2*math.Pi)) / 2
	return p
}

// at returns the log density, and sets grad unless it is nil.
func (p *prior) at(x, grad []float64) float64 {
	logp, n := p.logNorm, len(p.mean)
	for i, mean := range p.mean {
		slope := 0.0
		for j, v := range p.precision[i*n : (i+1)*n] {
			slope += v * (p.mean[j] - x[j])
		}
		logp += slope * (x[i] - mean) / 2
		if grad != nil {
			grad[i] = slope
		}
	}
	return logp
}
