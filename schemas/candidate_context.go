package schemas

import (
	"math"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/lightcurve"
)

// Context is what is known of an object beyond its fit. It orders and
// annotates candidates, and never changes a verdict.
type Context struct {
	// Rank orders candidates for follow-up; see [NewContext].
	Rank    float64 `json:"rank"`
	Matches []Match `json:"matches"` // nearest first
	// PeakColour maps "g-r" and "r-i" to magnitudes at the first image's peak.
	PeakColour map[string]float64 `json:"peak_colour"`
	Nearest    alert.Nearest      `json:"nearest"`
	// Twins names the other standing candidates at this position when the event
	// was delivered. ZTF sometimes gives one source two names.
	Twins []string `json:"twins"`
}

// Match is an entry of a lens catalogue or watchlist at the object's position.
type Match struct {
	Name       string  `json:"name"`
	Catalogue  string  `json:"catalogue"`  // the file's name
	Separation float64 `json:"separation"` // arcsec
	Watched    bool    `json:"watched"`
}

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

// NewContext ranks an object, whose fit may be nil. The rank is the log odds of
// [fitter.Lensing.PLensed], which has weighed colour and host already, plus 5 for
// a known lens. For a fit without that probability it is the score, plus 5 for a
// known lens, 1 for a galaxy within 2 arcsec, and 1 for g-r above 0.4 at peak.
func NewContext(fit *fitter.Fit, nearest alert.Nearest, matches []Match) Context {
	c := Context{Matches: append([]Match{}, matches...), PeakColour: map[string]float64{}, Nearest: nearest, Twins: []string{}}
	if fit != nil {
		for _, pair := range [][2]lightcurve.Band{{lightcurve.G, lightcurve.R}, {lightcurve.R, lightcurve.I}} {
			blue, _ := fit.Flux(pair[0], fit.FirstPeak)
			red, _ := fit.Flux(pair[1], fit.FirstPeak)
			if blue > 0 && red > 0 {
				c.PeakColour[string(pair[0]+"-"+pair[1])] = 2.5 * math.Log10(red/blue)
			}
		}
	}
	if len(matches) > 0 {
		c.Rank = knownLensBonus
	}
	if fit != nil && fit.PLensed > 0 {
		c.Rank += fit.Evidence.LogOdds()
		return c
	}
	if fit != nil {
		c.Rank += fit.Score
	}
	if n := nearest; n.Distance != nil && *n.Distance < closeGalaxy && n.StarScore != nil && *n.StarScore < galaxyStarScore {
		c.Rank += closeGalaxyBonus
	}
	if c.PeakColour["g-r"] > redPeak {
		c.Rank += redPeakBonus
	}
	return c
}
