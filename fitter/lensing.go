package fitter

// Lensing answers "is this a lensed supernova?" from all the evidence. Only the
// [Population] family gives it. Under [Chebyshev], and in events that were
// written without it, it is the zero value and JSON leaves its fields out.
type Lensing struct {
	// PLensed is the probability that the object is a strongly lensed supernova,
	// at the rates at which lenses and their impostors occur. It is never 0 or 1.
	// With Z the rate at which a hypothesis makes these data,
	//
	//	PLensed / (1 - PLensed) = Z_lensed / (Z_unlensed supernova + Z_other transient + Z_variable)
	PLensed float64 `json:"p_lensed,omitzero"`
	// Evidence splits the log odds of PLensed by where they come from.
	Evidence Evidence `json:"evidence,omitzero"`
	// Class, Redshift and Magnification describe the supernova if it is lensed.
	// Magnification is that of all images together.
	Class         string   `json:"class,omitzero"`
	Redshift      Interval `json:"redshift,omitzero"`
	Magnification Interval `json:"magnification,omitzero"`
	// Alternative is the likeliest hypothesis in which the object is not lensed.
	Alternative Alternative `json:"alternative,omitzero"`
	// Drift is nil unless at least four detections have positions.
	Drift *Drift `json:"drift,omitzero"`
	// Variability says how far the object looks like a source that varies all the time.
	Variability Variability `json:"variability,omitzero"`
}

// Variability tests two images against an active nucleus or a variable star.
type Variability struct {
	// Score is the natural log of the Bayes factor of a damped random walk (Kelly et al.
	// 2009) over two images. Like [Fit.Score], it leaves the brightness free.
	Score float64 `json:"score"`
	// Active says that the source also varied long before or after the fitted points.
	Active bool `json:"active"`
}

// Evidence holds terms in natural log odds, lensed against not. Each is what
// its kind of evidence adds to those before it, and they sum to the log odds of
// [Lensing.PLensed].
type Evidence struct {
	// Prior is the log of lensed over unlensed supernovae among those that the survey
	// detects. It is lower for an object beyond [Sky.FaintLimit].
	Prior float64 `json:"prior"`
	// Brightness is what the brightness says, given the colours and the width.
	Brightness float64 `json:"brightness"`
	// Delay is what the presence or absence of a delayed image says.
	Delay float64 `json:"delay"`
	// Host is what the galaxy says; 0 if no catalogue was consulted.
	Host float64 `json:"host"`
	// Drift is what the motion of the position, or its absence, says; 0 without positions.
	Drift float64 `json:"drift"`
	// NotSupernova is the loss to hypotheses that are no supernova at all. It is never positive.
	NotSupernova float64 `json:"not_supernova"`
}

// LogOdds is the sum of the terms: ln(p / (1 - p)) for p = [Lensing.PLensed].
func (e Evidence) LogOdds() float64 {
	return e.Prior + e.Brightness + e.Delay + e.Host + e.Drift + e.NotSupernova
}

// Alternative is a hypothesis of an object without a lens.
type Alternative struct {
	// Class is a class of supernova, or of what is none, such as "variable" or "tde".
	Class string `json:"class"`
	// Probability is that of this class, unlensed, among all hypotheses.
	Probability float64 `json:"probability"`
	// Redshift is the median under this hypothesis, or 0 for a class that has none.
	Redshift float64 `json:"redshift"`
}
