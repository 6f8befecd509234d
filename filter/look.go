package filter

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"

	"github.com/snblend/snblend/fitter"
)

// Depth says how much work a [Look] took.
type Depth string

// The depths, from the cheapest to the dearest.
const (
	Skipped Depth = "skipped" // no search was made: there are too few points, or the new ones hold no surprise
	Rough   Depth = "rough"   // an approximation showed that the object reaches no threshold
	Full    Depth = "full"    // the fit of [Profile.Examine] was made
)

// Look is what [Profile.Monitor] makes of an object on one night.
type Look struct {
	Depth Depth
	// Result is that of [Profile.Examine] at the depth [Full]. At any other depth its
	// verdict is [Rejected] or [Insufficient], it has reasons, and its Fit is nil.
	Result Result
	// Probability is the latest estimate that the object is lensed, at whatever depth
	// it was made. It is for ordering work, and is 0 if there is no estimate.
	Probability float64
	// Memo is for the next look at the object under this profile, and may be nil.
	Memo fitter.Memo
}

// Monitor examines an object that a stream sees night after night, and spends little
// time on it while it is plainly no lens. It stops at the first step that settles the matter:
//
//  1. If the last look left the object far from every threshold, and the new points are too
//     well predicted to close that gap ([fitter.Data.Surprise]), the look is [Skipped].
//  2. If [fitter.Data.Estimate] leaves it far from every threshold, the look is [Rough].
//     An object that the last fit left near a threshold goes without this step.
//  3. Otherwise the fit begins. If it is bound to end below the thresholds it is cut short
//     ([fitter.Data.FitAbove]), and the look is [Rough] too. If not, the look is [Full].
//
// A shortcut only ever rejects: every other verdict is that of the full fit, which does not
// depend on the memo. A profile without a [fitter.Screen] takes no shortcuts.
func (p Profile) Monitor(ctx context.Context, subject Subject) (Look, error) {
	data, result, err := p.begin(subject)
	if err != nil || data == nil {
		return Look{Depth: Skipped, Result: result}, err
	}
	gate := p.Selection.gate(subject.Marginal)
	if subject.Full || p.Fit.Screen.Draws == 0 {
		return p.fullLook(ctx, data, result, gate, nil)
	}
	last, remembered := decodeLastLook(subject.Memo)
	if remembered && gate.stillRejects(last, data) {
		return rejection(Skipped, result, float64(last.LogOdds), subject.Memo), ctx.Err()
	}
	if string(subject.Memo) != nearMemo {
		estimate, ok := gate.estimate(data)
		if ok && gate.rejects(estimate, data) {
			return rejection(Rough, result, estimate.LogOdds, memoOfEstimate(estimate)), ctx.Err()
		}
	}
	// With several seeds, one that falls short does not decide the vote.
	if p.Selection.Seeds > 1 || p.Fit.Family != fitter.FamilyPopulation {
		return p.fullLook(ctx, data, result, gate, nil)
	}
	fit, statistics, err := data.FitAbove(ctx, p.seed(subject.Object, 0), fitter.Statistics{LogOdds: gate.logOdds, Score: gate.score})
	if fit != nil || err != nil { // the full fit meets the error again, and words it
		return p.fullLook(ctx, data, result, gate, fit)
	}
	return rejection(Rough, result, statistics.LogOdds, gate.memoOfFit(statistics)), nil
}

// fullLook judges the full fit. It takes that of the first seed, or nil if that is still to be made.
func (p Profile) fullLook(ctx context.Context, data *fitter.Data, result Result, g gate, first *fitter.Fit) (Look, error) {
	result, err := p.fit(ctx, data, result, first)
	look := Look{Depth: Full, Result: result}
	probability, ok := result.LensProbability()
	if ok {
		look.Probability = probability
		look.Memo = g.memoOfFit(fitter.Statistics{LogOdds: result.Evidence.LogOdds(), Score: result.Score})
	}
	return look, err
}

// rejection completes the result of a look that took a shortcut.
func rejection(depth Depth, result Result, logOdds float64, memo fitter.Memo) Look {
	look := Look{Depth: depth, Result: result, Probability: 1 / (1 + math.Exp(-min(max(logOdds, leastLogOdds), mostLogOdds))), Memo: memo}
	reason := "A rough fit finds no clear second image, and puts the probability of a lens at %s"
	if depth == Skipped {
		reason = "The new points follow an earlier fit, which put the probability of a lens at %s"
	}
	look.Result.Verdict, look.Result.Reasons = Rejected, []string{fmt.Sprintf(reason, percent(look.Probability))}
	return look
}

// These keep a probability from rounding to 0, which would stand for no estimate, or to 1.
const leastLogOdds, mostLogOdds = -600, 30

// nearMemo is the memo of an object that a fit left near a threshold. There the
// estimate would save nothing, and could only err.
const nearMemo = "N"

// lastLook is the memo of an object that an estimate rejected. Redis holds one for most fitted objects, so it is small.
type lastLook struct {
	Baseline       fitter.Baseline
	LogOdds, Score float32
	VariableScore  int8 // rounded down
}

func memoOfEstimate(e fitter.Estimate) fitter.Memo {
	last := lastLook{
		Baseline: e.Baseline, LogOdds: float32(e.LogOdds), Score: float32(e.Score),
		VariableScore: int8(min(max(math.Floor(e.VariableScore), math.MinInt8), math.MaxInt8)),
	}
	memo, _ := binary.Append(nil, binary.LittleEndian, last) // it fails only for a type of no fixed size
	return memo
}

func decodeLastLook(memo fitter.Memo) (last lastLook, ok bool) {
	size, err := binary.Decode(memo, binary.LittleEndian, &last)
	return last, err == nil && size == len(memo)
}
