package filter

import (
	"fmt"
	"slices"
	"strings"

	"github.com/snblend/snblend/fitter"
)

// notable is the least size of a term of the evidence, in natural log odds, that gets a sentence.
const notable = 1.0

// reasons says why the fit has its verdict, the main reason first. A fit without a
// probability of lensing has only the criteria that it failed.
func (j judgement) reasons(f *fitter.Fit, host *fitter.Host) []string {
	if f.PLensed == 0 {
		return failures(j.criteria)
	}
	var reasons []string
	say := func(sentence string) { reasons = append(reasons, sentence) }
	if j.verdict == Unconverged {
		say(fmt.Sprintf("The sampler's chains disagree, so the numbers cannot be trusted: %s", joinFailures(j.convergence)))
	}
	if !passed(j.goodness) {
		say(fmt.Sprintf("Neither one image nor two fit the light curve: %s", joinFailures(j.goodness)))
	}
	if slices.Contains(j.foundBy, ByDelay) {
		say(fmt.Sprintf("The light curve shows a second image, %.0f d after the first and %.2g times as bright", f.Delay.Median, f.Mu.Median))
	}
	if slices.Contains(j.foundBy, ByDrift) {
		say(fmt.Sprintf("Its position moves as would that of two images %.2f arcsec and %.0f d apart", f.Drift.Separation.Median, f.Delay.Median))
	}
	if slices.Contains(j.foundBy, ByMagnification) {
		say(fmt.Sprintf("It fits %s at redshift %.2f, magnified %.0f times", className(f.Class), f.Redshift.Median, f.Magnification.Median))
	}
	alternative := className(f.Alternative.Class)
	if f.Alternative.Redshift > 0 {
		alternative += fmt.Sprintf(" at redshift %.2f", f.Alternative.Redshift)
	}
	if len(j.foundBy) == 0 {
		say(fmt.Sprintf("Without a lens it is best explained as %s", alternative))
	}
	say(fmt.Sprintf("The probability of a lens is %s", percent(f.PLensed)+shortOf(j.probability)))
	if len(j.foundBy) > 0 {
		say(fmt.Sprintf("Without a lens it would be %s", alternative))
	}
	reasons = append(reasons, evidenceSentences(f, host)...)
	if j.verdict == Candidate && !passed(j.convergence) {
		say("The chains for two images disagree, so the delay and the ratio cannot be trusted")
	}
	if !passed(j.secondImage) {
		lead := "It has no clear second image"
		if slices.Contains(j.foundBy, ByDelay) {
			lead = "On shape alone the second image would not make a candidate"
		}
		say(fmt.Sprintf("%s: %s", lead, joinFailures(j.secondImage)))
	}
	return reasons
}

func joinFailures(criteria []Criterion) string { return strings.Join(failures(criteria), "; ") }

func shortOf(probability []Criterion) string {
	if passed(probability) {
		return ""
	}
	return ", below the " + percent(probability[0].Threshold) + " that makes a candidate"
}

func percent(p float64) string {
	switch {
	case p < 1e-6:
		return "under one in a million"
	case p < 1e-3:
		return fmt.Sprintf("about 1 in %.0f,000", 1/p/1000)
	case p > 0.99:
		return "over 99%"
	}
	return fmt.Sprintf("%.2g%%", 100*p)
}

// evidenceSentences describes the terms of the evidence that matter.
func evidenceSentences(f *fitter.Fit, host *fitter.Host) (sentences []string) {
	e := f.Evidence
	switch {
	case e.Brightness >= notable:
		sentences = append(sentences, "It is bright for an unlensed supernova of its colours and width")
	case e.Brightness <= -notable:
		sentences = append(sentences, "Its brightness, colours and width need no magnification")
	}
	switch {
	case host == nil:
	case !host.Listed && e.Host <= -notable:
		sentences = append(sentences, "The table of hosts lists no galaxy here, and a lens would nearly always be listed")
	case e.Host >= notable:
		sentences = append(sentences, describeGalaxy(host)+" is more like a lens than like the supernova's own")
	case e.Host <= -notable:
		sentences = append(sentences, describeGalaxy(host)+" is more like the supernova's own than like a lens")
	}
	if e.Drift <= -notable {
		sentences = append(sentences, "Its position stays put, where that of a lens with a delay would move")
	}
	switch {
	case f.Variability.Active:
		sentences = append(sentences, "The source also varied long before or after this peak, as no supernova does")
	case host != nil && host.AGN:
		sentences = append(sentences, "A catalogue lists an active nucleus here, so it may be no supernova at all")
	case e.NotSupernova <= -notable:
		sentences = append(sentences, "It may be no supernova at all")
	}
	return sentences
}

func describeGalaxy(host *fitter.Host) string {
	var facts []string
	if host.Z != nil {
		facts = append(facts, fmt.Sprintf("redshift %.2f", *host.Z))
	}
	if host.MagR != nil {
		facts = append(facts, fmt.Sprintf("r = %.1f", *host.MagR))
	}
	if host.Offset != nil {
		facts = append(facts, fmt.Sprintf("%.1f arcsec away", *host.Offset))
	}
	if len(facts) == 0 {
		return "The galaxy"
	}
	return "The galaxy (" + strings.Join(facts, ", ") + ")"
}

var classNames = map[string]string{
	"ia":       "a type Ia supernova",
	"stripped": "a type Ib, Ic or IIb supernova",
	"ii":       "a type II supernova",
	"iin":      "a type IIn supernova",
	"slsn":     "a superluminous supernova",
	"tde":      "a tidal disruption",
	"outburst": "a star's outburst",
	"variable": "an active nucleus or a variable star",
	"peculiar": "a peculiar supernova",
	"other":    "a transient of no known class",
}

func className(class string) string {
	name, known := classNames[class]
	if !known {
		return "a transient of the class " + class
	}
	return name
}
