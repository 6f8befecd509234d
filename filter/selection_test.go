package filter

import (
	"slices"
	"strings"
	"testing"

	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/lightcurve"
)

// passing is a fit that meets every criterion of every profile.
func passing(delay float64) *fitter.Fit {
	return &fitter.Fit{
		Score: 10, Delay: fitter.Interval{Median: delay}, DeltaDIC: -5,
		Draws:       slices.Repeat([]fitter.Draw{{Delay: delay, Mu: 1}}, 100),
		DeltaChi2:   map[lightcurve.Band]float64{"g": -2, "r": -3},
		Photometry:  lightcurve.Curve{{Band: "g"}, {Band: "r", MJD: 100}},
		Diagnostics: fitter.Diagnostics{Sampler: fitter.SamplerNUTS, RHatDelay: 1, RHatMu: 1},
		TwoImages:   fitter.ModelFit{Scatter: 1},
	}
}

func TestEachCriterionDecides(t *testing.T) {
	stray := func(n int, d fitter.Draw) func(*fitter.Fit) {
		return func(f *fitter.Fit) { copy(f.Draws, slices.Repeat([]fitter.Draw{d}, n)) }
	}
	paper, ztf := paper().Selection, ProfileFor("ztf").Selection
	ztf.MinImagePoints = 0 // needs model curves; see TestAStrayEarlyPointIsNoFirstImage
	for _, c := range []struct {
		rule   Selection
		change func(*fitter.Fit)
		want   Verdict
		reason string
	}{
		{rule: paper, change: func(f *fitter.Fit) { *f = *passing(12) }, want: Candidate, reason: ""},
		{rule: paper, change: func(f *fitter.Fit) { *f = *passing(11.9) }, want: Marginal, reason: "delay is"},
		{rule: paper, change: func(f *fitter.Fit) { *f = *passing(9.9) }, want: Rejected, reason: "delay is"},
		{rule: paper, change: stray(5, fitter.Draw{Delay: 7, Mu: 1}), want: Candidate, reason: ""},
		{rule: paper, change: stray(6, fitter.Draw{Delay: 11, Mu: 1}), want: Marginal, reason: "delay_probability"},
		{rule: paper, change: stray(6, fitter.Draw{Delay: 20, Mu: 0.33}), want: Rejected, reason: "mu_probability"},
		{rule: paper, change: stray(6, fitter.Draw{Delay: 20, Mu: 3.01}), want: Rejected, reason: "mu_probability"},
		{rule: paper, change: func(f *fitter.Fit) { f.DeltaChi2["g"] = 0 }, want: Rejected, reason: "delta_chi2_g"},
		{rule: paper, change: func(f *fitter.Fit) { f.DeltaDIC = 0 }, want: Rejected, reason: "delta_dic"},
		{rule: paper, change: func(f *fitter.Fit) { f.Score = -50 }, want: Candidate, reason: ""},
		{rule: paper, change: func(f *fitter.Fit) { f.Diagnostics.RHatMu = 1.05 }, want: Unconverged, reason: "rhat_mu"},
		{rule: paper, change: func(f *fitter.Fit) { f.Diagnostics.RHatDelay = 1.05 }, want: Unconverged, reason: "rhat_delay"},
		{rule: paper, change: func(f *fitter.Fit) { f.Diagnostics.Divergent = 0.02 }, want: Unconverged, reason: "divergent"},
		{rule: ztf, change: func(f *fitter.Fit) { f.DeltaChi2["g"], f.DeltaDIC = 1, 1 }, want: Candidate, reason: ""},
		{rule: ztf, change: func(f *fitter.Fit) { f.Score = ztf.MarginalScore }, want: Marginal, reason: "score"},
		{rule: ztf, change: func(f *fitter.Fit) { f.Score, f.SecondPeak = ztf.MinScore, 100-ztf.YoungDays }, want: Candidate, reason: ""},
		{rule: ztf, change: func(f *fitter.Fit) { f.Score, f.SecondPeak = ztf.MinScore+ztf.YoungScore, 100 }, want: Candidate, reason: ""},
		{rule: ztf, change: func(f *fitter.Fit) { f.Score, f.SecondPeak = ztf.MinScore+ztf.YoungScore, 101 }, want: Marginal, reason: "score"},
		{rule: ztf, change: func(f *fitter.Fit) { f.Score = 0 }, want: Rejected, reason: "score"},
		{rule: ztf, change: func(f *fitter.Fit) { f.TwoImages.Scatter = 3 }, want: Rejected, reason: "scatter"},
	} {
		f := passing(20)
		c.change(f)
		verdict, criteria := c.rule.Judge(f)
		if reasons := strings.Join(failures(criteria), "; "); verdict != c.want || !strings.HasPrefix(reasons, c.reason) {
			t.Errorf("got %s (%s), want %s (%s)", verdict, reasons, c.want, c.reason)
		}
	}
}

func TestThreeOfFiveSeedsCarryTheVote(t *testing.T) {
	const lost = -1 // stands for a seed that did not converge
	rule := paper().Selection
	for _, c := range []struct {
		delays []float64
		want   Verdict
		delay  float64 // of the representative seed
	}{
		{delays: []float64{30, 7, 13, 14, lost}, want: Candidate, delay: 14},
		{delays: []float64{30, 7, 13, 11, lost}, want: Marginal, delay: 13},
		{delays: []float64{30, 7, 13, 8, 9}, want: Rejected, delay: 8},
		{delays: []float64{30, 13, 7, lost, lost}, want: Rejected, delay: 7},
		{delays: []float64{30, 13, lost, lost, lost}, want: Unconverged, delay: lost},
	} {
		var results []seedResult
		for _, delay := range c.delays {
			b := seedResult{fit: passing(delay)}
			if delay == lost {
				b.fit.Diagnostics.RHatDelay = 2
			}
			b.verdict, b.criteria = rule.Judge(b.fit)
			results = append(results, b)
		}
		var r Result
		rule.vote(results, &r)
		if r.Verdict != c.want || r.Delay.Median != c.delay {
			t.Errorf("%v: %s at %v, want %s at %v", c.delays, r.Verdict, r.Delay.Median, c.want, c.delay)
		}
	}
}
