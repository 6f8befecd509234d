package main

import (
	"log"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/snblend/snblend/fitter/internal/population"
	"github.com/snblend/snblend/fitter/nuts"
	"github.com/snblend/snblend/lightcurve"
)

const (
	rounds       = 4  // of aligning the examples
	steps        = 4  // of expectation-maximisation after each
	workingAxes  = 72 // of the templates' surfaces, within which the class is learned
	surfaceAxes  = 32 // that are kept
	spectrumAxes = 16
	maxScatter   = 2 // an example that needs its errors widened more is left out
)

// example is one unlensed transient.
type example struct {
	instrument population.Instrument
	redshift   float64
	points     lightcurve.Curve
	peak       lightcurve.Sample
}

// part is one class of a mixture while it is learned.
type part struct {
	templates, class  *population.Class
	surface, spectrum gaussian
	surfaces, spectra []view // of the examples that it explains best
}

func newPart(recipe population.Recipe, share float64) *part {
	templates := recipe.Class(workingAxes)
	p := &part{
		templates: templates, class: &population.Class{Name: recipe.Name, Share: share, Templates: templates.Templates},
		surface: standardNormal(workingAxes), spectrum: standardNormal(len(templates.Spectrum.Axes)),
	}
	p.update()
	return p
}

func (p *part) update() {
	p.class.Surface, p.class.Spectrum = p.surface.in(p.templates.Surface, surfaceAxes), p.spectrum.in(p.templates.Spectrum, spectrumAxes)
	p.class.Examples = len(p.surfaces)
}

// learn starts a class from each group of templates. It alternates between aligning
// each example (peak time, stretch, amplitudes) with the class that explains it best,
// and refitting each class to its examples.
func (p plan) learn(examples []example) (classes []*population.Class) {
	var parts []*part
	for _, group := range p.groups {
		recipe := p.recipe
		recipe.Templates = group
		next := newPart(recipe, 1/float64(len(p.groups)))
		parts, classes = append(parts, next), append(classes, next.class)
	}
	for round := 1; round <= rounds && len(examples) > 0; round++ {
		used, logEvidence := assign(examples, parts)
		for _, part := range parts {
			strength := max(1, float64(len(part.surfaces))*p.templateShare/(1-p.templateShare))
			for range steps {
				part.surface, part.spectrum = part.surface.improve(part.surfaces, strength), part.spectrum.improve(part.spectra, strength)
			}
			part.update()
			// Half of the share stays even, since the examples are no fair sample.
			part.class.Share = math.Round(500*(float64(len(part.surfaces))/float64(used)+1/float64(len(parts)))) / 1000
			log.Printf("%s, round %d: %d of %d examples; mean log evidence %.2f", p.recipe.Name, round, len(part.surfaces), len(examples), logEvidence/float64(used))
		}
	}
	const rareShare = 0.04
	for i := range p.rare {
		recipe := p.recipe
		recipe.Templates = p.rare[i : i+1]
		rare := newPart(recipe, rareShare).class
		for _, c := range classes {
			c.Share *= 1 - rareShare
		}
		classes = append(classes, rare)
	}
	return classes
}

// assign gives each part the views of the examples that it explains best.
func assign(examples []example, parts []*part) (used int, logEvidence float64) {
	for _, part := range parts {
		part.surfaces, part.spectra = nil, nil
	}
	for _, e := range examples {
		var best *part
		var bestMode nuts.Mode
		for _, part := range parts {
			mode, ok := e.align(part.class)
			mode.LogMass += math.Log(part.class.Share)
			if ok && (best == nil || mode.LogMass > bestMode.LogMass) {
				best, bestMode = part, mode
			}
		}
		if best == nil || bestMode.X[population.LogScatter] > math.Log(maxScatter) {
			continue
		}
		used, logEvidence = used+1, logEvidence+bestMode.LogMass
		best.surfaces = append(best.surfaces, e.surfaceView(best.class, best.templates, bestMode.X))
		best.spectra = append(best.spectra, e.spectrumView(best.class, best.templates, bestMode))
	}
	return used, logEvidence
}

type oneImage struct{ *population.Likelihood }

func (o oneImage) LogDensity(x, grad []float64) float64 {
	logp, _, _ := o.Likelihood.LogDensity(x, grad, population.Second{})
	if math.IsNaN(logp) {
		return math.Inf(-1)
	}
	return logp
}

// align fits the class to the example at its known redshift.
func (e example) align(class *population.Class) (nuts.Mode, bool) {
	obs := population.Observe(e.points, e.peak)
	prior := population.NewPrior(class, e.instrument, obs.Bands, e.redshift, population.Spread{Scatter: 0.25, Dust: 0.2})
	target := oneImage{Likelihood: new(population.NewLikelihood(class.Project(e.instrument, obs.Bands, e.redshift, 0), prior, obs, 1))}
	optimizer := nuts.NewOptimizer(obs.Scales())
	var peaks []nuts.Peak
	for _, peakTime := range []float64{0, -10, -30, 10} {
		peaks = append(peaks, optimizer.Maximize(target, target.Start(peakTime, prior.LogStretch(), population.Second{})))
	}
	modes := optimizer.Modes(peaks, 0, 1)
	if len(modes) == 0 {
		return nuts.Mode{}, false
	}
	return modes[0], true
}

// surfaceView returns what the example, aligned at x, shows of its surface.
func (e example) surfaceView(class, templates *population.Class, x []float64) view {
	rows, residual := mat.NewDense(len(e.points), workingAxes, nil), mat.NewVecDense(len(e.points), nil)
	stretch, scatter := math.Exp(x[population.LogStretch]), math.Exp(x[population.LogScatter])
	bands, n := e.points.Bands(), 0
	for b, response := range class.Responses(e.instrument, bands, e.redshift) {
		amplitude := e.peak.Flux * math.Exp(x[population.Amplitudes+b])
		for _, p := range e.points.In(bands[b]) {
			row, left := rows.RawRowView(n), p.Flux/amplitude
			response.Basis((p.MJD-e.peak.MJD-x[population.PeakTime])/stretch, func(index int, weight float64) {
				left -= weight * templates.Surface.Mean[index]
				for k, axis := range templates.Surface.Axes {
					row[k] += weight * axis[index]
				}
			})
			sd := scatter * p.FluxErr / amplitude
			floats.Scale(1/sd, row)
			residual.SetVec(n, left/sd)
			n++
		}
	}
	return newView(rows, residual)
}

// spectrumView returns what the example shows of its colours and its stretch. Its
// brightness is left out, since a survey sees only the brighter members of a class.
func (e example) spectrumView(class, templates *population.Class, mode nuts.Mode) view {
	const levelVariance = 100
	bands := e.points.Bands()
	responses := class.Responses(e.instrument, bands, e.redshift)
	n, spectrum := 1+len(bands), templates.Spectrum
	// The features are linear in the spectrum about the class's present mean.
	project := func(values []float64) []float64 {
		out := []float64{values[population.StretchPlace]}
		for _, r := range responses {
			out = append(out, floats.Dot(r.Spectrum[:], values[:population.SpectrumKnots]))
		}
		return out
	}
	residual := floats.SubTo(make([]float64, n), mode.X[population.LogStretch:], class.FeatureMean(responses, e.redshift))
	floats.Add(residual, project(class.Spectrum.Mean))
	floats.Sub(residual, project(spectrum.Mean))
	rows := mat.NewDense(n, len(spectrum.Axes), nil)
	for k, axis := range spectrum.Axes {
		rows.SetCol(k, project(axis))
	}

	noise := mat.NewSymDense(n, nil)
	noise.SetSym(0, 0, 0.04*0.04)
	for b, band := range bands {
		signal := 0.0
		for _, p := range e.points.In(band) {
			signal += p.Flux*p.Flux/(p.FluxErr*p.FluxErr) - 1
		}
		for other := range b {
			noise.SetSym(1+b, 1+other, levelVariance)
		}
		noise.SetSym(1+b, 1+b, levelVariance+0.05*0.05+1/max(signal, 0.1))
	}
	var chol mat.Cholesky
	var root mat.TriDense
	chol.Factorize(inverse(noise))
	chol.UTo(&root)
	var whitened mat.Dense
	var left mat.VecDense
	whitened.Mul(&root, rows)
	left.MulVec(&root, mat.NewVecDense(n, residual))
	return newView(&whitened, &left)
}
