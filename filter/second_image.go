package filter

import (
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/lightcurve"
)

// maxVariableScore is the highest ln Bayes factor of a variable source over two images.
// It is below zero because variables outnumber supernovae.
const maxVariableScore = -3

// A point shows an image if the image is this many errors bright there, and gives much
// of the light. The first has its rise to itself, so it must give most.
const (
	imageSigma       = 2.5
	firstImageShare  = 0.6
	secondImageShare = 0.25
)

// imagePoints counts the nights that show the less well seen image. The points
// themselves must have the light, so that a model which runs through one stray
// detection gets no credit for the empty nights around it.
func imagePoints(f *fitter.Fit) float64 {
	firstNights, secondNights := map[int]bool{}, map[int]bool{}
	for _, p := range f.Photometry {
		first, second := f.Flux(p.Band, p.MJD)
		if p.Flux < imageSigma*p.FluxErr {
			continue
		}
		if first >= max(firstImageShare*(first+second), imageSigma*p.FluxErr) {
			firstNights[lightcurve.Night(p.MJD)] = true
		}
		if second >= max(secondImageShare*(first+second), imageSigma*p.FluxErr) {
			secondNights[lightcurve.Night(p.MJD)] = true
		}
	}
	return float64(min(len(firstNights), len(secondNights)))
}

// sparsePenalty is the further score asked of a pair in which few nights show an image:
// SparseScore * max(0, 5 - nights).
func (s Selection) sparsePenalty(f *fitter.Fit) float64 {
	const ampleNights = 5
	if s.SparseScore == 0 {
		return 0
	}
	return s.SparseScore * max(0, ampleNights-imagePoints(f))
}

// recentPeakPenalty is the further score asked of a second image that has only just appeared:
// YoungScore * max(0, 1 - days since its peak / YoungDays).
func (s Selection) recentPeakPenalty(f *fitter.Fit) float64 {
	if s.YoungDays == 0 || len(f.Photometry) == 0 {
		return 0
	}
	daysSincePeak := f.Photometry[len(f.Photometry)-1].MJD - f.SecondPeak
	return s.YoungScore * max(0, 1-daysSincePeak/s.YoungDays)
}

// secondImage returns the criteria of the test on shape alone.
func (s Selection) secondImage(f *fitter.Fit, delay, score float64) []Criterion {
	var out []Criterion
	if s.UseScore {
		out = append(out, test("score", f.Score, ">=", score))
	}
	// An unlensed supernova with a bump stays put.
	if s.UseScore && f.Drift != nil {
		out = append(out, test("score_with_drift", f.Score+f.Drift.Score, ">=", score))
	}
	out = append(out,
		test("delay", f.Delay.Median, ">=", delay),
		test("delay_probability", f.Probability(func(d fitter.Draw) bool { return d.Delay >= delay }), ">=", s.DelayProbability),
		test("mu_probability", f.Probability(func(d fitter.Draw) bool { return d.Mu >= s.MinMu && d.Mu <= s.MaxMu }), ">=", s.MuProbability),
	)
	if s.UseChi2 {
		for _, band := range f.Photometry.Bands() {
			out = append(out, test("delta_chi2_"+string(band), f.DeltaChi2[band], "<", s.MaxDeltaChi2))
		}
	}
	if s.UseDIC {
		out = append(out, test("delta_dic", f.DeltaDIC, "<", s.MaxDeltaDIC))
	}
	if s.MinImagePoints > 0 {
		out = append(out, test("image_points", imagePoints(f), ">=", float64(s.MinImagePoints)))
	}
	if s.MaxScatter > 0 {
		out = append(out, test("scatter", f.TwoImages.Scatter, "<=", s.MaxScatter))
	}
	if s.UseVariability && f.PLensed > 0 {
		active := 0.0
		if f.Variability.Active {
			active = 1
		}
		out = append(out, test("variable_score", f.Variability.Score, "<=", maxVariableScore), test("active_far_from_peak", active, "<=", 0))
	}
	return out
}
