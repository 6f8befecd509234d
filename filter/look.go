package filter

import (
	"context"

	"github.com/snblend/snblend/fitter"
)

// Depth says how much work a [Look] took.
type Depth string

// The depths, from the cheapest to the dearest.
const (
	Skipped Depth = "skipped" // nothing was fitted: there are too few points, or too few new ones to matter
	Rough   Depth = "rough"   // an approximation showed that a lens is far too improbable
	Full    Depth = "full"    // the fit of [Profile.Examine] was made
)

// Look is what [Profile.Monitor] makes of an object on one night.
type Look struct {
	Depth Depth
	// Result is that of [Profile.Examine] at the depth [Full]. At any other depth its
	// verdict is [Rejected] or [Insufficient], it has reasons, and its Fit may be nil.
	Result Result
	// Probability is the latest estimate that the object is lensed, at whatever depth
	// it was made. It is for ordering work, and is 0 if there is no estimate.
	Probability float64
	// Memo is for the next look at the object under this profile, and may be nil.
	Memo fitter.Memo
}

// Monitor examines an object that a stream sees night after night, and spends little
// time on it while it is plainly no lens. A shortcut only ever rejects: every other
// verdict is that of the full fit, which does not depend on the memo.
func (p Profile) Monitor(ctx context.Context, subject Subject) (Look, error) {
	if subject.Full {
		subject.Memo = nil
	}
	result, memo, err := p.Assess(ctx, subject)
	if err != nil {
		return Look{}, err
	}
	look := Look{Depth: Skipped, Result: result, Memo: memo}
	if result.Fit != nil {
		look.Depth, look.Probability = Full, result.PLensed
	}
	return look, nil
}
