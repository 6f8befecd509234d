package fitter

import (
	"context"
	"math/rand/v2"

	"github.com/snblend/snblend/fitter/nuts"
)

const (
	// dismissMargin is how far below [Screen.Score] the shorter search must leave an
	// object. It allows for the mass of the two-image modes that it does not visit.
	dismissMargin = 2
	// dismissDraws are the draws behind a dismissed object's curves and chi-squares.
	dismissDraws = 12
)

// Memo returns where the last Fit or Dismiss found its modes, for a later
// [Data.Dismiss]. It is nil unless two images were far behind.
func (d *Data) Memo() Memo { return d.memo }

func (s Settings) dismisses(score float64) bool {
	return s.Screen.Draws > 0 && score < s.Screen.Score-dismissMargin
}

// Dismiss starts from the modes of an earlier fit of the same object, to find out at
// a part of the cost whether two images are still hopeless. If so it returns the
// screen's rough fit. Otherwise it returns nil, and only [Data.Fit] can tell.
func (d *Data) Dismiss(ctx context.Context, memo Memo, seed uint64) (*Fit, error) {
	s := d.settings
	if len(memo) == 0 || len(d.Points) == 0 || s.Family != FamilyPopulation || s.Screen.Draws == 0 {
		return nil, nil
	}
	h := s.Population.searchFrom(memo, d)
	rng := rand.New(rand.NewPCG(seed, 0))
	posteriors, score, err := h.screen(s.Screen.Draws, rng)
	if err != nil || !s.dismisses(score) || ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return d.summarise(h, posteriors, SamplerImportance, dismissDraws, rng), nil
}

// searchFrom looks for one image only where it was: to miss a better mode there
// raises the score, and so leads to the full search. A second image may appear on
// any night, so it tries every delay afresh, but only for the shape that led.
func (p Population) searchFrom(memo Memo, d *Data) *hypotheses {
	h, obs := p.observe(d)
	climber := nuts.NewClimber(obs.Scales())
	one := climber.Modes(memo.climb(climber, p.models(p.OneImage, obs, nil), obs.Origin), modeDepth, maxModes)
	h.one = []part{{obs.Bands, one}}
	if len(one) == 0 {
		return h
	}

	climber = nuts.NewClimber(twoImageScales(obs))
	peaks := memo.climb(climber, p.models(p.TwoImages, obs, h.lens), obs.Origin)
	for _, lead := range nuts.Highest(peaks, 0, 1) {
		m := lead.Target.(*populationModel)
		for _, s := range twoImageStarts(h.lens) {
			peaks = append(peaks, climber.ClimbAbove(m, m.coordinates(s), one[0].LogDensity-modeDepth))
		}
	}
	h.two = part{obs.Bands, climber.Modes(peaks, modeDepth, maxModes)}
	return h
}
