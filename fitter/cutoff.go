package fitter

// Statistics holds the two numbers by which a lens is found. Both are natural logs.
type Statistics struct {
	LogOdds float64 // see [Evidence.LogOdds]; -Inf for a family that gives no probability
	Score   float64 // see [Fit.Score]
}

// screenError (natural logs) is about the most by which the screen's importance sampling
// underrates an evidence, against the chains.
const screenError = 1.5

// screenedPairError is the same for two images alone, whose posterior has more modes and ridges.
const screenedPairError = 2

// chainError (natural logs) allows for the noise that the chains for two images add to the log odds.
const chainError = 0.35

func (s Statistics) below(cutoff Statistics) bool {
	return s.LogOdds < cutoff.LogOdds && s.Score < cutoff.Score
}

func (s Statistics) plus(margin float64) Statistics {
	return Statistics{LogOdds: s.LogOdds + margin, Score: s.Score + margin}
}

// upperBound returns the statistics from the chains for one image and the screen's draws for
// two, with every evidence of two images raised by screenedPairError, and the log odds by chainError.
func (r *oddsInputs) upperBound(one, screenedTwo *reweighted) Statistics {
	two := &reweighted{draws: screenedTwo.draws}
	for h, parts := range screenedTwo.logPart {
		two.logPart[h] = mapped(parts, func(part float64) float64 { return part + screenedPairError })
	}
	raised, _ := r.odds(one, two, one.join(two))
	// Raising two images also raises the peculiar pairs, which are no lenses.
	plain, _ := r.odds(one, screenedTwo, one.join(screenedTwo))
	return Statistics{
		LogOdds: max(raised.Evidence.LogOdds(), plain.Evidence.LogOdds()) + chainError,
		Score:   two.logEvidence(shapeAlone) - one.logEvidence(shapeAlone),
	}
}
