package census

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/snblend/snblend/fitter/internal/population"
	"github.com/snblend/snblend/lightcurve"
)

// Rates are numbers of objects a day, as densities in the features of a light curve
// and, for a pair of images, in its ln ratio and delay.
type Rates struct {
	Unlensed, Lensed float64
	// Magnified is Lensed as it would be if every lens showed as one image.
	Magnified float64
	// UnlensedWithHost and LensedWithHost are also densities in what is known of the galaxy.
	UnlensedWithHost, LensedWithHost float64
	// Uncalibrated is LensedWithHost without the factors of the class's [Calibration]. Those
	// correct the odds of a lens, and must not decide what its source is taken to be.
	Uncalibrated float64
}

// Cell is the census of one class over a range of redshifts, for light curves in
// one set of bands. It is read-only.
//
// With y the features, the rate of unlensed objects is
//
//	sum over shells and dust of  N(z) P(dust) colours(y - mean(z, dust)) phi(level)
//
// where phi is the luminosity function. That of lensed ones has N(z) times the optical
// depth, and phi convolved with the distribution of ln magnification.
type Cell struct {
	demography *Demography
	survey     Survey
	lenses     *Lenses
	colours    population.Colours
	brightness *brightness
	terms      []term // by shell, and within it by dust
}

// term is one shell behind one amount of dust, with mean features m.
type term struct {
	shell          int
	product        [population.MaxFeatures]float64 // Q m
	chi2           float64                         // m'Q m
	level          float64                         // w'm
	perDay, lensed float64                         // the rate, and the share of it that is lensed
	calibration    float64                         // the factor on that share
}

// NewCell covers the redshifts from near to far, which a class without any ignores.
func NewCell(class *population.Class, d *Demography, survey Survey, bands []lightcurve.Band, near, far float64) *Cell {
	middle := math.Sqrt((1+near)*(1+far)) - 1
	c := &Cell{demography: d, survey: survey, lenses: lensesByInstrument()[survey.Instrument]}
	c.colours = population.NewColours(class.FeatureCovariance(class.Responses(survey.Instrument, bands, middle)))
	if d.Counts > 0 {
		mean := class.FeatureMean(class.Responses(survey.Instrument, bands, 0), 0)
		floats.AddConst(population.LogFluxPerMag*(lightcurve.ZeroPoint-20), mean[1:])
		c.terms = []term{c.newTerm(mean, 0, class.Share*d.Counts/daysPerYear)}
		return c
	}
	c.brightness = brightnessOf(d, survey, c.lenses, c.colours.LevelVariance)
	responses := make([]population.Response, len(bands))
	for i, s := range shells() {
		if s.z < near || s.z >= far || s.z > d.MaxRedshift {
			continue
		}
		for b, band := range bands {
			responses[b] = responsesByShell(class, survey.Instrument.Passband(band))[i]
		}
		for step, reddening := range dustSteps {
			mean := class.FeatureMean(responses, s.z)
			for b := range responses {
				mean[1+b] += s.logFlux - reddening*responses[b].Extinction
			}
			t := c.newTerm(mean, i, class.Share*d.perDay(s)*d.dustShare(step))
			if d.Supernova {
				t.lensed = survey.lensedShare(s) * lensedDustShares[step] / d.dustShare(step)
				t.calibration = CalibrationOf(class).factor(s.z)
			}
			c.terms = append(c.terms, t)
		}
	}
	return c
}

type responsesKey struct {
	class    *population.Class
	passband population.Passband
}

// responseCache holds a []population.Response for each responsesKey. Every set of bands needs them.
var responseCache sync.Map

// responsesByShell returns how a passband sees a class in each shell.
func responsesByShell(class *population.Class, passband population.Passband) []population.Response {
	key := responsesKey{class: class, passband: passband}
	known, cached := responseCache.Load(key)
	if cached {
		return known.([]population.Response)
	}
	byShell := make([]population.Response, len(shells()))
	for i, s := range shells() {
		byShell[i] = passband.Respond(class.Spectrum.Mean, s.z)
	}
	responseCache.Store(key, byShell)
	return byShell
}

func (c *Cell) newTerm(mean []float64, shell int, perDay float64) term {
	t := term{shell: shell, perDay: perDay, level: floats.Dot(c.colours.Level, mean)}
	t.chi2 = c.colours.ChiSquare(mean, t.product[:len(mean)])
	return t
}

// query is a light curve's features, made ready for a sum over terms.
type query struct {
	features []float64
	chi2     float64 // y'Q y
	level    float64 // of all images together
	paired   bool
	weights  [MagnificationBins]float64 // those of [Survey.lensWeights], for a pair
}

func (c *Cell) newQuery(features []float64, pair Pair) query {
	var scratch [population.MaxFeatures]float64
	q := query{
		features: features, chi2: c.colours.ChiSquare(features, scratch[:len(features)]),
		level: floats.Dot(c.colours.Level, features), paired: pair.Mu > 0,
	}
	if q.paired {
		q.level += math.Log1p(pair.Mu)
		q.weights = c.survey.lensWeights(c.lenses, pair)
	}
	return q
}

// sum adds up the rates of some terms, without the host and the calibration.
func (c *Cell) sum(terms []term, q *query) (unlensed, lensed, magnified float64) {
	for i := range terms {
		t := &terms[i]
		var plain, asSeen, anyLens float64 // the densities of the level
		step, above, inTable := locate(q.level - t.level)
		switch {
		case c.brightness == nil && !q.paired:
			plain = counts(q.level-t.level, c.demography.CountSlope)
		case c.brightness == nil || !inTable:
			continue
		case q.paired:
			lo, hi := &c.brightness.table[step], &c.brightness.table[step+1]
			anyLens = lo.magnified + above*(hi.magnified-lo.magnified)
			for bin := range q.weights {
				asSeen += q.weights[bin] * (lo.lensed[bin] + above*(hi.lensed[bin]-lo.lensed[bin]))
			}
		default:
			lo, hi := &c.brightness.table[step], &c.brightness.table[step+1]
			plain = lo.unlensed + above*(hi.unlensed-lo.unlensed)
			asSeen = lo.asOneImage + above*(hi.asOneImage-lo.asOneImage)
			anyLens = lo.magnified + above*(hi.magnified-lo.magnified)
		}
		// Most shells would need a luminosity that the class never has.
		const never = 1e-8
		if plain+anyLens < never {
			continue
		}
		cross, product := 0.0, t.product[:len(q.features)]
		for j, y := range q.features {
			cross += y * product[j]
		}
		rate := t.perDay * c.colours.Density(q.chi2-2*cross+t.chi2)
		unlensed += rate * plain
		lensed += rate * t.lensed * asSeen
		magnified += rate * t.lensed * anyLens
	}
	return unlensed, lensed, magnified
}

// counts is the density in ln flux of sources whose number above a flux of 1 is 1,
// and grows by 10^slope with each magnitude.
func counts(logFlux, slope float64) float64 {
	index := slope / 0.4
	return index * math.Exp(-index*logFlux)
}

// Rates returns the rates of light curves with these features, whose fluxes are in
// nJy and are the first image's.
func (c *Cell) Rates(features []float64, pair Pair, galaxy *Galaxy) (r Rates) {
	own := galaxy.ofHosts(c.demography.Hosts)
	q := c.newQuery(features, pair)
	for ofShell := range slices.Chunk(c.terms, len(dustSteps)) {
		t := &ofShell[0]
		unlensed, lensed, magnified := c.sum(ofShell, &q)
		r.Uncalibrated += lensed * galaxy.asLens[t.shell]
		r.Magnified += magnified * t.calibration
		lensed *= t.calibration
		if q.paired {
			lensed *= pairWeight
		}
		r.Unlensed += unlensed
		r.Lensed += lensed
		r.UnlensedWithHost += unlensed * own[t.shell]
		r.LensedWithHost += lensed * galaxy.asLens[t.shell]
	}
	return r
}

// Source is where a supernova is, and how much it is magnified.
type Source struct {
	Redshift, Magnification float64
}

// Draw returns a source from among those that give these features, lensed or not.
// A class without redshifts gives 0.
func (c *Cell) Draw(features []float64, pair Pair, galaxy *Galaxy, lensed bool, rng *rand.Rand) Source {
	if c.brightness == nil {
		return Source{Magnification: 1}
	}
	own := galaxy.ofHosts(c.demography.Hosts)
	var chosen shell
	var chosenLevel, total float64
	q := c.newQuery(features, pair)
	for i := range c.terms {
		t := &c.terms[i]
		unlensedRate, lensedRate, _ := c.sum(c.terms[i:i+1], &q)
		rate := unlensedRate * own[t.shell]
		if lensed {
			rate = lensedRate * galaxy.asLens[t.shell]
		}
		total += rate
		if rate > 0 && rng.Float64()*total < rate {
			chosen, chosenLevel = shells()[t.shell], q.level-t.level
		}
	}
	s := Source{Redshift: chosen.near + rng.Float64()*(chosen.far-chosen.near), Magnification: 1}
	if lensed {
		s.Magnification = c.drawMagnification(chosenLevel, pair, rng)
	}
	return s
}

func (c *Cell) drawMagnification(level float64, pair Pair, rng *rand.Rand) float64 {
	weights := c.survey.lensWeights(c.lenses, pair)
	chosen, total := 0, 0.0
	for step, share := range c.lenses.Magnification {
		below, above, ok := locate(level - LogMagnification(step))
		if !ok {
			continue
		}
		source := c.brightness.source[below]*(1-above) + c.brightness.source[below+1]*above
		weight := share * weights[MagnificationBin(LogMagnification(step))] * source
		total += weight
		if rng.Float64()*total < weight {
			chosen = step
		}
	}
	return math.Exp(LogMagnification(chosen) + logStep*(rng.Float64()-0.5))
}
