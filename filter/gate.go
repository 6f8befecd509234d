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
	oddsMargin, searchMargin = 3.4, 5.5
	// scoreMargin is narrow because the estimate tends to overrate two images.
	scoreMargin = 1
	// skipMargin stands in for oddsMargin on nights without a search.
	skipMargin     = 4
	variableMargin = 3
	// A fit whose log odds or score comes this close to its threshold is followed by another fit.
	nearMargin, nearScoreMargin = 2.5, 1.5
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

// rejects reports whether an estimate is beyond the margins of both ways of being found.
func (g gate) rejects(e fitter.Estimate, data *fitter.Data) bool {
	score := g.score - scoreMargin
	if g.youngDays > 0 {
		// This is the selection's further score for a young second image, but for its growth
		// before the second peak, whose date the estimate knows too poorly.
		daysSincePeak := data.Points[len(data.Points)-1].MJD - e.SecondPeak
		score += g.youngScore * min(max(1-daysSincePeak/g.youngDays, 0), 1)
	}
	return e.LogOdds+e.MissedDrift < g.logOdds-oddsMargin && (e.Score < score || g.variableHeadroom(e, data) > 0)
}

// headroom returns how far, in natural logs, the evidence for a lens could rise on later
// nights before the object came within the margins.
func (g gate) headroom(e fitter.Estimate, data *fitter.Data) float64 {
	byOdds := g.logOdds - skipMargin - e.LogOdds
	byShape := max(g.score-scoreMargin-e.Score, g.variableHeadroom(e, data))
	return min(byOdds, byShape)
}

// variableHeadroom is positive for a source that is too like a variable to show a clear second image.
func (g gate) variableHeadroom(e fitter.Estimate, data *fitter.Data) float64 {
	switch {
	case !g.useVariability:
		return math.Inf(-1)
	case len(data.Activity) > 0:
		return math.Inf(1)
	}
	return e.VariableScore - (maxVariableScore + variableMargin)
}
