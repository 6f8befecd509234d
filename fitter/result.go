package fitter

import "github.com/snblend/snblend/lightcurve"

// Interval is a posterior median with its 16% and 84% quantiles.
type Interval struct {
	Median float64 `json:"median"`
	Lo     float64 `json:"lo"`
	Hi     float64 `json:"hi"`
}

// Mode is one peak of the two-image posterior in the delay.
type Mode struct {
	Weight float64 `json:"weight"` // share of the posterior
	Delay  float64 `json:"delay"`  // median, days
	Mu     float64 `json:"mu"`     // median flux ratio, second image over first
}

// The values of [Diagnostics.Sampler].
const (
	SamplerNUTS       = "nuts"
	SamplerImportance = "importance"
)

// Diagnostics says how far the two-image chains can be trusted.
type Diagnostics struct {
	// Sampler is "nuts", or "importance" where the [Screen] rejected the object
	// and no chains were run; R-hat is then 0.
	Sampler   string  `json:"sampler"`
	Draws     int     `json:"draws"`
	RHatDelay float64 `json:"rhat_delay"` // rank-normalised split R-hat
	RHatMu    float64 `json:"rhat_mu"`
	ESSDelay  float64 `json:"ess_delay"` // bulk effective sample size
	ESSMu     float64 `json:"ess_mu"`
	Divergent float64 `json:"divergent"` // share of transitions
	Steps     float64 `json:"steps"`     // mean leapfrog steps a draw
}

// BandCurve is one model in one band, in nJy, at the times of [Fit.CurveMJD].
type BandCurve struct {
	Band   lightcurve.Band `json:"band"`
	Median []float64       `json:"median"` // pointwise median over the posterior
	Best   []float64       `json:"best"`   // the draw with the least chi-square
	// Second is the second image's part of Median, by the median of its share of the
	// flux. It is empty for one image.
	Second []float64 `json:"second"`
	Lo     []float64 `json:"lo"` // pointwise 68% credible band
	Hi     []float64 `json:"hi"`
}

// ModelFit describes the posterior of the one-image or the two-image model.
type ModelFit struct {
	// Shape names the family of light-curve shapes that fits best.
	Shape string `json:"shape"`
	// Scatter is the fitted factor on the errors, or 1 where none is fitted.
	Scatter float64 `json:"scatter"`
	// Chi2 is each band's sum of ((flux - model) / error)^2, over the posterior. It has
	// the errors of [Fit.Photometry], without the factor Scatter, and no term from the prior.
	Chi2 map[lightcurve.Band]Interval `json:"chi2"`
	// DIC is 2 mean(chi2) - median(chi2), over all bands: the deviance information criterion
	// (Spiegelhalter et al. 2002) with the median deviance, as Park et al. 2026 use it.
	DIC float64 `json:"dic"`
	// LogEvidence is the natural log of the likelihood's integral over the prior, without the
	// factor 1 / (sqrt(2 pi) error) of each point, which both models share.
	LogEvidence float64     `json:"log_evidence"`
	Curves      []BandCurve `json:"curves"`
}

// Draw is one posterior draw of the lensing parameters.
type Draw struct {
	Delay float64 `json:"delay"` // days, observer's frame
	Mu    float64 `json:"mu"`    // the second image's flux over the first's
}

// Fit compares one image with two, for one seed. Differences are two images
// less one, so a negative one favours lensing.
type Fit struct {
	// Score is the natural log of the Bayes factor of two images over one,
	// TwoImages.LogEvidence - OneImage.LogEvidence, from the light curve's shape alone.
	// Kass and Raftery (1995) call 3 strong evidence, and 5 very strong.
	Score float64  `json:"score"`
	Delay Interval `json:"delay"` // days, observer's frame
	Mu    Interval `json:"mu"`    // the second image's flux over the first's
	Modes []Mode   `json:"modes"` // heaviest first
	// DeltaChi2 is the difference of each band's median [ModelFit.Chi2], and DeltaDIC that of [ModelFit.DIC].
	DeltaChi2 map[lightcurve.Band]float64 `json:"delta_chi2"`
	DeltaDIC  float64                     `json:"delta_dic"`
	// FirstPeak and SecondPeak are the MJDs at which the two images peak.
	FirstPeak   float64     `json:"first_peak"`
	SecondPeak  float64     `json:"second_peak"`
	Diagnostics Diagnostics `json:"diagnostics"`
	OneImage    ModelFit    `json:"one_image"`
	TwoImages   ModelFit    `json:"two_images"`
	// CurveMJD holds the times of the model curves, which span the window.
	CurveMJD []float64 `json:"curve_mjd"`
	// Photometry is the data as the likelihood saw them.
	Photometry lightcurve.Curve `json:"photometry"`
	// Draws is an even thinning of the two-image posterior, for plots.
	Draws []Draw `json:"draws"`
	Lensing

	posterior []Draw
}
