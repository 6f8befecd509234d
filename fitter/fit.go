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

// hypotheses holds the two models, ready to sample.
type hypotheses struct {
	one        []part
	two        part
	lens       *lensPrior
	photometry lightcurve.Curve
}

// Fit samples both models. The same data, settings and seed give the same fit.
func (d *Data) Fit(ctx context.Context, seed uint64) (*Fit, error) {
	if len(d.Points) == 0 {
		return nil, fmt.Errorf("%w: the light curve has no peak", ErrNoFit)
	}
	if d.found == nil {
		found, err := d.settings.family().search(ctx, d)
		if err != nil {
			return nil, err
		}
		d.found = found
	}
	rng := rand.New(rand.NewPCG(seed, 0))
	posteriors, sampler, err := d.found.sample(ctx, d.settings, rng)
	if errors.Is(err, nuts.ErrNoMode) {
		return nil, fmt.Errorf("%w: %w", ErrNoFit, err)
	} else if err != nil {
		return nil, err
	}
	return d.summarise(d.found, posteriors, sampler, math.MaxInt, rng), nil
}

// summarise completes at most so many draws of each posterior with their shapes.
func (d *Data) summarise(h *hypotheses, posteriors []*nuts.Posterior, sampler string, most int, rng *rand.Rand) *Fit {
	f := &Fit{Photometry: h.photometry, CurveMJD: curveTimes(d.Start, d.End), DeltaChi2: map[lightcurve.Band]float64{}}
	for i, p := range h.one {
		f.OneImage.add(p.bands, posteriors[i], most, f.CurveMJD, rng)
	}
	two := posteriors[len(h.one)]
	f.TwoImages.add(h.two.bands, two, most, f.CurveMJD, rng)
	f.describeLens(two, h.lens, sampler)
	f.Score = f.TwoImages.LogEvidence - f.OneImage.LogEvidence
	f.DeltaDIC = f.TwoImages.DIC - f.OneImage.DIC
	for band, chi2 := range f.TwoImages.Chi2 {
		f.DeltaChi2[band] = chi2.Median - f.OneImage.Chi2[band].Median
	}
	f.findPeaks()
	if d.memo = nil; sampler == SamplerImportance && d.settings.dismisses(f.Score) {
		d.memo = h.memo(d.Bands[0].Peak.MJD)
	}
	return f
}

func (h *hypotheses) parts() []part { return append(slices.Clone(h.one), h.two) }

// screen returns importance samples in the order of parts, and their ln Bayes factor.
func (h *hypotheses) screen(draws int, rng *rand.Rand) (posteriors []*nuts.Posterior, score float64, err error) {
	one := 0.0
	for i, p := range h.parts() {
		post, err := nuts.Importance(p.modes, draws, rng)
		if err != nil {
			return nil, 0, err
		}
		if posteriors = append(posteriors, post); i < len(h.one) {
			one += post.LogEvidence
		}
	}
	return posteriors, posteriors[len(h.one)].LogEvidence - one, nil
}

// sample returns a posterior for each one-image part and then the two-image one.
func (h *hypotheses) sample(ctx context.Context, s Settings, rng *rand.Rand) ([]*nuts.Posterior, string, error) {
	if s.Screen.Draws > 0 {
		if posteriors, score, err := h.screen(s.Screen.Draws, rng); err != nil || score < s.Screen.Score {
			return posteriors, SamplerImportance, err
		}
	}
	parts := h.parts()
	posteriors := make([]*nuts.Posterior, len(parts))
	var err error
	for i, p := range parts {
		// The last two coordinates are the lens's, or with one image two of the shape's.
		last := func(d nuts.Draw) float64 { return d.X[len(d.X)-1] }
		penultimate := func(d nuts.Draw) float64 { return d.X[len(d.X)-2] }
		if posteriors[i], err = nuts.Sample(ctx, p.modes, s.Sampler, rng, last, penultimate); err != nil {
			return nil, "", err
		}
	}
	return posteriors, SamplerNUTS, nil
}
