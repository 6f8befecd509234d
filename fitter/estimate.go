package fitter

import (
	"math"
)

// Estimate approximates the statistics of a [Fit] that decide a verdict, at about a sixth of
// the cost. Each is a natural log, and is usually within 2 of the fit's.
type Estimate struct {
	LogOdds       float64 // see [Evidence.LogOdds]
	Score         float64 // see [Fit.Score]
	VariableScore float64 // see [Variability.Score]
	SecondPeak    float64 // MJD at which the second image of the best pair peaks
	// MissedDrift is how much more the positions could add to LogOdds, for a pair of images
	// that the search has missed.
	MissedDrift float64
	// Baseline is for a later [Data.Surprise].
	Baseline Baseline
}

// Estimate runs a short search for each model's modes, and takes each evidence as the sum of
// their Laplace approximations. If the score or the log odds then lie between searchAbove and
// searchBelow, where a missed mode would matter to the caller, it searches further for the modes
// behind that one, at about twice the cost.
//
// It draws no random numbers. It reports false for a family other than [Population], and
// where it finds no mode.
func (d *Data) Estimate(searchAbove, searchBelow Statistics) (Estimate, bool) {
	if len(d.Points) == 0 || d.settings.Family != FamilyPopulation {
		return Estimate{}, false
	}
	h, oneImage, twoImages := d.settings.Population.observe(d)
	one, two := newQuickSearch(oneImage), newQuickSearch(twoImages)
	one.startEachClass()
	if len(one.masses.draws) == 0 {
		return Estimate{}, false
	}
	one.startFarAway()
	two.startPairs(one)
	if len(two.masses.draws) == 0 {
		return Estimate{}, false
	}
	var lensing Lensing
	var without unlensedEvidence
	weigh := func() Statistics {
		one.measureLeaders(unlensedWithHost, lensedWithDrift, shapeAlone)
		two.measureLeaders(lensedWithDrift, shapeAlone)
		lensing, without = h.oddsInputs.odds(&one.masses, &two.masses, one.masses.join(&two.masses))
		return Statistics{LogOdds: lensing.Evidence.LogOdds(), Score: two.masses.logEvidence(shapeAlone) - one.masses.logEvidence(shapeAlone)}
	}
	found := weigh()
	if found.Score > searchAbove.Score && found.Score < searchBelow.Score {
		two.startEachDelay()
		found = weigh()
	}
	if found.LogOdds > searchAbove.LogOdds && found.LogOdds < searchBelow.LogOdds {
		one.startEachRange()
		found = weigh()
	}
	e := Estimate{LogOdds: found.LogOdds, Score: found.Score, VariableScore: lensing.Variability.Score}
	pair := two.peaks[two.heaviest(shapeAlone)]
	e.SecondPeak = modelOf(pair).obs.Origin + startAt(pair).peakTime + startAt(pair).lens.Delay
	track := modelOf(pair).track
	if track != nil {
		e.MissedDrift = max(0, track.AnyDrift()-max(0, lensing.Evidence.Drift))
	}
	e.Baseline = d.baseline(h.oddsInputs, one, without.best.name == classVariable)
	return e, !math.IsNaN(e.LogOdds + e.Score + e.VariableScore)
}
