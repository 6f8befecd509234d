package filter

import (
	"errors"
	"math"
	"slices"

	"github.com/snblend/snblend/fitter"
)

// Selection says which fits are candidates. There are two ways in: a probability of
// lensing, from all the evidence, and a clear second image, whatever its brightness.
// The criteria on delay, ratio, chi-square change, DIC and score make up the second.
type Selection struct {
	Seeds            int     `json:"seeds" help:"independent runs of the sampler"`
	Votes            int     `json:"votes" help:"seeds that must agree on a verdict"`
	MaxRHat          float64 `json:"max_rhat" help:"a seed has converged if R-hat of delay and ratio is below this"`
	MaxDivergent     float64 `json:"max_divergent" help:"a seed has converged if the share of divergent transitions is below this"`
	MinDelay         float64 `json:"min_delay" help:"shortest delay that makes a candidate by itself, days"`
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
	MinImagePoints int     `json:"min_image_points" help:"nights that must show each image, so that one stray point cannot be an image"`
	SparseScore    float64 `json:"sparse_score" help:"score added to min_score for each night by which an image falls short of five; few nights cannot tell a pair from one wide peak"`
	MaxScatter     float64 `json:"max_scatter" help:"largest factor on the errors that the two-image fit may need; 0 allows any"`
	MaxChi2        float64 `json:"max_chi2" help:"largest chi-square a point of the better model; above it nothing fits, and neither way in is open; 0 allows any"`
	UseVariability bool    `json:"use_variability" help:"ask that two images fit better than a variable source, and that the source is quiet long before and after"`
	// Lenses are so rare that a candidate's probability is seldom high. The thresholds
	// are set by the share of unlensed supernovae that they flag.
	MinProbability      float64 `json:"min_probability" help:"least p_lensed that makes a candidate with no clear second image; higher is purer and less complete; 0 closes this way in"`
	MarginalProbability float64 `json:"marginal_probability" help:"least p_lensed that makes a marginal object; 0 makes none"`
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
	case !probability(s.MinProbability) || !probability(s.MarginalProbability):
		return errors.New("min_probability and marginal_probability must be from 0 to 1")
	case !(s.MinMu >= 0 && s.MaxMu > s.MinMu):
		return errors.New("need 0 <= min_mu < max_mu")
	case !(min(s.MaxScatter, s.MaxChi2, s.SparseScore, s.YoungScore, s.YoungDays) >= 0):
		return errors.New("max_scatter, max_chi2, sparse_score, young_score and young_days must not be negative")
	}
	return nil
}

// Judge gives one seed's verdict, and the criteria for a candidate.
func (s Selection) Judge(f *fitter.Fit) (Verdict, []Criterion) {
	j := s.judge(f)
	return j.verdict, j.criteria
}

// judgement is what the selection makes of one fit.
type judgement struct {
	verdict       Verdict
	foundBy       []Signature
	delayMeasured bool
	// criteria holds the four groups below, which are those for a candidate.
	criteria                                        []Criterion
	convergence, goodness, secondImage, probability []Criterion
}

func (s Selection) judge(f *fitter.Fit) judgement {
	j := judgement{
		verdict: Rejected, foundBy: []Signature{}, convergence: s.convergence(f), goodness: s.goodness(f),
		secondImage: s.secondImage(f, s.MinDelay, s.MinScore+s.recentPeakPenalty(f)+s.sparsePenalty(f)), probability: probable(f, s.MinProbability),
	}
	j.criteria = slices.Concat(j.convergence, j.secondImage, j.goodness, j.probability)
	if !passed(j.convergence) {
		// The chains tested are those of two images, which a lens that shows as one can do without.
		j.verdict = Unconverged
		if passed(j.goodness) && probableAsOneImage(f, s.MinProbability) {
			j.verdict, j.foundBy = Candidate, []Signature{ByMagnification}
		}
		return j
	}
	// The screen's rough fit is never announced, however low the thresholds are set.
	if !passed(j.goodness) || f.Diagnostics.Sampler == fitter.SamplerImportance {
		return j
	}
	j.delayMeasured = passed(j.secondImage) || s.measuresDelay(f)

	marginal := signatures(f, s.secondImage(f, s.MarginalDelay, s.MarginalScore), probable(f, s.MarginalProbability))
	strict := signatures(f, j.secondImage, j.probability)
	switch {
	case len(strict) > 0:
		j.verdict, j.foundBy = Candidate, strict
	case len(marginal) > 0:
		j.verdict, j.foundBy = Marginal, marginal
	}
	return j
}

// measuresDelay reports whether the data show a second image, if not one that makes a
// candidate by its shape. Positions, where there are any, count for it or against.
func (s Selection) measuresDelay(f *fitter.Fit) bool {
	const minJointScore = 4 // ln Bayes factor, of photometry and positions together
	if f.Drift != nil {
		// A shorter delay lies against the bound of its prior, and may be shorter still.
		return f.Score+f.Drift.Score >= minJointScore && f.Delay.Median >= s.MarginalDelay
	}
	return passed(s.secondImage(f, min(s.MinDelay, s.MarginalDelay), s.MinScore+s.sparsePenalty(f)))
}

// clearDrift is the least evidence from the positions, in natural log odds, that counts as a way of being found.
const clearDrift = 1.5

// signatures returns how a lens shows, given the criteria of the two ways in. A high
// probability is put down to the magnification if brightness and host speak for a lens,
// to the delay if that says more than they do, and to a clear drift.
func signatures(f *fitter.Fit, secondImage, probability []Criterion) (found []Signature) {
	isProbable := len(probability) > 0 && passed(probability)
	byBrightness := f.Evidence.Brightness + f.Evidence.Host
	if passed(secondImage) || isProbable && f.Evidence.Delay >= max(byBrightness, 0) {
		found = append(found, ByDelay)
	}
	if isProbable && f.Drift != nil && f.Evidence.Drift >= clearDrift {
		found = append(found, ByDrift)
	}
	if isProbable && (byBrightness > 0 || len(found) == 0) {
		found = append(found, ByMagnification)
	}
	return found
}

func (s Selection) convergence(f *fitter.Fit) []Criterion {
	d := f.Diagnostics
	if d.Sampler != fitter.SamplerNUTS {
		return nil
	}
	return []Criterion{
		test("rhat_delay", d.RHatDelay, "<", s.MaxRHat),
		test("rhat_mu", d.RHatMu, "<", s.MaxRHat),
		test("divergent", d.Divergent, "<", s.MaxDivergent),
	}
}

// goodness tests the better model's chi-square a point, with the errors as given. A
// Bayes factor says which model is less bad, and not that either is good.
func (s Selection) goodness(f *fitter.Fit) []Criterion {
	if s.MaxChi2 == 0 || len(f.Photometry) == 0 {
		return nil
	}
	var one, two float64
	for _, band := range f.Photometry.Bands() {
		one += f.OneImage.Chi2[band].Median
		two += f.TwoImages.Chi2[band].Median
	}
	return []Criterion{test("chi2_per_point", min(one, two)/float64(len(f.Photometry)), "<=", s.MaxChi2)}
}

// probable is empty if this way in is closed, or the fit has no probability.
func probable(f *fitter.Fit, least float64) []Criterion {
	if least == 0 || f.PLensed == 0 {
		return nil
	}
	return []Criterion{test("p_lensed", f.PLensed, ">=", least)}
}

// probableAsOneImage reports whether the probability is high enough without what a second image adds.
func probableAsOneImage(f *fitter.Fit, least float64) bool {
	logOdds := f.Evidence.LogOdds() - max(f.Evidence.Delay+f.Evidence.Drift, 0)
	return least > 0 && f.PLensed > 0 && logOdds >= math.Log(least/(1-least))
}
