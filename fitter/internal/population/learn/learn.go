package main

import (
	"log"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/snblend/snblend/fitter/internal/population"
	"github.com/snblend/snblend/fitter/nuts"
	"github.com/snblend/snblend/lightcurve"
)

const (
	rounds     = 8  // of aligning the examples
	steps      = 12 // of expectation-maximisation after each
	keptAxes   = 32
	maxScatter = 2 // an example that needs its errors widened more is left out
)

// example is one unlensed transient.
type example struct {
	redshift float64
	points   lightcurve.Curve
	peak     lightcurve.Sample
}

// learn alternates between aligning each example with the class (peak time,
// stretch, amplitudes) and refitting the class to the aligned examples.
func (r recipe) learn(examples []example) *population.Class {
	surfacePrior, colourPrior := r.surfacePrior(), colourPrior()
	surface, colour := surfacePrior, colourPrior
	class := &population.Class{Name: r.name, StretchSD: r.stretchSD}
	for round := 0; ; round++ {
		class.Surface, class.Colour = surface.leading(keptAxes), colour.leading(population.Wavelengths)
		if round == rounds {
			return class
		}
		var surfaces, colours []view
		var stretches []float64
		total := 0.0
		for _, e := range examples {
			peak := e.align(class)
			if total += peak.LogDensity; peak.X[population.LogScatter] < math.Log(maxScatter) {
				s, c := e.views(peak.X)
				surfaces, colours = append(surfaces, s), append(colours, c)
				stretches = append(stretches, peak.X[population.LogStretch]-math.Log1p(e.redshift))
			}
		}
		for range steps {
			surface, colour = surface.improve(surfaces, surfacePrior, r.strength), colour.improve(colours, colourPrior, r.strength)
		}
		// Best-fit stretches spread less than true ones, so the recipe's spread is a floor.
		mean, sd := stat.MeanStdDev(stretches, nil)
		class.Examples, class.Stretch, class.StretchSD = len(surfaces), math.Round(mean*1e3)/1e3, math.Round(max(sd, r.stretchSD)*1e3)/1e3
		log.Printf("%s, round %d: %d of %d examples, mean log density %.2f, log stretch %.3f +- %.3f",
			r.name, round+1, class.Examples, len(examples), total/float64(len(examples)), mean, sd)
	}
}

type oneImage struct{ *population.Likelihood }

func (o oneImage) LogDensity(x, grad []float64) float64 {
	logp, _, _ := o.Likelihood.LogDensity(x, grad, population.Second{})
	if math.IsNaN(logp) {
		return math.Inf(-1)
	}
	return logp
}

func (e example) align(class *population.Class) nuts.Peak {
	obs := population.Observe(e.points, e.peak)
	target := oneImage{population.NewLikelihood(class.See(e.redshift, obs.Bands), obs, population.Spread{Scatter: 0.25, Variation: 1})}
	climber := nuts.NewClimber(obs.Scales())
	var peaks []nuts.Peak
	for _, peakTime := range []float64{0, -10, -30, 10} {
		peaks = append(peaks, climber.Climb(target, target.Start(peakTime, 0, population.Second{})))
	}
	return nuts.Highest(peaks, 0, 1)[0]
}

// views returns what the example, aligned at x, shows of its surface and its colours.
func (e example) views(x []float64) (surface, colour view) {
	colour.offsetVariance = 25 // distance is not colour
	stretch, scatter := math.Exp(x[population.LogStretch]), math.Exp(x[population.LogScatter])
	for b, band := range e.points.Bands() {
		wavelength := band.Wavelength() / (1 + e.redshift)
		amplitude := e.peak.Flux * math.Exp(x[population.Amplitudes+b])
		signal := 0.0
		for _, p := range e.points.In(band) {
			var row []term
			population.Basis((p.MJD-e.peak.MJD-x[population.PeakTime])/stretch, wavelength, func(index int, weight float64) {
				row = append(row, term{index, weight})
			})
			sd := scatter * p.FluxErr / amplitude
			surface.rows, surface.y, surface.variance = append(surface.rows, row), append(surface.y, p.Flux/amplitude), append(surface.variance, sd*sd)
			signal += p.Flux*p.Flux/(p.FluxErr*p.FluxErr) - 1
		}
		w, above := population.Between(wavelength)
		colour.rows = append(colour.rows, []term{{w, 1 - above}, {w + 1, above}})
		colour.y = append(colour.y, x[population.Amplitudes+b])
		colour.variance = append(colour.variance, 0.1*0.1+1/max(signal, 1))
	}
	return surface, colour
}
