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
	// Rank is the score plus the bonuses that [NewContext] describes.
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

// NewContext ranks an object, whose fit may be nil. The bonuses are rules of
// thumb on the score's scale, not calibrated odds: 5 for a known lens, 1 for a
// galaxy within 2 arcsec, and 1 for g-r above 0.4 at peak, since a lensed
// supernova is distant and a nearby type Ia peaks near 0.
func NewContext(fit *fitter.Fit, nearest alert.Nearest, matches []Match) Context {
	c := Context{Matches: append([]Match{}, matches...), PeakColour: map[string]float64{}, Nearest: nearest, Twins: []string{}}
	if fit != nil {
		c.Rank = fit.Score
		for _, pair := range [][2]lightcurve.Band{{lightcurve.G, lightcurve.R}, {lightcurve.R, lightcurve.I}} {
			blue, _ := fit.Flux(pair[0], fit.FirstPeak)
			red, _ := fit.Flux(pair[1], fit.FirstPeak)
			if blue > 0 && red > 0 {
				c.PeakColour[string(pair[0]+"-"+pair[1])] = 2.5 * math.Log10(red/blue)
			}
		}
	}
	if len(matches) > 0 {
		c.Rank += 5
	}
	if n := nearest; n.Distance != nil && *n.Distance < 2 && n.StarScore != nil && *n.StarScore < 0.5 {
		c.Rank++
	}
	if c.PeakColour["g-r"] > 0.4 {
		c.Rank++
	}
	return c
}
