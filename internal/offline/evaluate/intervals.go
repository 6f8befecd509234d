package evaluate

import "github.com/snblend/snblend/fitter"

// Intervals says how often the 68% intervals hold the truth. Each rate counts only
// lensed systems for which the truth table has the value.
type Intervals struct {
	// Delay is among those whose delay was measured, whatever their verdict.
	Delay Rate `json:"delay"`
	// Redshift and Magnification are among the candidates.
	Redshift      Rate `json:"redshift"`
	Magnification Rate `json:"magnification"`
}

// intervals is nil if there is no interval to test.
func (all outcomes) intervals() *Intervals {
	lensed := all.where(Outcome.lensed)
	measured := lensed.where(func(o Outcome) bool { return o.DelayMeasured && o.Truth.delayKnown() })
	candidates := lensed.where(Outcome.flagged).where(Outcome.hasProbability)
	withRedshift := candidates.where(func(o Outcome) bool { return o.Truth.Redshift > 0 })
	withMagnification := candidates.where(func(o Outcome) bool { return o.Truth.Magnification > 0 })
	if len(measured)+len(withRedshift)+len(withMagnification) == 0 {
		return nil
	}
	return &Intervals{
		Delay:         measured.rate(Outcome.holdsDelay),
		Redshift:      withRedshift.rate(Outcome.holdsRedshift),
		Magnification: withMagnification.rate(Outcome.holdsMagnification),
	}
}

func holds(interval fitter.Interval, truth float64) bool {
	return interval.Lo <= truth && truth <= interval.Hi
}

func (o Outcome) holdsDelay() bool         { return holds(o.Delay, o.Truth.Delay) }
func (o Outcome) holdsRedshift() bool      { return holds(o.Redshift, o.Truth.Redshift) }
func (o Outcome) holdsMagnification() bool { return holds(o.Magnification, o.Truth.Magnification) }
