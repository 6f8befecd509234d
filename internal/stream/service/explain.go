package service

import (
	"context"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/offline/batch"
	"github.com/snblend/snblend/state"
)

// Explain says where an object stands. Most are short of coverage, so their
// reasons are not stored, and it works them out.
func Explain(ctx context.Context, p *batch.Profiles, o *state.Object) (string, error) {
	profile, err := p.For(o.Survey)
	if err == nil && o.Outcome.Verdict == string(filter.Insufficient) && len(o.Outcome.Reasons) == 0 && len(profile.Fitted(o.Points)) == 0 {
		var result filter.Result
		result, err = profile.Examine(ctx, o.Name, o.Points)
		o.Outcome.Reasons = result.Reasons
	}
	return explainStage(o), err
}

func explainStage(o *state.Object) string {
	switch {
	case o.CounterpartOnly:
		return "not fitted: it has had no alert of its own, and only lends its points to the other survey's object"
	case o.Stage == state.Changed:
		return "queued: it has new points or was requeued, and no worker has looked at it since"
	case o.Stage == state.Held:
		return "held: it has had tonight's fit or was put off by overload, and gets a fit when the night is over"
	case o.Stage == state.Due:
		return "due: it is being fitted, or waits for a worker"
	case o.Stage == state.Failed:
		return "failed: it waits for new points or for 'snblend state requeue'"
	case o.Outcome.Verdict == string(filter.Insufficient):
		return "not fitted: it has too few points around its peak"
	}
	return "fitted: no new point has come into its window since"
}
