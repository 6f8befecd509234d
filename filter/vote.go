package filter

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/snblend/snblend/fitter"
)

// seedResult is one seed's fit and verdict.
type seedResult struct {
	fit *fitter.Fit
	judgement
}

// vote fills in the verdict that enough seeds agree on. Of the seeds that
// give it, the one with the median delay represents the object.
func (s Selection) vote(results []seedResult, r *Result) {
	with := func(verdicts ...Verdict) []seedResult {
		return slices.DeleteFunc(slices.Clone(results), func(b seedResult) bool { return !slices.Contains(verdicts, b.verdict) })
	}
	r.Vote = Vote{
		Seeds: len(results), Converged: len(results) - len(with(Unconverged)),
		Candidate: len(with(Candidate)), Marginal: len(with(Candidate, Marginal)),
	}
	var majority []seedResult
	switch {
	case r.Vote.Candidate >= s.Votes:
		r.Verdict, majority = Candidate, with(Candidate)
	case r.Vote.Marginal >= s.Votes:
		r.Verdict, majority = Marginal, with(Candidate, Marginal)
	case r.Vote.Converged >= s.Votes:
		r.Verdict, majority = Rejected, with(Rejected)
	default:
		r.Verdict, majority = Unconverged, with(Unconverged)
	}
	slices.SortStableFunc(majority, func(a, b seedResult) int { return cmp.Compare(a.fit.Delay.Median, b.fit.Delay.Median) })
	chosen := majority[(len(majority)-1)/2]
	r.Fit, r.Criteria, r.Reasons = chosen.fit, chosen.criteria, chosen.reasons(chosen.fit, r.Host)
	r.FoundBy, r.DelayMeasured = chosen.foundBy, chosen.delayMeasured
	if r.Verdict != Candidate && len(results) > 1 {
		r.Reasons = append(r.Reasons, fmt.Sprintf("%d of %d seeds converged and %d passed; %d must",
			r.Vote.Converged, r.Vote.Seeds, r.Vote.Candidate, s.Votes))
	}
}
