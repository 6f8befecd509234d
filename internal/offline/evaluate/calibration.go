package evaluate

import "math"

// calibrationEdges bound the bins of p_lensed, a decade each but for the first.
var calibrationEdges = []float64{0, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1}

// At real rates nearly every candidate has a p_lensed in this range. Below it nobody
// follows an object up, and above it a sample holds too few singles to test it.
const (
	followUpFrom = 0.001
	followUpTo   = 0.1
)

// Calibration tests whether p_lensed is a probability: of the objects that have
// p_lensed = p, a share p should be lensed. A test set holds far more lenses than
// the sky, so each object is weighted by its per_year.
type Calibration struct {
	// Bins leaves out those that are empty.
	Bins []CalibrationBin `json:"bins"`
	// FollowUp takes p_lensed from 0.001 to 0.1 as one bin.
	FollowUp CalibrationBin `json:"follow_up"`
}

// CalibrationBin holds the objects whose p_lensed is at least From and below To.
// In the formulas, w is an object's per_year, and y is 1 for a lens and 0 for a single.
type CalibrationBin struct {
	From    float64 `json:"from"`
	To      float64 `json:"to"`
	Lenses  int     `json:"lenses"` // light curves
	Singles int     `json:"singles"`
	PerYear float64 `json:"per_year"` // sum w
	// Predicted is sum w p, and True is sum w y. Both are lenses a year.
	Predicted float64 `json:"predicted"`
	True      float64 `json:"true"`
	// Ratio is Predicted / True, and nil if the bin has no lens.
	Ratio *float64 `json:"ratio"`
	// LogRatioError is the standard error of ln Ratio from the sample's size, by the
	// delta method: sqrt(sum (w p / Predicted - w y / True)^2). It cannot allow for a
	// kind of object of which the bin has none, so it is nil without both kinds.
	LogRatioError *float64 `json:"log_ratio_error"`
}

// calibration is nil if no outcome has both a probability and a per_year.
func (all outcomes) calibration() *Calibration {
	usable := all.where(Outcome.hasProbability).where(Outcome.hasRate)
	if len(usable) == 0 {
		return nil
	}
	c := &Calibration{FollowUp: usable.calibrationBin(followUpFrom, followUpTo)}
	for i, to := range calibrationEdges[1:] {
		bin := usable.calibrationBin(calibrationEdges[i], to)
		if bin.PerYear > 0 {
			c.Bins = append(c.Bins, bin)
		}
	}
	return c
}

func (all outcomes) calibrationBin(from, to float64) CalibrationBin {
	in := all.where(func(o Outcome) bool { return o.PLensed >= from && o.PLensed < to })
	lenses := in.where(Outcome.lensed)
	bin := CalibrationBin{
		From: from, To: to,
		Lenses: len(lenses), Singles: len(in) - len(lenses),
		PerYear: in.perYear(), True: lenses.perYear(),
	}
	for _, o := range in {
		bin.Predicted += o.PerYear * o.PLensed
	}
	if bin.Lenses == 0 {
		return bin
	}
	bin.Ratio = new(bin.Predicted / bin.True)
	if bin.Singles == 0 || bin.Predicted == 0 { // the sum can underflow
		return bin
	}
	variance := 0.0
	for _, o := range in {
		influence := o.PerYear * o.PLensed / bin.Predicted
		if o.lensed() {
			influence -= o.PerYear / bin.True
		}
		variance += influence * influence
	}
	bin.LogRatioError = new(math.Sqrt(variance))
	return bin
}
