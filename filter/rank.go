package filter

import (
	"math"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/lightcurve"
)

// The bonuses of a rank are rules of thumb in natural log odds, not calibrated ones.
const (
	knownLensBonus = 5
	// closeGalaxyBonus is for a source within closeGalaxy arcsec whose star score is below galaxyStarScore.
	closeGalaxyBonus = 1
	closeGalaxy      = 2
	galaxyStarScore  = 0.5
	// redPeakBonus is for g-r above redPeak magnitudes, since a lensed supernova
	// is distant and a nearby type Ia peaks near 0.
	redPeakBonus = 1
	redPeak      = 0.4
)

// Rank orders candidates for follow-up, and never changes a verdict. It is the natural log
// odds of [fitter.Lensing.PLensed], which has weighed colour and host already, plus 5 for
// a known lens. For a fit without that probability it is the score, plus 5 for a known
// lens, 1 for a galaxy within 2 arcsec, and 1 for g-r above 0.4 at peak. The fit may be nil.
func Rank(fit *fitter.Fit, nearest alert.Nearest, knownLens bool) (rank float64) {
	if knownLens {
		rank = knownLensBonus
	}
	if fit != nil && fit.PLensed > 0 {
		return rank + fit.Evidence.LogOdds()
	}
	if fit != nil {
		rank += fit.Score
	}
	isClose := nearest.Distance != nil && *nearest.Distance < closeGalaxy
	if isClose && nearest.StarScore != nil && *nearest.StarScore < galaxyStarScore {
		rank += closeGalaxyBonus
	}
	if PeakColours(fit)["g-r"] > redPeak {
		rank += redPeakBonus
	}
	return rank
}

// PeakColours maps "g-r" and "r-i" to magnitudes at the first image's peak, where
// the model has light in both bands. It is empty for a nil fit.
func PeakColours(fit *fitter.Fit) map[string]float64 {
	colours := map[string]float64{}
	if fit == nil {
		return colours
	}
	for _, pair := range [][2]lightcurve.Band{{lightcurve.G, lightcurve.R}, {lightcurve.R, lightcurve.I}} {
		blue, _ := fit.Flux(pair[0], fit.FirstPeak)
		red, _ := fit.Flux(pair[1], fit.FirstPeak)
		if blue > 0 && red > 0 {
			colours[string(pair[0]+"-"+pair[1])] = 2.5 * math.Log10(red/blue)
		}
	}
	return colours
}
