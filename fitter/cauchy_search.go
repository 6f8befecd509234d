package fitter

import (
	"context"
	"math"
	"slices"

	"github.com/snblend/snblend/fitter/internal/vec"
	"github.com/snblend/snblend/fitter/nuts"
)

const (
	// cauchyRounds counts the Gaussian searches. The first sees the outliers at full
	// weight, the second only those that the first hid, and the third nearly none.
	cauchyRounds = 3
	// The Cauchy likelihood forgives misfits, so Gaussian modes that lie this far
	// down in log mass are still worth optimizing, up to so many a round.
	cauchyStartDepth = 40
	cauchyStarts     = 16
	// halfWeightResidual (errors) halves a point's weight. Plain noise keeps most of
	// its weight, and an outlier pulls about as little as under the Cauchy likelihood.
	halfWeightResidual = 2
)

// cauchyModes is [gaussianModes] for the Cauchy likelihood.
//
// It optimizes from the Gaussian modes, whose search is wide and fast. An outlier may
// have moved those or hidden one, so it then weighs down the points that the best
// Cauchy fit misses, repeats the Gaussian search, and optimizes from its modes too.
func cauchyModes(ctx context.Context, d *Data, bands []BandPeak, lens *lensPrior) ([]nuts.Mode, error) {
	m := newCauchyModel(d, bands, lens)
	optimizer := m.optimizer()
	var modes []nuts.Mode
	for range cauchyRounds {
		var starts [][]float64
		if len(modes) > 0 {
			starts = m.reweigh(modes)
		}
		guides, err := m.weightedGaussian().modes(ctx, cauchyStartDepth, cauchyStarts)
		if err != nil {
			return nil, err
		}
		for _, guide := range guides {
			starts = append(starts, m.fromGaussian(guide.X))
		}
		var peaks []nuts.Peak
		for _, start := range starts {
			peaks = append(peaks, optimizer.Maximize(m, start))
		}
		modes = optimizer.Modes(peaks, modeDepth, maxModes)
	}
	return modes, nil
}

func (m *cauchyModel) optimizer() *nuts.Optimizer {
	band := slices.Concat(envelopeScales, slices.Repeat([]float64{1}, freeTerms))
	scale := slices.Repeat(band, len(m.points))
	if m.gaussian.lens != nil {
		scale = append(scale, chebyshevLensScales...)
	}
	return nuts.NewOptimizer(scale)
}

// fromGaussian completes the coordinates of a [chebyshevModel] with the
// coefficients that fit best under the present weights, which are z = 0.
func (m *cauchyModel) fromGaussian(x []float64) []float64 {
	var out []float64
	for j := range m.points {
		out = append(out, x[perBand*j:][:perBand]...)
		out = append(out, make([]float64, freeTerms)...)
	}
	return append(out, x[perBand*len(m.points):]...)
}

// weightedGaussian returns the Gaussian model with each error divided by the root of its point's weight.
func (m *cauchyModel) weightedGaussian() *chebyshevModel {
	for j, points := range m.points {
		for i, p := range points {
			block, lane := &m.gaussian.bands[j].blocks[i/vec.Lanes], i%vec.Lanes
			root := math.Sqrt(p.weight)
			block.Weight[lane] = root * p.invError
			block.Y[lane] = root * p.snr
		}
	}
	return m.gaussian
}

// reweigh sets each point's weight to 1 / (1 + (r / halfWeightResidual)^2), by its
// residual r in the first mode. That changes the coordinates, so it returns where
// the modes' light curves lie in the new ones.
func (m *cauchyModel) reweigh(modes []nuts.Mode) [][]float64 {
	lens := m.gaussian.lens
	moved := make([][]float64, len(modes))
	for i, mode := range modes {
		moved[i] = slices.Clone(mode.X)
	}
	terms := make([]termVector, len(modes))
	for j, points := range m.points {
		// Backwards, so that the residuals that remain are the first mode's.
		for i, x := range slices.Backward(moved) {
			terms[i], _ = m.fitBand(j, x, lens.draw(x))
		}
		for i := range points {
			r := points[i].residual / halfWeightResidual
			points[i].weight = 1 / (1 + r*r)
		}
		for i, x := range moved {
			envelope, whitened := m.ofBand(j, x)
			m.design(j, envelope, lens.draw(x))
			m.whitening.whiten(whitened, terms[i])
		}
	}
	return moved
}
