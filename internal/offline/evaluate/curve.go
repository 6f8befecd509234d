package evaluate

import "slices"

// falseRates are the shares of the singles at which the curve is tabulated.
var falseRates = []float64{0.0005, 0.001, 0.002, 0.005, 0.01}

// Cut is what it would give to flag every object with p_lensed above a threshold,
// whatever its verdict. An object that was not fitted is counted, and never flagged.
type Cut struct {
	// FalseRate is the share of the singles that may be flagged. Threshold is the
	// lowest that keeps to it, so False is the nearest that the sample allows from below.
	FalseRate float64 `json:"false_rate"`
	Threshold float64 `json:"threshold"`
	False     Rate    `json:"false"`
	Found     Rate    `json:"found"`
	PerYear   *Yearly `json:"per_year,omitempty"`
}

// hasCurve says whether there are probabilities, and both kinds of object to tell apart by them.
func (all outcomes) hasCurve() bool {
	return slices.ContainsFunc(all, Outcome.hasProbability) && slices.ContainsFunc(all, Outcome.lensed) && slices.ContainsFunc(all, Outcome.single)
}

// probabilities returns each p_lensed, from the highest down.
func (all outcomes) probabilities() []float64 {
	values := make([]float64, len(all))
	for i, o := range all {
		values[i] = o.PLensed
	}
	slices.Sort(values)
	slices.Reverse(values)
	return values
}

func (all outcomes) curve() []Cut {
	if !all.hasCurve() {
		return nil
	}
	lensed, singles := all.where(Outcome.lensed), all.where(Outcome.single)
	ranked := singles.probabilities()
	var cuts []Cut
	for _, rate := range falseRates {
		const rounding = 1e-9 // so that a product which should be whole is not rounded down by one
		allowed := int(rate*float64(len(singles)) + rounding)
		threshold := ranked[allowed]
		above := func(o Outcome) bool { return o.PLensed > threshold }
		cuts = append(cuts, Cut{
			FalseRate: rate,
			Threshold: threshold,
			False:     singles.rate(above),
			Found:     lensed.rate(above),
			PerYear:   all.yearly(above),
		})
	}
	return cuts
}
