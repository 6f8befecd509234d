package schemas

import (
	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
)

// Context is what is known of an object beyond its fit. It orders and
// annotates candidates, and never changes a verdict.
type Context struct {
	// Rank orders candidates for follow-up; see [filter.Rank].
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

// NewContext describes an object, whose fit may be nil.
func NewContext(fit *fitter.Fit, nearest alert.Nearest, matches []Match) Context {
	return Context{
		Rank: filter.Rank(fit, nearest, len(matches) > 0), PeakColour: filter.PeakColours(fit),
		Matches: append([]Match{}, matches...), Nearest: nearest, Twins: []string{},
	}
}
