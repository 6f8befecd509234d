package filter

import (
	"errors"

	"github.com/snblend/snblend/fitter"
)

// Selection says which fits are candidates.
type Selection struct {
	Seeds            int     `json:"seeds" help:"independent runs of the sampler"`
	Votes            int     `json:"votes" help:"seeds that must agree on a verdict"`
	MaxRHat          float64 `json:"max_rhat" help:"a seed has converged if R-hat of delay and ratio is below this"`
	MaxDivergent     float64 `json:"max_divergent" help:"a seed has converged if the share of divergent transitions is below this"`
	MinDelay         float64 `json:"min_delay" help:"shortest delay of a candidate, days"`
	MarginalDelay    float64 `json:"marginal_delay" help:"shortest delay of a marginal object, days"`
	DelayProbability float64 `json:"delay_probability" help:"least posterior probability that the delay is that long"`
	MinMu            float64 `json:"min_mu" help:"least plausible flux ratio"`
	MaxMu            float64 `json:"max_mu" help:"greatest plausible flux ratio"`
	MuProbability    float64 `json:"mu_probability" help:"least posterior probability that the ratio is plausible"`
	UseChi2          bool    `json:"use_chi2" help:"ask that two images lower the chi-square of every band"`
	MaxDeltaChi2     float64 `json:"max_delta_chi2" help:"each band's change in median chi-square must be below this"`
	UseDIC           bool    `json:"use_dic" help:"ask that two images lower the DIC"`
	MaxDeltaDIC      float64 `json:"max_delta_dic" help:"the change in DIC must be below this"`
	UseScore         bool    `json:"use_score" help:"ask that the Bayes factor favours two images"`
	MinScore         float64 `json:"min_score" help:"least ln Bayes factor of a candidate; higher is purer and less complete"`
	MarginalScore    float64 `json:"marginal_score" help:"least ln Bayes factor of a marginal object"`
	// A stream looks at each object night after night, and the newest points
	// have no later ones to contradict them. Asking more of a young second
	// image keeps retractions rare, and delays a weak candidate by some days.
	YoungScore     float64 `json:"young_score" help:"score added to min_score while the data end at the second peak; more before it"`
	YoungDays      float64 `json:"young_days" help:"days after the second peak by which that addition has fallen to 0"`
	MinImagePoints int     `json:"min_image_points" help:"points that must show each image, so that one stray point cannot be an image"`
	MaxScatter     float64 `json:"max_scatter" help:"largest factor on the errors that the two-image fit may need; 0 allows any"`
}

func (s Selection) validate() error {
	probability := func(p float64) bool { return p >= 0 && p <= 1 }
	switch {
	case s.Votes < 1 || s.Votes > s.Seeds:
		return errors.New("need 1 <= votes <= seeds")
	case !(s.MaxRHat > 1 && s.MaxDivergent > 0):
		return errors.New("max_rhat must exceed 1, and max_divergent 0")
	case !probability(s.DelayProbability) || !probability(s.MuProbability):
		return errors.New("delay_probability and mu_probability must be from 0 to 1")
	case !(s.MinMu >= 0 && s.MaxMu > s.MinMu):
		return errors.New("need 0 <= min_mu < max_mu")
	case !(min(s.MaxScatter, s.YoungScore, s.YoungDays) >= 0):
		return errors.New("max_scatter, young_score and young_days must not be negative")
	}
	return nil
}

// Judge gives one seed's verdict, and the criteria for a candidate.
func (s Selection) Judge(f *fitter.Fit) (Verdict, []Criterion) {
	var convergence []Criterion
	d := f.Diagnostics
	if d.Sampler == fitter.SamplerNUTS {
		convergence = []Criterion{
			test("rhat_delay", d.RHatDelay, "<", s.MaxRHat),
			test("rhat_mu", d.RHatMu, "<", s.MaxRHat),
			test("divergent", d.Divergent, "<", s.MaxDivergent),
		}
	}
	strict := s.lensing(f, s.MinDelay, s.MinScore+s.youth(f))
	criteria := append(convergence, strict...)
	switch {
	case len(failures(convergence)) > 0:
		return Unconverged, criteria
	case len(failures(strict)) == 0:
		return Candidate, criteria
	case len(failures(s.lensing(f, s.MarginalDelay, s.MarginalScore))) == 0:
		return Marginal, criteria
	}
	return Rejected, criteria
}

// imagePoints counts the points that show the less well seen image: those
// where it is two and a half errors bright and gives much of the light. The
// first has its rise to itself, so it must give most; the second, a quarter.
func imagePoints(f *fitter.Fit) float64 {
	var counts [2]float64
	for _, p := range f.Photometry {
		first, second := f.Flux(p.Band, p.MJD)
		for i, flux := range [2]float64{first, second} {
			if flux >= max((first+second)*[2]float64{0.6, 0.25}[i], 2.5*p.FluxErr) {
				counts[i]++
			}
		}
	}
	return min(counts[0], counts[1])
}

// youth is the further score asked of a second image that has only just appeared.
func (s Selection) youth(f *fitter.Fit) float64 {
	if s.YoungDays == 0 || len(f.Photometry) == 0 {
		return 0
	}
	age := f.Photometry[len(f.Photometry)-1].MJD - f.SecondPeak
	return s.YoungScore * max(0, 1-age/s.YoungDays)
}

func (s Selection) lensing(f *fitter.Fit, delay, score float64) []Criterion {
	var out []Criterion
	if s.UseScore {
		out = append(out, test("score", f.Score, ">=", score))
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
	return out
}
