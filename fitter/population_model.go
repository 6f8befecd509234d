package fitter

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/snblend/snblend/fitter/internal/population"
	"github.com/snblend/snblend/lightcurve"
)

// populationModel is the posterior under one class at one redshift.
type populationModel struct {
	likelihood  *population.Likelihood
	logShare    float64    // of this class and redshift in the prior
	lens        *lensPrior // nil for one image
	first, last float64    // times of the data's ends
	minDelay    float64
	number      int // its place among the models
}

// LogDensity implements [nuts.Target].
func (m *populationModel) LogDensity(x, grad []float64) float64 {
	lens := m.lens.draw(x)
	logp, byLogMu, byDelay := m.likelihood.LogDensity(x, grad, population.Second(lens))
	if m.lens != nil {
		penalty, byPeakTime, alsoByDelay := m.doubt(x[population.PeakTime], lens.Delay)
		logp, byDelay = logp+penalty, byDelay+alsoByDelay
		if grad != nil {
			grad[population.PeakTime] += byPeakTime
		}
	}
	return finite(logp + m.logShare + m.lens.add(x, grad, lens, byLogMu, byDelay))
}

// doubt takes prior mass from pairs that could never be confirmed, and returns
// its slopes too: those in which an image peaks outside the span of the data,
// where it is free to mend any flaw at the edge of the curve, and those closer
// than the class's own bumps. The prior is not renormalised, so this only ever
// lowers the score.
func (m *populationModel) doubt(peakTime, delay float64) (logp, byPeakTime, byDelay float64) {
	const ahead, softness = 8, 4 // days; a second image shows on its rise
	early := min(0, peakTime-m.first) / softness
	late := max(0, peakTime+delay-m.last-ahead) / softness
	short := min(0, delay-m.minDelay) // in units of one day
	return -(early*early + late*late + short*short) / 2, -(early + late) / softness, -late/softness - short
}

func (m *populationModel) realise(x []float64, rng *rand.Rand) realisation {
	r := realisation{shape: m.likelihood.Shape.Class.Name, scatter: math.Exp(x[population.LogScatter])}
	r.chi2, r.flux = m.likelihood.Realise(x, population.Second(m.lens.draw(x)), rng)
	return r
}

// models returns a model for each class with a share, at each of its redshifts.
func (p Population) models(classes Classes, obs *population.Observations, lens *lensPrior) []*populationModel {
	var out []*populationModel
	for _, c := range classes.list() {
		if c.share == 0 {
			continue
		}
		// Neighbouring redshifts' stretches must overlap.
		spread := population.Spread{Scatter: p.ScatterSD, Stretch: c.step / 2.5, Variation: p.Variation, Dust: p.DustSD}
		redshifts := 1
		if c.step > 0 {
			redshifts = max(1, int(math.Round(math.Log1p(classes.MaxRedshift)/c.step)))
		}
		for i := range redshifts {
			shape := shapeFor(c.name, math.Expm1(c.step*(float64(i)+0.4)), obs.Bands)
			out = append(out, &populationModel{
				likelihood: population.NewLikelihood(shape, obs, spread), lens: lens, first: obs.First, last: obs.Last, minDelay: c.minDelay,
				number: len(out), logShare: math.Log(c.share / classes.total() / float64(redshifts)),
			})
		}
	}
	return out
}

type shapeKey struct {
	class    string
	redshift float64
	allBands bool
}

// shapes caches projections, which depend on nothing but their key.
var shapes = struct {
	sync.Mutex
	byKey map[shapeKey]*population.Shape
}{byKey: map[shapeKey]*population.Shape{}}

// shapeFor spends the variations on g, r and i alone if no other band was observed.
func shapeFor(class string, redshift float64, observed []lightcurve.Band) *population.Shape {
	bands := []lightcurve.Band{lightcurve.G, lightcurve.R, lightcurve.I}
	key := shapeKey{class, redshift, slices.ContainsFunc(observed, func(b lightcurve.Band) bool { return !slices.Contains(bands, b) })}
	if key.allBands {
		bands = lightcurve.AllBands()
	}
	shapes.Lock()
	defer shapes.Unlock()
	if shapes.byKey[key] == nil {
		shapes.byKey[key] = population.Classes()[class].See(redshift, bands)
	}
	return shapes.byKey[key]
}
