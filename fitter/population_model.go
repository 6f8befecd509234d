package fitter

import (
	"math"
	"math/rand/v2"

	"github.com/snblend/snblend/fitter/internal/astrometry"
	"github.com/snblend/snblend/fitter/internal/census"
	"github.com/snblend/snblend/fitter/internal/population"
)

// populationModel is the posterior under one class in one range of redshifts, with a
// prior that leaves the brightness free. Every [hypothesis] reweighs its draws.
type populationModel struct {
	*objectData
	class      *class
	number     int // of its range of redshifts
	view       *view
	likelihood population.Likelihood
	lens       *lensPrior // nil for one image
	// logShapeShare is the log of its share of the prior in the test on shape alone.
	logShapeShare float64
	// logPeculiarShare is the log of the share of unlensed supernovae that look like it by chance.
	logPeculiarShare float64
	// logShare sets how often it is sampled, against the other models; see balance.
	logShare float64
}

// objectData is what all the models of one object share.
type objectData struct {
	obs    *population.Observations
	galaxy *census.Galaxy
	track  *astrometry.Track  // nil with too few positions
	epochs []population.Epoch // of the track's positions
	shares []float64          // a buffer for secondShares
	// shapeLens is the prior on the second image in the test on shape alone.
	shapeLens *lensPrior
	buffer    [population.Amplitudes + population.MaxFeatures + 1]float64
}

// With two images the data fix the blend far better than its first image. So the
// coordinates that are sampled hold the light's mean peak time, t0 + delay mu / (1 + mu),
// and the amplitudes of both images together, N (1 + mu). That straightens the
// posterior, and the Jacobian is 1.

// firstImage returns the likelihood's coordinates at x, in a buffer that the next call
// reuses, and the second image.
func (m *populationModel) firstImage(x []float64) ([]float64, Draw) {
	if m.lens == nil {
		return x, Draw{}
	}
	lens := m.lens.draw(x)
	first := append(m.buffer[:0], x...)
	m.shiftToBlend(first, lens, -1)
	return first, lens
}

// shiftToBlend turns the first image's coordinates into the blend's or, with a sign of -1, back.
func (m *populationModel) shiftToBlend(x []float64, lens Draw, sign float64) {
	x[population.PeakTime] += sign * lens.Delay * lens.Mu / (1 + lens.Mu)
	logTotal := sign * math.Log1p(lens.Mu)
	for b := range m.obs.Bands {
		x[population.Amplitudes+b] += logTotal
	}
}

// LogDensity implements [nuts.Target].
func (m *populationModel) LogDensity(x, grad []float64) float64 {
	x, lens := m.firstImage(x)
	logp, byLogMu, byDelay := m.likelihood.LogDensity(x, grad, population.Second(lens))
	if m.lens == nil {
		return finite(logp + m.logShare)
	}
	penalty, byPeakTime, alsoByDelay := m.priorPenalty(x[population.PeakTime], lens.Delay)
	if grad != nil {
		grad[population.PeakTime] += byPeakTime
		share := lens.Mu / (1 + lens.Mu)
		byDelay += alsoByDelay - grad[population.PeakTime]*share
		byLogMu -= grad[population.PeakTime] * lens.Delay * share * (1 - share)
		for b := range m.obs.Bands {
			byLogMu -= grad[population.Amplitudes+b] * share
		}
	}
	return finite(logp + penalty + m.logShare + m.lens.add(x, grad, lens, byLogMu, byDelay))
}

// priorPenalty takes prior mass from pairs that could never be confirmed, and returns
// its derivatives too: those in which an image peaks outside the span of the data,
// where it is free to mend any flaw at the edge of the curve, and those closer
// than the class's own bumps. The prior is not renormalised, so this only ever
// lowers the evidence for a lens.
func (m *populationModel) priorPenalty(peakTime, delay float64) (logp, byPeakTime, byDelay float64) {
	const ahead, softness = 8, 4 // days; a second image shows on its rise
	early := min(0, peakTime-m.obs.First) / softness
	late := max(0, peakTime+delay-m.obs.Last-ahead) / softness
	short := min(0, delay-m.class.minDelay) // in units of one day
	return -(early*early + late*late + short*short) / 2, -(early + late) / softness, -late/softness - short
}

func (m *populationModel) realise(x []float64, rng *rand.Rand) realisation {
	x, lens := m.firstImage(x)
	r := realisation{shape: m.class.Name, scatter: math.Exp(x[population.LogScatter])}
	r.chi2, r.flux = m.likelihood.Realise(x, population.Second(lens), rng)
	return r
}

// features returns the log stretch and each band's log amplitude in nJy, in buffer. It takes
// the first image's coordinates.
func (m *populationModel) features(x []float64, buffer *[population.MaxFeatures]float64) []float64 {
	features := buffer[:1+len(m.obs.Bands)]
	copy(features, x[population.LogStretch:])
	logUnit := math.Log(m.obs.Unit)
	for b := range m.obs.Bands {
		features[1+b] += logUnit
	}
	return features
}

// source draws the redshift and the magnification at x.
func (m *populationModel) source(x []float64, lensed bool, rng *rand.Rand) census.Source {
	var buffer [population.MaxFeatures]float64
	x, lens := m.firstImage(x)
	return m.view.cell.Draw(m.features(x, &buffer), census.Pair(lens), m.galaxy, lensed, rng)
}

// newModel returns the one-image model of a class in the range of redshifts of this number.
func (p Population) newModel(s *objectData, c *class, views []*view, number int) populationModel {
	v := views[number]
	return populationModel{objectData: s, class: c, number: number, view: v, likelihood: population.NewLikelihood(v.shape, v.prior, s.obs, p.Variation)}
}

// models returns the models of each class that can be, from its nearest range of
// redshifts to its furthest. lens is nil for one image.
func (p Population) models(s *objectData, views [][]*view, lens *lensPrior) (byClass [][]*populationModel) {
	prior, images := p.OneImage, 1
	if lens != nil {
		prior, images = p.TwoImages, 2
	}
	classes := p.classes()
	for i, share := range prior.shares(classes, images) {
		c := classes[i]
		occurs := c.supernova() || c.demography != nil && images == 1
		if share == 0 && !occurs {
			continue
		}
		// A look at an ordinary object is short enough for an allocation a model to matter.
		storage, models := make([]populationModel, len(views[i])), make([]*populationModel, len(views[i]))
		logPeculiarShare := math.Log(c.peculiarShare(images) / float64(c.ranges()))
		for number := range models {
			storage[number] = p.newModel(s, c, views[i], number)
			m := &storage[number]
			m.lens, m.logShapeShare, m.logPeculiarShare = lens, math.Log(share*prior.redshiftShare(c, number)), logPeculiarShare
			models[number] = m
		}
		byClass = append(byClass, models)
	}
	return byClass
}
