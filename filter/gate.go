package filter

import (
	"math"

	"github.com/snblend/snblend/fitter"
)

// The margins, in natural logs, by which a shortcut must leave an object short of a threshold.
// They cover the errors of [fitter.Estimate]. docs/speed.md measures what they lose.
const (
	// oddsMargin is wide because the modes describe a broad posterior badly. Within
	// searchMargin, the estimate first searches further for modes that it has missed.
	oddsMargin, searchMargin = 2.5, 5
	// These are the same for the score.
	scoreMargin, searchScoreMargin = 2, 3
	// driftMargin stands in for oddsMargin once the positions are given all that they could add, which they seldom do.
	driftMargin = 1.5
	// skipMargin stands in for those of the odds and the score on nights without a search.
	skipMargin     = 3
	variableMargin = 3
	// A fit whose log odds or score comes this close to its threshold is followed by another fit.
	nearMargin, nearScoreMargin = 2, 1.5
)

// gate holds the lowest thresholds that matter to a caller of [Profile.Monitor].
type gate struct {
	logOdds, score float64
	// youngScore and youngDays are the selection's, or 0 where they do not apply.
	youngScore, youngDays float64
	useVariability        bool
}

// gate returns the thresholds of a candidate or, if those matter, of a marginal object too.
func (s Selection) gate(marginal bool) gate {
	g := gate{logOdds: logOddsOf(s.MinProbability), score: s.MinScore, useVariability: s.UseVariability}
	if marginal {
		g.logOdds, g.score = min(g.logOdds, logOddsOf(s.MarginalProbability)), min(g.score, s.MarginalScore)
	} else {
		g.youngScore, g.youngDays = s.YoungScore, s.YoungDays
	}
	return g
}

// logOddsOf turns a threshold on the probability into log odds. One of 0 is never reached.
func logOddsOf(threshold float64) float64 {
	if threshold == 0 {
		return math.Inf(1)
	}
	return math.Log(threshold / (1 - threshold))
}

// memoOfFit returns nearMemo if a fit ended near a threshold or above it, and otherwise nil.
func (g gate) memoOfFit(s fitter.Statistics) fitter.Memo {
	if s.LogOdds > g.logOdds-nearMargin || s.Score > g.score-nearScoreMargin {
		return fitter.Memo(nearMemo)
	}
	return nil
}

// estimate has the search go further where that could keep the object from being rejected.
func (g gate) estimate(data *fitter.Data) (fitter.Estimate, bool) {
	return data.Estimate(
		fitter.Statistics{LogOdds: g.logOdds - searchMargin, Score: g.score - searchScoreMargin},
		fitter.Statistics{LogOdds: g.logOdds - oddsMargin, Score: g.score + g.youngScore - scoreMargin},
	)
}

// rejects reports whether an estimate is beyond the margins of both ways of being found.
func (g gate) rejects(e fitter.Estimate, data *fitter.Data) bool {
	score := g.score - scoreMargin
	if g.youngDays > 0 {
		// This is the selection's further score for a young second image, but for its growth
		// before the second peak, whose date the estimate knows too poorly.
		daysSincePeak := data.Points[len(data.Points)-1].MJD - e.SecondPeak
		score += g.youngScore * min(max(1-daysSincePeak/g.youngDays, 0), 1)
	}
	improbable := e.LogOdds < g.logOdds-oddsMargin && e.LogOdds+e.MissedDrift < g.logOdds-driftMargin
	return improbable && (e.Score < score || g.tooVariable(e.VariableScore, data))
}

// stillRejects reports whether the points that came after a look are too well predicted to
// bring the object within the margins.
func (g gate) stillRejects(last lastLook, data *fitter.Data) bool {
	allows := func(rise fitter.Statistics) bool {
		byShape := float64(last.Score)+rise.Score < g.score-skipMargin || g.tooVariable(float64(last.VariableScore)-rise.Score, data)
		return byShape && float64(last.LogOdds)+rise.LogOdds < g.logOdds-skipMargin
	}
	if !allows(fitter.Statistics{}) {
		return false
	}
	rise, ok := data.Surprise(last.Baseline)
	return ok && allows(rise)
}

// tooVariable reports whether a source with this [fitter.Variability.Score] is too like a
// variable to show a clear second image.
func (g gate) tooVariable(variableScore float64, data *fitter.Data) bool {
	return g.useVariability && (len(data.Activity) > 0 || variableScore > maxVariableScore+variableMargin)
}
