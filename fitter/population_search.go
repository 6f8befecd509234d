package fitter

import (
	"context"
	"math"

	"github.com/snblend/snblend/fitter/internal/population"
	"github.com/snblend/snblend/fitter/nuts"
)

// search finds the modes of both models, over every class and redshift.
func (p Population) search(ctx context.Context, d *Data) (*hypotheses, error) {
	h, obs := p.observe(d)
	two, err := climbAll(ctx, p.models(p.TwoImages, obs, h.lens), twoImageScales(obs), twoImageStarts(h.lens), 2*modeDepth)
	if err != nil {
		return nil, err
	}

	// On a plateau, or beside a gap, the brightest point is far from the peak.
	single := []start{{}, {peakTime: -12}, {peakTime: -35}, {peakTime: 12}}
	models := p.models(p.OneImage, obs, nil)
	one, err := climbAll(ctx, models, obs.Scales(), single, 2*modeDepth)
	// A missed one-image mode fakes a lens, so where two images lead, look again and harder.
	if err == nil && len(two) > 0 && (len(one) == 0 || two[0].LogMass > one[0].LogMass) {
		for _, peakTime := range []float64{0, -20} {
			single = append(single, start{peakTime: peakTime, stretchZ: 1.5}, start{peakTime: peakTime, stretchZ: -1.5})
		}
		one, err = climbAll(ctx, models, obs.Scales(), single, 10*modeDepth)
	}
	h.one, h.two = []part{{obs.Bands, one}}, part{obs.Bands, two}
	return h, err
}

func (p Population) observe(d *Data) (*hypotheses, *population.Observations) {
	h := &hypotheses{photometry: p.Weigh(d), lens: d.settings.Lens.compile()}
	return h, population.Observe(h.photometry, d.Bands[0].Peak)
}

func twoImageScales(obs *population.Observations) []float64 { return append(obs.Scales(), 0.15, 0.1) }

// twoImageStarts gives the brightest point, at time 0, to either image.
func twoImageStarts(lens *lensPrior) (starts []start) {
	for _, delay := range lens.delays(9) {
		starts = append(starts, start{peakTime: -2, lens: Draw{delay, 0.6}}, start{peakTime: 2 - delay, lens: Draw{delay, 1.4}})
	}
	return starts
}

type start struct {
	peakTime, stretchZ float64
	lens               Draw
}

func (m *populationModel) coordinates(s start) []float64 {
	x := m.likelihood.Start(s.peakTime, s.stretchZ, population.Second(s.lens))
	if m.lens != nil {
		x = append(x, m.lens.coordinates(s.lens)...)
	}
	return x
}

// climbAll gives up on climbs that seem bound to end hopeless below the best.
func climbAll(ctx context.Context, models []*populationModel, scales []float64, starts []start, hopeless float64) ([]nuts.Mode, error) {
	climber := nuts.NewClimber(scales)
	var peaks []nuts.Peak
	best := math.Inf(-1)
	for _, m := range models {
		for _, s := range starts {
			peak := climber.ClimbAbove(m, m.coordinates(s), best-hopeless)
			peaks, best = append(peaks, peak), max(best, peak.LogDensity)
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return climber.Modes(peaks, modeDepth, maxModes), nil
}
