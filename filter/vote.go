package filter

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/snblend/snblend/fitter"
)

// ballot is one seed's fit and verdict.
type ballot struct {
	fit *fitter.Fit
	judgement
}

// vote fills in the verdict that enough seeds agree on. Of the seeds that
// carry it, the one with the median delay represents the object.
func (s Selection) vote(ballots []ballot, r *Result) {
	with := func(verdicts ...Verdict) []ballot {
		return slices.DeleteFunc(slices.Clone(ballots), func(b ballot) bool { return !slices.Contains(verdicts, b.verdict) })
	}
	r.Vote = Vote{
		Seeds: len(ballots), Converged: len(ballots) - len(with(Unconverged)),
		Candidate: len(with(Candidate)), Marginal: len(with(Candidate, Marginal)),
	}
	var carriers []ballot
	switch {
	case r.Vote.Candidate >= s.Votes:
		r.Verdict, carriers = Candidate, with(Candidate)
	case r.Vote.Marginal >= s.Votes:
		r.Verdict, carriers = Marginal, with(Candidate, Marginal)
	case r.Vote.Converged >= s.Votes:
		r.Verdict, carriers = Rejected, with(Rejected)
	default:
		r.Verdict, carriers = Unconverged, with(Unconverged)
	}
	slices.SortStableFunc(carriers, func(a, b ballot) int { return cmp.Compare(a.fit.Delay.Median, b.fit.Delay.Median) })
	chosen := carriers[(len(carriers)-1)/2]
	r.Fit, r.Criteria, r.Reasons = chosen.fit, chosen.criteria, chosen.reasons(chosen.fit, r.Host)
	r.FoundBy, r.DelayMeasured = chosen.foundBy, chosen.delayMeasured
	if r.Verdict != Candidate && len(ballots) > 1 {
		r.Reasons = append(r.Reasons, fmt.Sprintf("%d of %d seeds converged and %d passed; %d must",
			r.Vote.Converged, r.Vote.Seeds, r.Vote.Candidate, s.Votes))
	}
}
