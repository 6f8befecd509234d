package filter

import (
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/lightcurve"
)

// Verdict is the outcome of examining a light curve.
type Verdict string

// The verdicts, from the most to the least interesting.
const (
	Candidate    Verdict = "candidate"    // a lens is probable enough, or the light curve has a clear second image
	Marginal     Verdict = "marginal"     // the same, but only at the marginal thresholds
	Rejected     Verdict = "rejected"     // fitted, and neither
	Unconverged  Verdict = "unconverged"  // fitted, but the chains cannot be trusted
	Insufficient Verdict = "insufficient" // not fitted: too few points around the peak
)

// Signature is a way in which a lens shows.
type Signature string

// The signatures.
const (
	ByDelay         Signature = "delay"         // the light curve has a second, later image
	ByDrift         Signature = "drift"         // its position moves as one image gives way to another
	ByMagnification Signature = "magnification" // it is too bright for its colours, its width and its galaxy
)

// Criterion is one test of the selection, with the value that was tested.
type Criterion struct {
	Name      string  `json:"name"`
	Value     float64 `json:"value"`
	Relation  string  `json:"relation"` // how Value must compare with Threshold: <, <=, > or >=
	Threshold float64 `json:"threshold"`
	Passed    bool    `json:"passed"`
}

// Vote counts the seeds by their own verdicts.
type Vote struct {
	Seeds     int `json:"seeds"`
	Converged int `json:"converged"`
	Candidate int `json:"candidate"`
	Marginal  int `json:"marginal"` // seeds that pass the marginal thresholds, candidates included
}

// Result is all that is known of one light curve after [Profile.Examine].
// Every number in it is finite, so it always encodes as JSON.
type Result struct {
	Object  string   `json:"object"`
	Verdict Verdict  `json:"verdict"`
	Reasons []string `json:"reasons"` // why it is or is not a candidate
	// Criteria holds the tests of both ways of being found, so a candidate may fail some.
	Criteria []Criterion `json:"criteria"`
	// Points counts the flux measurements held, and BandPoints does so per band.
	Points       int                     `json:"points"`
	BandPoints   map[lightcurve.Band]int `json:"band_points"`
	Profile      string                  `json:"profile"`
	SettingsHash string                  `json:"settings_hash"`
	Vote         Vote                    `json:"vote"`
	// FoundBy lists the ways in which a candidate or marginal object gives itself
	// away. It is empty for every other verdict.
	FoundBy []Signature `json:"found_by"`
	// DelayMeasured says that the light curve shows a second image. Without one,
	// the fit's delay and ratio mostly repeat their priors.
	DelayMeasured bool `json:"delay_measured"`
	// Host is the galaxy that was weighed, and nil if no catalogue was consulted.
	Host *fitter.Host `json:"host"`
	// Fit is that of the representative seed. It is nil if the verdict is Insufficient, and
	// after a shortcut of [Profile.Monitor]. Reading one of its fields, such as r.Score, then
	// panics: test r.Fit first, or ask [Result.LogBayesFactor] and [Result.LensProbability].
	*fitter.Fit
}

// LogBayesFactor returns [fitter.Fit.Score], and reports whether there is a fit to have one.
func (r Result) LogBayesFactor() (score float64, ok bool) {
	if r.Fit == nil {
		return 0, false
	}
	return r.Score, true
}

// LensProbability returns [fitter.Lensing.PLensed]. It reports false if there is no fit, or
// if the profile's model gives no probability, as that of the paper does not.
func (r Result) LensProbability() (probability float64, ok bool) {
	if r.Fit == nil || r.PLensed == 0 {
		return 0, false
	}
	return r.PLensed, true
}
