package fitter

import (
	"context"
	"math/rand/v2"
)

// dismissMargin is how far below the [Screen]'s thresholds, in natural logs, the shorter
// search must leave an object. It allows for the mass of the modes that it does not visit.
const dismissMargin = 2

// Memo returns where the last Fit or Dismiss found its modes, for a later
// [Data.Dismiss]. It is nil unless a lens was far behind.
func (d *Data) Memo() Memo { return d.memo }

// Dismiss weighs the object again with a shorter search, which starts from the peak of an
// earlier fit. It returns that rough fit if a lens is still far below the screen's
// thresholds, and nil if [Data.Fit] is needed.
//
// A second image may appear on any night, so it tries every delay afresh, but for one class.
// A caller that needs no fit of such an object saves far more with [Data.Estimate].
func (d *Data) Dismiss(ctx context.Context, memo Memo, seed uint64) (*Fit, error) {
	s := d.settings
	if len(d.Points) == 0 || s.Family != FamilyPopulation || s.Screen.Draws == 0 {
		return nil, nil
	}
	peakTime, ok := memo.peakTime(d.Bands[0].Peak.MJD)
	if !ok {
		return nil, nil
	}
	h, one, two := s.Population.observe(d)
	one.startEachClass([]float64{peakTime})
	two.startPairs(one, 1)
	h.one[0].modes, h.two.modes = one.modes(), two.modes()
	rng := rand.New(rand.NewPCG(seed, 0))
	c, err := h.screen(s.Screen.Draws, rng)
	if err != nil || !s.Screen.rejects(c, dismissMargin) || ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return d.summarise(h, c, rng), nil
}
