package census

import (
	"github.com/snblend/snblend/fitter/internal/population"
)

// Survey is what the rates depend on besides the class.
type Survey struct {
	Instrument population.Instrument
	// Blended is the factor on the optical depth that gives the lenses which the
	// survey sees as one point.
	Blended float64
	// MinDelay and MaxDelay (days) bound the delays that are fitted as two images.
	// Every other lens is fitted as one.
	MinDelay, MaxDelay float64
}

// Pair is a second image. The zero value stands for none.
type Pair = population.Second

// lensWeights returns each bin's probability of showing as one image or, given a pair,
// its density of showing as that, in ln ratio and delay.
func (s Survey) lensWeights(lenses *Lenses, pair Pair) (weights [MagnificationBins]float64) {
	for bin, p := range lenses.Pairs {
		if pair.Mu > 0 {
			weights[bin] = p.density(pair.Delay, pair.Mu)
		} else {
			weights[bin] = 1 - p.between(s.MinDelay, s.MaxDelay)
		}
	}
	return weights
}

// lensedShare is the probability that a source in a shell is a blended lens.
func (s Survey) lensedShare(at shell) float64 {
	return min(s.Blended*opticalDepth(at.distance), 0.5)
}
