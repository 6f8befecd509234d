package census

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/snblend/snblend/fitter/internal/population"
	"github.com/snblend/snblend/lightcurve"
)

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
	// sights holds, for each band, how it sees the class in every shell. All cells share them.
	sights [][]sight
	slabs  []slab
	// dustShares holds the share of the unlensed members at each of dustSteps that the class has.
	dustShares []float64
}

// sight is the log flux of a class's mean member in one passband and shell, at referenceMag,
// and what a unit of E(B-V) takes from that.
type sight struct{ logFlux, extinction float64 }

// slab is a cell's part in one shell. Behind dust E its mean features are m - E e.
type slab struct {
	shell      int
	logStretch float64 // the first of m
	// With Q and w as in [population.Colours], these are m'Q m, m'Q e and e'Q e, and w'm and w'e.
	mQm, mQe, eQe, wm, we float64
	perDay, lensed        float64 // the rate, and the share of it that is lensed
	calibration           float64 // the factor on that share
}

// NewCell covers the redshifts from near to far, which a class without any ignores.
func NewCell(class *population.Class, d *Demography, survey Survey, bands []lightcurve.Band, near, far float64) *Cell {
	middle := math.Sqrt((1+near)*(1+far)) - 1
	c := &Cell{demography: d, survey: survey, lenses: lensesByInstrument()[survey.Instrument]}
	c.colours = population.NewColours(class.FeatureCovariance(class.Responses(survey.Instrument, bands, middle)))
	if d.Counts > 0 {
		mean := class.FeatureMean(class.Responses(survey.Instrument, bands, 0), 0)
		for _, logFlux := range mean[1:] {
			c.sights = append(c.sights, []sight{{logFlux: logFlux + population.LogFluxPerMag*(lightcurve.ZeroPoint-20)}})
		}
		c.dustShares = []float64{1}
		c.slabs = []slab{c.newSlab(0, mean[0], class.Share*d.Counts/daysPerYear)}
		return c
	}
	c.brightness = brightnessOf(d, survey, c.lenses, c.colours.LevelVariance)
	for _, band := range bands {
		c.sights = append(c.sights, sightsOf(class, survey.Instrument.Passband(band)))
	}
	for step := range dustSteps {
		c.dustShares = append(c.dustShares, d.dustShare(step))
	}
	for i, s := range shells() {
		if s.z < near || s.z >= far || s.z > d.MaxRedshift {
			continue
		}
		part := c.newSlab(i, class.FeatureMean(nil, s.z)[0], class.Share*d.perDay(s))
		if d.Supernova {
			part.lensed, part.calibration = survey.lensedShare(s), CalibrationOf(class).factor(s.z)
		}
		c.slabs = append(c.slabs, part)
	}
	c.slabs = slices.Clone(c.slabs) // without spare capacity, since there are thousands of cells
	return c
}

type sightsKey struct {
	class    *population.Class
	passband population.Passband
}

// sightsCache holds a []sight for each sightsKey.
var sightsCache sync.Map

// sightsOf returns how a passband sees a class in each shell.
func sightsOf(class *population.Class, passband population.Passband) []sight {
	key := sightsKey{class: class, passband: passband}
	known, cached := sightsCache.Load(key)
	if cached {
		return known.([]sight)
	}
	byShell := make([]sight, len(shells()))
	for i, s := range shells() {
		r := passband.Respond(class.Spectrum.Mean, s.z)
		byShell[i] = sight{logFlux: r.LogFlux + s.logFlux, extinction: r.Extinction}
	}
	sightsCache.Store(key, byShell)
	return byShell
}

func (c *Cell) newSlab(shell int, logStretch, perDay float64) slab {
	var mean, extinction, product [population.MaxFeatures]float64
	n := 1 + len(c.sights)
	mean[0] = logStretch
	for b, byShell := range c.sights {
		mean[1+b], extinction[1+b] = byShell[shell].logFlux, byShell[shell].extinction
	}
	s := slab{shell: shell, logStretch: logStretch, perDay: perDay}
	s.wm, s.we = floats.Dot(c.colours.Level, mean[:n]), floats.Dot(c.colours.Level, extinction[:n])
	s.eQe = c.colours.ChiSquare(extinction[:n], product[:n])
	s.mQe = floats.Dot(mean[:n], product[:n])
	s.mQm = c.colours.ChiSquare(mean[:n], product[:n])
	return s
}
