package pipeline

import (
	"slices"

	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/state"
)

// The priorities in the queues, from the least promising up.
const (
	hopeless    state.Priority = iota
	faintAndNew                // never fitted, and too faint for a spectrum
	remote
	unlikely
	brightAndNew // never fitted
	possible
	promising // within a factor of ten of a candidate on Rubin's threshold
	urgent    // on a watchlist, or a candidate already
)

// leastProbability gives the probability of a lens from which a fitted object has a priority.
var leastProbability = []struct {
	priority    state.Priority
	probability float32
}{
	{priority: promising, probability: 1e-3},
	{priority: possible, probability: 1e-4},
	{priority: unlikely, probability: 1e-5},
	{priority: remote, probability: 1e-6},
}

// brightFlux (nJy) is 22.5 mag, beyond which the default profiles discount lenses.
const brightFlux = 3600

// priorityOf orders an object by what is known before its next fit.
func priorityOf(s *source, watched bool) state.Priority {
	if watched || s.IsCandidate() {
		return urgent
	}
	if s.Outcome.Probability == 0 {
		bright := slices.ContainsFunc(s.Points, func(p lightcurve.Point) bool { return p.Flux >= brightFlux })
		if bright {
			return brightAndNew
		}
		return faintAndNew
	}
	for _, step := range leastProbability {
		if s.Outcome.Probability >= step.probability {
			return step.priority
		}
	}
	return hopeless
}
