package fitter

import (
	"context"
	"math"
	"slices"

	"github.com/snblend/snblend/fitter/nuts"
)

// search finds the modes of each band's one-image fit and of the joint two-image fit.
func (c Chebyshev) search(ctx context.Context, d *Data) (*modelPair, error) {
	h := &modelPair{photometry: d.Points, lens: d.settings.Lens.compile()}
	findModes := gaussianModes
	if c.Likelihood == LikelihoodCauchy {
		findModes = cauchyModes
	}
	for _, band := range d.Bands {
		alone := []BandPeak{band}
		modes, err := findModes(ctx, d, alone, nil)
		if err != nil {
			return nil, err
		}
		h.one = append(h.one, part{bands: bandsOf(alone), modes: modes})
	}
	modes, err := findModes(ctx, d, d.Bands, h.lens)
	h.two = part{bands: bandsOf(d.Bands), modes: modes}
	return h, err
}

// gaussianModes returns the modes of one band's one-image fit if lens is nil,
// and otherwise those of the bands' two-image fit.
func gaussianModes(ctx context.Context, d *Data, bands []BandPeak, lens *lensPrior) ([]nuts.Mode, error) {
	return newChebyshevModel(d, bands, lens).modes(ctx, modeDepth, maxModes)
}

// modes returns at most n modes, whose log masses are within depth of the heaviest's.
func (m *chebyshevModel) modes(ctx context.Context, depth float64, n int) ([]nuts.Mode, error) {
	optimizer := m.optimizer()
	if m.lens == nil {
		return optimizer.Modes(m.oneImagePeaks(optimizer), depth, n), nil
	}
	peaks, err := m.twoImagePeaks(ctx, optimizer)
	if err != nil {
		return nil, err
	}
	return optimizer.Modes(peaks, depth, n), nil
}

// oneImagePeaks optimizes from a grid of shapes of the model's only band.
func (m *chebyshevModel) oneImagePeaks(optimizer *nuts.Optimizer) []nuts.Peak {
	var peaks []nuts.Peak
	for _, start := range m.bands[0].starts([]float64{-1.5, -0.75, 0, 0.75}, []float64{-1.5, -0.5, 0.5}, []float64{-2, 0, 1.5}) {
		peaks = append(peaks, optimizer.Maximize(m, start))
	}
	return peaks
}

// The rough widths of a posterior along a band's coordinates and along the lens's.
var (
	envelopeScales      = []float64{0.2, 0.2, 0.1}
	chebyshevLensScales = []float64{0.15, 0.1}
)

func (m *chebyshevModel) optimizer() *nuts.Optimizer {
	scale := slices.Repeat(envelopeScales, len(m.bands))
	if m.lens != nil {
		scale = append(scale, chebyshevLensScales...)
	}
	return nuts.NewOptimizer(scale)
}

// starts returns a grid of shapes; its axes are in standard deviations of the priors.
func (b *chebyshevBand) starts(centres, widths, heights []float64) [][]float64 {
	at := func(i int, z float64) float64 { return b.priors[i].mean + z/math.Sqrt(b.priors[i].precision) }
	var out [][]float64
	for _, centre := range centres {
		for _, width := range widths {
			for _, height := range heights {
				out = append(out, b.coordinates(at(0, height), at(1, centre), at(2, width)))
			}
		}
	}
	return out
}

// twoImagePeaks optimizes from a grid of delays. Given the lens, the bands are
// independent and each has modes of its own, so it then restarts the best
// peaks with one band's shape changed at a time.
func (m *chebyshevModel) twoImagePeaks(ctx context.Context, optimizer *nuts.Optimizer) ([]nuts.Peak, error) {
	const (
		delayGap    = 3.5 // days
		restartFrom = 25  // a peak this far down may still have a better shape in one band
	)
	var peaks []nuts.Peak
	for _, delay := range m.lens.delays(delayGap) {
		for _, s := range []struct{ mu, centre, width float64 }{{mu: 0.5, centre: -0.3, width: -1}, {mu: 0.5, centre: 0.3, width: 0}, {mu: 1.5, centre: -0.8, width: -1}} {
			var start []float64
			for j := range m.bands {
				start = append(start, m.bands[j].starts([]float64{s.centre}, []float64{s.width}, []float64{-1})[0]...)
			}
			peaks = append(peaks, optimizer.Maximize(m, append(start, m.lens.coordinates(Draw{Delay: delay, Mu: s.mu})...)))
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	for j := range m.bands {
		for _, mode := range optimizer.Modes(peaks, restartFrom, maxModes) {
			for _, shape := range m.bands[j].starts([]float64{-1.2, -0.3, 0.6}, []float64{-1.5, 0}, []float64{-0.5}) {
				start := slices.Clone(mode.X)
				copy(start[perBand*j:], shape)
				peaks = append(peaks, optimizer.Maximize(m, start))
			}
			if err := ctx.Err(); err != nil {
				return nil, err
			}
		}
	}
	return peaks, nil
}
