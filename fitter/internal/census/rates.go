package census

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/snblend/snblend/fitter/internal/population"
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

// query is a light curve's features y, made ready for a sum over slabs.
type query struct {
	product [population.MaxFeatures]float64 // Q y
	chi2    float64                         // y'Q y
	level   float64                         // of all images together
	paired  bool
	weights [MagnificationBins]float64 // those of [Survey.lensWeights], for a pair
}

func (c *Cell) newQuery(features []float64, pair Pair) (q query) {
	q.chi2 = c.colours.ChiSquare(features, q.product[:len(features)])
	q.level, q.paired = floats.Dot(c.colours.Level, features), pair.Mu > 0
	if q.paired {
		q.level += math.Log1p(pair.Mu)
		q.weights = c.survey.lensWeights(c.lenses, pair)
	}
	return q
}

// levelBehind is the level that the query's source must have in a slab, behind dust of an E(B-V).
func (q *query) levelBehind(s *slab, reddening float64) float64 {
	return q.level - s.wm + reddening*s.we
}

// sum adds up a slab's rates over some steps of dust, without the host and the calibration.
func (c *Cell) sum(s *slab, q *query, firstStep, endStep int) (unlensed, lensed, magnified float64) {
	yQm, yQe := q.product[0]*s.logStretch, 0.0
	for b, byShell := range c.sights {
		yQm += q.product[1+b] * byShell[s.shell].logFlux
		yQe += q.product[1+b] * byShell[s.shell].extinction
	}
	for dust := firstStep; dust < endStep; dust++ {
		reddening := dustSteps[dust]
		level := q.levelBehind(s, reddening)
		var plain, asSeen, anyLens float64 // the densities of the level
		step, above, inTable := locate(level)
		switch {
		case c.brightness == nil && !q.paired:
			plain = counts(level, c.demography.CountSlope)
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
		colours := c.colours.Density(q.chi2 - 2*yQm + s.mQm + reddening*(2*(yQe-s.mQe)+reddening*s.eQe))
		unlensed += colours * c.dustShares[dust] * plain
		lensed += colours * lensedDustShares[dust] * asSeen
		magnified += colours * lensedDustShares[dust] * anyLens
	}
	return s.perDay * unlensed, s.perDay * s.lensed * lensed, s.perDay * s.lensed * magnified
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
	for i := range c.slabs {
		s := &c.slabs[i]
		unlensed, lensed, magnified := c.sum(s, &q, 0, len(c.dustShares))
		r.Uncalibrated += lensed * galaxy.asLens[s.shell]
		r.Magnified += magnified * s.calibration
		lensed *= s.calibration
		if q.paired {
			lensed *= pairWeight
		}
		r.Unlensed += unlensed
		r.Lensed += lensed
		r.UnlensedWithHost += unlensed * own[s.shell]
		r.LensedWithHost += lensed * galaxy.asLens[s.shell]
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
	for i := range c.slabs {
		s := &c.slabs[i]
		for dust, reddening := range dustSteps {
			unlensedRate, lensedRate, magnified := c.sum(s, &q, dust, dust+1)
			if unlensedRate+magnified == 0 {
				continue
			}
			rate := unlensedRate * own[s.shell]
			if lensed {
				rate = lensedRate * galaxy.asLens[s.shell]
			}
			total += rate
			if rng.Float64()*total < rate {
				chosen, chosenLevel = shells()[s.shell], q.levelBehind(s, reddening)
			}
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
