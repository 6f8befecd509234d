package present

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
)

// HasLensing reports whether a result has a probability of lensing. It has none
// without a fit, under the profile paper, and in the events of earlier releases.
func HasLensing(r filter.Result) bool { return r.Fit != nil && r.PLensed > 0 }

// ShowsDelay reports whether the delay, the flux ratio and the second peak may be
// shown as measurements. A fit without a probability of lensing has nothing else to show.
func ShowsDelay(r filter.Result) bool { return r.Fit != nil && (r.DelayMeasured || !HasLensing(r)) }

// Flagged reports whether a result is a candidate or marginal.
func Flagged(r filter.Result) bool {
	return r.Verdict == filter.Candidate || r.Verdict == filter.Marginal
}

// Probability gives two significant digits, and never rounds to certainty.
func Probability(p float64) string {
	const nearlyCertain = 0.99
	if p > nearlyCertain {
		return ">0.99"
	}
	return fmt.Sprintf("%.2g", p)
}

// FoundBy joins the ways in which an object was found.
func FoundBy(signatures []filter.Signature, separator string) string {
	words := make([]string, len(signatures))
	for i, s := range signatures {
		words[i] = string(s)
	}
	return strings.Join(words, separator)
}

// Headline gives the probability of a result that has one, and how it was found.
func Headline(r filter.Result) string {
	text := "probability of lensing " + Probability(r.PLensed)
	if len(r.FoundBy) > 0 {
		text += ", found by " + strings.Replace(FoundBy(r.FoundBy, " and "), " and ", ", ", max(len(r.FoundBy)-2, 0))
	}
	return text
}

// Accounts says what the object is if it is lensed and if it is not, and what its
// host is. An object that is not flagged has its account without a lens first.
func Accounts(r filter.Result) []string {
	if !HasLensing(r) {
		return nil
	}
	lines := []string{
		fmt.Sprintf("If lensed: %s at z %.2f (%.2f to %.2f), magnified %.1f (%.1f to %.1f) times", r.Class,
			r.Redshift.Median, r.Redshift.Lo, r.Redshift.Hi, r.Magnification.Median, r.Magnification.Lo, r.Magnification.Hi),
		fmt.Sprintf("Likeliest without a lens: %s, with probability %s", Alternative(r.Alternative), Probability(r.Alternative.Probability)),
	}
	if !Flagged(r) {
		slices.Reverse(lines)
	}
	if r.Host != nil {
		lines = append(lines, "Host: "+Host(*r.Host))
	}
	return lines
}

// Alternative names an account without a lens, as "Ia at z 0.12" or "agn".
func Alternative(a fitter.Alternative) string {
	if a.Redshift == 0 {
		return a.Class
	}
	return fmt.Sprintf("%s at z %.2f", a.Class, a.Redshift)
}

// Host lists what is known of a galaxy.
func Host(h fitter.Host) string {
	if !h.Listed {
		return "no galaxy is listed"
	}
	var facts []string
	if h.Z != nil && h.ZErr != nil {
		facts = append(facts, fmt.Sprintf("z %.3f +- %.2g", *h.Z, *h.ZErr))
	} else if h.Z != nil {
		facts = append(facts, fmt.Sprintf("z %.3f", *h.Z))
	}
	if h.MagR != nil {
		facts = append(facts, fmt.Sprintf("r = %.1f", *h.MagR))
	}
	if h.Offset != nil {
		facts = append(facts, fmt.Sprintf("%.1f arcsec away", *h.Offset))
	}
	if h.AGN {
		facts = append(facts, "active nucleus")
	}
	return cmp.Or(strings.Join(facts, ", "), "a galaxy is listed")
}

// Term is one kind of evidence.
type Term struct {
	Name    string
	LogOdds float64
}

// Terms lists the evidence in the order in which it is added up.
func Terms(e fitter.Evidence) []Term {
	return []Term{
		{Name: "base rate", LogOdds: e.Prior},
		{Name: "brightness", LogOdds: e.Brightness},
		{Name: "delay", LogOdds: e.Delay},
		{Name: "host", LogOdds: e.Host},
		{Name: "drift", LogOdds: e.Drift},
		{Name: "not a supernova", LogOdds: e.NotSupernova},
	}
}

// Evidence gives the terms on one line.
func Evidence(e fitter.Evidence) string {
	var terms []string
	for _, t := range Terms(e) {
		terms = append(terms, fmt.Sprintf("%s %+.1f", t.Name, t.LogOdds))
	}
	return fmt.Sprintf("Log odds %+.1f: %s", e.LogOdds(), strings.Join(terms, ", "))
}

// Place is where an event stands in a list.
type Place struct {
	HasLensing bool
	Rank       float64
}

// Compare puts the best first. A rank made from a probability includes the long
// odds against any lens, and one made from a score does not, so the two cannot be
// compared: the events that have a probability all come before the others.
func (p Place) Compare(other Place) int {
	switch {
	case p.HasLensing == other.HasLensing:
		return cmp.Compare(other.Rank, p.Rank)
	case p.HasLensing:
		return -1
	}
	return 1
}

// Cell puts an apostrophe before a text that a spreadsheet would run as a formula.
func Cell(text string) string {
	if strings.IndexAny(text, "=+-@\t\r") == 0 {
		return "'" + text
	}
	return text
}
