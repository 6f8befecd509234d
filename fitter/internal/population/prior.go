package population

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/snblend/snblend/lightcurve"
)

// The coordinates of a [Likelihood]. One log amplitude a band follows them, so
// that the features start at LogStretch.
const (
	PeakTime     = iota // of the first image, days from the origin
	LogScatter          // factor on every error
	LogVariation        // factor on the shape's variations
	LogStretch          // time dilation included
	Amplitudes
)

// MaxFeatures is the number of features of a light curve that has every band of both surveys.
const MaxFeatures = 1 + MaxBands

// MaxBands counts Rubin's six bands and ZTF's three.
const MaxBands = 9

// Spread holds the widths of the priors that are not learned.
type Spread struct {
	Scatter  float64 // of the log of the factor on the errors
	Redshift float64 // full width of the range of ln(1 + z) that is covered
	Dust     float64 // of the log of the flux ratio of rest-frame g to r, beyond the class's own
}

// The origin and unit come from the data, so priors about them are kept wide.
// They are the same for one image and for two.
const (
	peakTimeSD = 40.0 // days
	levelSD    = 1.5  // in ln flux
)

// variationSD is the width of the prior on the log of the factor on the variations.
// Fitting that factor gives the shapes heavy tails, so that an odd supernova is
// improbable under its own class, and not impossible.
const variationSD = 0.25

// FreeDensity is the density of every [Prior] in the peak time (days) and the level,
// where the data put them: near the origin and the unit.
const FreeDensity = 1 / (2 * math.Pi * peakTimeSD * levelSD)

// Prior is the prior on the coordinates of one class near one redshift, with the
// brightness left free. It is read-only.
type Prior struct {
	mean            []float64
	colours         Colours
	scatterSD       float64
	logNorm         float64 // of the Gaussians on the peak time and the level
	nuisanceLogNorm float64 // of those on the scatter and the variation
}

// NewPrior returns the prior for light curves that have exactly these bands.
func NewPrior(c *Class, in Instrument, bands []lightcurve.Band, redshift float64, spread Spread) *Prior {
	responses := c.Responses(in, bands, redshift)
	features, cov := c.FeatureMean(responses, redshift), c.FeatureCovariance(responses)
	floats.AddConst(-slices.Max(features[1:]), features[1:])

	near, far := (1+redshift)*math.Exp(-spread.Redshift/2)-1, (1+redshift)*math.Exp(spread.Redshift/2)-1
	drift := c.FeatureMean(c.Responses(in, bands, far), far)
	floats.Sub(drift, c.FeatureMean(c.Responses(in, bands, near), near))
	cov.SymRankOne(cov, 1.0/12, mat.NewVecDense(len(drift), drift))

	reddening := make([]float64, len(features))
	for b, r := range responses {
		reddening[1+b] = r.Extinction / (extinction(lightcurve.G.Wavelength()) - extinction(lightcurve.R.Wavelength()))
	}
	// Dust dims every band. That is the level's business, which is free.
	floats.AddConst(-slices.Min(reddening[1:]), reddening[1:])
	cov.SymRankOne(cov, spread.Dust*spread.Dust, mat.NewVecDense(len(reddening), reddening))

	return &Prior{
		mean: append(make([]float64, LogStretch), features...), colours: NewColours(cov), scatterSD: spread.Scatter,
		logNorm: -math.Log(2 * math.Pi * peakTimeSD * levelSD), nuisanceLogNorm: -math.Log(2 * math.Pi * spread.Scatter * variationSD),
	}
}

// LogStretch is the most probable log stretch.
func (p *Prior) LogStretch() float64 { return p.mean[LogStretch] }

// LogDensity returns the log prior at x, and sets grad unless it is nil.
func (p *Prior) LogDensity(x, grad []float64) float64 {
	z := x[LogScatter] / p.scatterSD
	v := x[LogVariation] / variationSD
	if grad != nil {
		grad[LogScatter] = -z / p.scatterSD
		grad[LogVariation] = -v / variationSD
	}
	return p.Astrophysical(x, grad) - (z*z+v*v)/2 + p.nuisanceLogNorm
}

// Astrophysical is the part of [Prior.LogDensity] that covers the peak time and the
// features, for which a physical hypothesis of the object has a density of its own.
func (p *Prior) Astrophysical(x, grad []float64) float64 {
	var residual, product [MaxFeatures]float64
	n := len(p.mean) - LogStretch
	level := 0.0
	for i := range n {
		residual[i] = x[LogStretch+i] - p.mean[LogStretch+i]
		level += p.colours.Level[i] * residual[i] / levelSD
	}
	chi2 := p.colours.ChiSquare(residual[:n], product[:n])
	time := x[PeakTime] / peakTimeSD
	if grad != nil {
		grad[PeakTime] = -time / peakTimeSD
		tailWeight := float64(p.colours.exponent) / (colourFreedom + chi2)
		for i := range n {
			grad[LogStretch+i] = -tailWeight*product[i] - level/levelSD*p.colours.Level[i]
		}
	}
	return p.logNorm + math.Log(p.colours.Density(chi2)) - (time*time+level*level)/2
}
