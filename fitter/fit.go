package fitter

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/snblend/snblend/fitter/nuts"
	"github.com/snblend/snblend/lightcurve"
)

const (
	modeDepth = 8 // a mode whose log mass is this far below the heaviest's is dropped
	maxModes  = 8 // each costs a warm-up
)

// ErrNoFit says that the data admit no fit: there is no peak, or the
// likelihood is not finite anywhere that was tried.
var ErrNoFit = errors.New("no model could be fitted")

// model is a posterior whose linear coefficients are integrated out.
type model interface {
	nuts.Target
	// realise completes x with a draw of the coefficients.
	realise(x []float64, rng *rand.Rand) realisation
}

// realisation is one whole posterior draw. Bands are numbered as in its part.
type realisation struct {
	shape   string
	scatter float64
	chi2    []float64
	flux    func(band int, mjd float64) (first, second float64)
}

// part is a set of bands that are sampled together.
type part struct {
	bands []lightcurve.Band
	modes []nuts.Mode
}

// modelPair holds the two models, ready to sample.
type modelPair struct {
	one        []part
	two        part
	lens       *lensPrior
	photometry lightcurve.Curve
	// oddsInputs is nil for a family that compares shapes alone.
	oddsInputs *oddsInputs
}

// Fit samples both models. The same data, settings and seed give the same fit.
func (d *Data) Fit(ctx context.Context, seed uint64) (*Fit, error) {
	fit, _, err := d.FitAbove(ctx, seed, Statistics{LogOdds: math.Inf(-1), Score: math.Inf(-1)})
	return fit, err
}

// FitAbove is [Data.Fit] for a caller that needs the fit only if the log odds or the score
// reaches a cutoff. It stops as soon as the draws so far leave both short of theirs, and then
// returns no fit. A fit that it does return is the one that Fit gives. The statistics are the
// latest in either case.
func (d *Data) FitAbove(ctx context.Context, seed uint64, cutoff Statistics) (*Fit, Statistics, error) {
	if len(d.Points) == 0 {
		return nil, Statistics{}, fmt.Errorf("%w: the light curve has no peak", ErrNoFit)
	}
	if d.found == nil {
		found, err := d.settings.family().search(ctx, d)
		if err != nil {
			return nil, Statistics{}, err
		}
		d.found = found
	}
	rng := rand.New(rand.NewPCG(seed, 0))
	c, err := d.found.sample(ctx, d.settings, cutoff, rng)
	switch {
	case errors.Is(err, nuts.ErrNoMode):
		return nil, Statistics{}, fmt.Errorf("%w: %w", ErrNoFit, err)
	case err != nil:
		return nil, Statistics{}, err
	case c.statistics.below(cutoff):
		return nil, c.statistics, nil
	}
	return d.summarise(d.found, c, rng), c.statistics, nil
}

// comparison is what the draws of both models say, before their curves are drawn.
type comparison struct {
	sampler string
	// chains are the two-image model's as they were sampled, for diagnostics.
	chains *nuts.Posterior
	// one and two are the posteriors that are reported, with their evidences on shape alone.
	one     []*nuts.Posterior
	two     *nuts.Posterior
	lensing Lensing
	// twoWeighted holds the two-image draws under every hypothesis, and is nil for a family without any.
	twoWeighted *reweighted
	statistics  Statistics
}

// compare takes a posterior for each of h.parts.
func (h *modelPair) compare(posteriors []*nuts.Posterior, sampler string, rng *rand.Rand) (comparison, error) {
	last := len(posteriors) - 1
	c := comparison{sampler: sampler, chains: posteriors[last], one: posteriors[:last], two: posteriors[last]}
	if h.oddsInputs == nil {
		c.statistics = Statistics{LogOdds: math.Inf(-1), Score: c.score()}
		return c, nil
	}
	one, two := reweigh(c.one[0]), reweigh(c.two)
	twoByShape := two.logEvidence(shapeAlone)
	c.one, c.two = []*nuts.Posterior{one.posterior(shapeAlone, rng)}, pairs(two, twoByShape-one.logEvidence(shapeAlone), rng)
	if c.one[0] == nil || c.two == nil {
		return c, nuts.ErrNoMode
	}
	// Brightness and positions sharpen the delay, but the score is the shape's alone.
	c.two.LogEvidence = twoByShape
	driftScore := two.logEvidence(shapeWithDrift) - twoByShape
	c.lensing = h.oddsInputs.weigh(one, two, rng)
	pairDraws := c.two.Chains[0]
	if sampler == SamplerImportance { // its intervals are rough anyway
		pairDraws = thin(pairDraws, len(pairDraws)/4+1)
	}
	c.lensing.Drift = describeDrift(pairDraws, driftScore, rng)
	c.twoWeighted, c.statistics = two, Statistics{LogOdds: c.lensing.Evidence.LogOdds(), Score: c.score()}
	return c, nil
}

// score is the ln Bayes factor of two images over one.
func (c comparison) score() float64 {
	score := c.two.LogEvidence
	for _, p := range c.one {
		score -= p.LogEvidence
	}
	return score
}

// summarise completes the draws with their shapes.
func (d *Data) summarise(h *modelPair, c comparison, rng *rand.Rand) *Fit {
	most := math.MaxInt
	if c.sampler == SamplerImportance {
		most = roughDraws
	}
	f := &Fit{Photometry: h.photometry, CurveMJD: curveTimes(d.Start, d.End), DeltaChi2: map[lightcurve.Band]float64{}, Lensing: c.lensing}
	for i, p := range h.one {
		f.OneImage.add(p.bands, c.one[i], most, f.CurveMJD, rng)
	}
	f.TwoImages.add(h.two.bands, c.two, most, f.CurveMJD, rng)
	f.describeLens(c, h.lens, rng)
	f.Score = f.TwoImages.LogEvidence - f.OneImage.LogEvidence
	f.DeltaDIC = f.TwoImages.DIC - f.OneImage.DIC
	for band, chi2 := range f.TwoImages.Chi2 {
		f.DeltaChi2[band] = chi2.Median - f.OneImage.Chi2[band].Median
	}
	f.findPeaks()
	d.memo = nil
	if c.sampler == SamplerImportance && d.settings.Screen.rejects(c, dismissMargin) {
		d.memo = h.memo(d.Bands[0].Peak.MJD)
	}
	return f
}

func (h *modelPair) parts() []part { return append(slices.Clone(h.one), h.two) }

// screen compares the models by importance sampling around their modes.
func (h *modelPair) screen(draws int, rng *rand.Rand) (comparison, error) {
	var posteriors []*nuts.Posterior
	for _, p := range h.parts() {
		post, err := nuts.Importance(p.modes, draws, rng)
		if err != nil {
			return comparison{}, err
		}
		posteriors = append(posteriors, post)
	}
	return h.compare(posteriors, SamplerImportance, rng)
}

// rejects reports whether both ways of finding a lens fall short of the screen's
// thresholds, by a margin in natural logs.
func (s Screen) rejects(c comparison, margin float64) bool {
	improbable := s.Probability == 0 || c.lensing.PLensed < s.Probability*math.Exp(-margin)
	return s.Draws > 0 && improbable && c.score() < s.Score-margin
}

// sample compares the models by their chains, unless the screen rejects the object. Once the
// statistics are bound to end below the cutoff, it returns a comparison that has only those.
func (h *modelPair) sample(ctx context.Context, s Settings, cutoff Statistics, rng *rand.Rand) (comparison, error) {
	var screened comparison
	var err error
	if s.Screen.Draws > 0 {
		screened, err = h.screen(s.Screen.Draws, rng)
		if err != nil || s.Screen.rejects(screened, 0) || screened.statistics.plus(screenError).below(cutoff) {
			return screened, err
		}
	}
	parts := h.parts()
	posteriors := make([]*nuts.Posterior, len(parts))
	for i, p := range parts {
		// The last two coordinates are the lens's, or with one image two of the shape's.
		last := func(d nuts.Draw) float64 { return d.X[len(d.X)-1] }
		penultimate := func(d nuts.Draw) float64 { return d.X[len(d.X)-2] }
		posteriors[i], err = nuts.Sample(ctx, p.modes, s.Sampler, rng, last, penultimate)
		if err != nil {
			return comparison{}, err
		}
		// The chains for two images are the dearer, and mostly add little to the odds.
		if i == 0 && screened.twoWeighted != nil && !math.IsInf(cutoff.Score, -1) {
			atMost := h.oddsInputs.upperBound(reweigh(posteriors[0]), screened.twoWeighted)
			if atMost.below(cutoff) {
				return comparison{statistics: atMost}, nil
			}
		}
	}
	return h.compare(posteriors, SamplerNUTS, rng)
}
