package fitter

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/fitter/internal/astrometry"
	"github.com/snblend/snblend/fitter/internal/population"
	"github.com/snblend/snblend/fitter/nuts"
	"github.com/snblend/snblend/lightcurve"
)

// Drift describes how the blend's position moves, if it is two images.
type Drift struct {
	// Score is the natural log of the Bayes factor of a position that follows the two
	// images' flux ratio over one that stays put, given two images in the photometry
	// (Springer and Ofek 2021). docs/method.md has the formula.
	Score float64 `json:"score"`
	// Separation (arcsec) and Angle (degrees east of north) lead from the first image to
	// the second. The angle's median is from 0 to 360, and its bounds may lie outside that.
	Separation Interval `json:"separation"`
	Angle      Interval `json:"angle"`
	// Track holds each band's mean position on each night.
	Track []TrackPoint `json:"track"`
}

// TrackPoint is one night's position in one band.
type TrackPoint struct {
	MJD  float64         `json:"mjd"`
	Band lightcurve.Band `json:"band"`
	// East and North are in arcsec from the median position. Error is that of each, as
	// the fit used it.
	East  float64 `json:"east"`
	North float64 `json:"north"`
	Error float64 `json:"error"`
	// Share is the second image's part of the flux then: the posterior's mean.
	Share float64 `json:"share"`
}

func (s Sky) astrometry() astrometry.Instrument {
	if s.Survey == alert.LSST {
		return astrometry.Instrument{Seeing: 0.9, Floor: 0.025, SeparationSD: 0.45}
	}
	return astrometry.Instrument{Seeing: 2.1, Floor: 0.05, SeparationSD: 0.85}
}

// track returns the nightly positions, or nil if there are too few.
func (d *Data) track() *astrometry.Track {
	instrument := d.settings.Population.Sky.astrometry()
	return astrometry.NewTrack(astrometry.Nightly(d.Located, instrument), instrument)
}

// wandering is the share of unlensed sources whose position seems to move, through a
// neighbour or a bad subtraction. It bounds what positions can add to the log odds, at
// 4.6 for ZTF, where one real track in 67 has a strong drift, and 6.2 for Rubin.
func (s Sky) wandering() float64 {
	if s.Survey == alert.LSST {
		return 0.002
	}
	return 0.01
}

// secondShares returns the second image's part of the flux at each position of the track,
// in a buffer that the next call reuses. It takes the first image's coordinates, and goes
// by the class's mean shape.
func (m *populationModel) secondShares(x []float64, lens Draw) []float64 {
	if m.epochs == nil {
		m.epochs = mapped(m.track.Positions, func(p astrometry.Position) population.Epoch {
			return population.Epoch{Band: slices.Index(m.obs.Bands, p.Band), MJD: p.MJD}
		})
	}
	m.shares = m.likelihood.SecondShares(m.shares[:0], x, population.Second(lens), m.epochs)
	return m.shares
}

// logDrift is the log Bayes factor of the track under a lens, over one that stays put. It
// takes the first image's coordinates. A lens whose light curve shows as one image may
// still move, on its rise, if its delay is of a few days.
func (m *populationModel) logDrift(x []float64, lens Draw) float64 {
	const shortShare, shortDelay = 0.4, 3 // of such lenses; days
	if m.track == nil {
		return 0
	}
	if m.lens != nil {
		return m.track.Fit(m.secondShares(x, lens)).LogBayesFactor
	}
	moving := m.track.Fit(m.secondShares(x, Draw{Delay: shortDelay, Mu: 1})).LogBayesFactor
	return logAdd(math.Log1p(-shortShare), math.Log(shortShare)+moving)
}

// describeDrift summarises draws of the two-image model, and is nil without a track.
func describeDrift(draws []nuts.Draw, score float64, rng *rand.Rand) *Drift {
	track := draws[0].Target.(*populationModel).track
	if track == nil {
		return nil
	}
	d := &Drift{Score: score}
	for _, p := range track.Positions {
		d.Track = append(d.Track, TrackPoint{MJD: p.MJD, Band: p.Band, East: p.East, North: p.North, Error: p.Error})
	}
	var separations, angles []float64
	var sumEast, sumNorth float64
	for _, draw := range draws {
		m := draw.Target.(*populationModel)
		shares := m.secondShares(m.firstImage(draw.X))
		for i, share := range shares {
			d.Track[i].Share += share / float64(len(draws))
		}
		east, north := track.Fit(shares).Draw(rng)
		separations, angles = append(separations, math.Hypot(east, north)), append(angles, degrees(east, north))
		sumEast, sumNorth = sumEast+east, sumNorth+north
	}
	// Angles are taken about their mean, so that north is no edge.
	mean := degrees(sumEast, sumNorth)
	for i, angle := range angles {
		angles[i] = mean + math.Remainder(angle-mean, 360)
	}
	d.Separation, d.Angle = interval(separations), interval(angles)
	turns := 360 * math.Floor(d.Angle.Median/360)
	d.Angle = Interval{Median: d.Angle.Median - turns, Lo: d.Angle.Lo - turns, Hi: d.Angle.Hi - turns}
	return d
}

func degrees(east, north float64) float64 { return math.Atan2(east, north) * 180 / math.Pi }

// A fit of one point source loses most light where the images are equally bright. That
// deepens the dip between their peaks, and so lengthens the fitted delay. Microlensing
// that changes as the supernova grows shifts the peaks too. These are the mean and the
// spread of the log of the true delay over the fitted one, for simulated lenses whose
// position moves, which shows that their images are far enough apart to lose light.
const blendDelayBias, blendDelaySD = -0.07, 0.13

// correctDelays applies that error to each draw with the probability that the position does move.
func (d *Drift) correctDelays(draws []Draw, rng *rand.Rand) {
	if d == nil {
		return
	}
	moves := 1 / (1 + math.Exp(-d.Score))
	for i := range draws {
		if rng.Float64() < moves {
			draws[i].Delay *= math.Exp(blendDelayBias + blendDelaySD*rng.NormFloat64())
		}
	}
}
