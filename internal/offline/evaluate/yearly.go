package evaluate

// Yearly counts real objects a year, as sums of per_year.
type Yearly struct {
	// Objects counts the light curves that have a per_year; no other enters.
	Objects int `json:"objects"`
	// Lensed and Unlensed are all that occur, and Found and False those of each that are flagged.
	Lensed   float64 `json:"lensed"`
	Unlensed float64 `json:"unlensed"`
	Found    float64 `json:"found"`
	False    float64 `json:"false"`
	// FalsePerTrue is False / Found, and nil if no lens is found.
	FalsePerTrue *float64 `json:"false_per_true"`
}

func (o Outcome) hasRate() bool { return o.PerYear > 0 }

// yearly is nil if no outcome has a per_year.
func (all outcomes) yearly(flagged func(Outcome) bool) *Yearly {
	rated := all.where(Outcome.hasRate)
	if len(rated) == 0 {
		return nil
	}
	lensed, singles := rated.where(Outcome.lensed), rated.where(Outcome.single)
	y := &Yearly{
		Objects:  len(rated),
		Lensed:   lensed.perYear(),
		Unlensed: singles.perYear(),
		Found:    lensed.where(flagged).perYear(),
		False:    singles.where(flagged).perYear(),
	}
	if y.Found > 0 {
		y.FalsePerTrue = new(y.False / y.Found)
	}
	return y
}
