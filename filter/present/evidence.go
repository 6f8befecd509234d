package present

import (
	"fmt"
	"math"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
)

// telling is the least size of a term, in natural log odds, that counts as saying something: a factor of 2.
const telling = math.Ln2

// Finding is a term of the evidence, with what it means.
type Finding struct {
	Term
	Sentence string
}

// Findings explains each of the [Terms] of a result that [HasLensing].
func Findings(r filter.Result) []Finding {
	e := r.Evidence
	sentences := []string{
		fmt.Sprintf("Before any evidence, about one in %s of this survey's supernovae is lensed and blended.", roughly(math.Exp(-e.Prior))),
		weigh(e.Brightness, "It is too bright for an unlensed supernova of its colours and width",
			"Its brightness, colours and width need no magnification", "Its brightness suits a lensed supernova about as well as an unlensed one"),
		delayFinding(r),
		hostFinding(r.Host, e.Host),
		driftFinding(r.Drift, e.Drift),
		weigh(e.NotSupernova, "", "It may be no supernova, but a tidal disruption, an active nucleus or a star", "Nothing but a supernova fits it well"),
	}
	var findings []Finding
	for i, term := range Terms(e) {
		findings = append(findings, Finding{Term: term, Sentence: sentences[i]})
	}
	return findings
}

// weigh picks the clause that goes with a term, and adds its factor on the odds.
func weigh(logOdds float64, inFavour, against, neither string) string {
	switch {
	case logOdds >= telling:
		return fmt.Sprintf("%s, which multiplies the odds by %s.", inFavour, roughly(math.Exp(logOdds)))
	case logOdds <= -telling:
		return fmt.Sprintf("%s, which divides the odds by %s.", against, roughly(math.Exp(-logOdds)))
	}
	return neither + "."
}

// roughly keeps two significant digits of a number from 1 up.
func roughly(x float64) string {
	switch {
	case x >= 1e6:
		return "over a million"
	case x < 10:
		return fmt.Sprintf("%.1f", x)
	}
	unit := math.Pow(10, math.Floor(math.Log10(x))-1)
	rounded := int(math.Round(x/unit) * unit)
	if rounded < 1000 {
		return fmt.Sprint(rounded)
	}
	return fmt.Sprintf("%d,%03d", rounded/1000, rounded%1000)
}

func delayFinding(r filter.Result) string {
	inFavour := "Its shape suits two images better than one"
	if r.DelayMeasured {
		inFavour = fmt.Sprintf("The light curve shows a second image, %.0f d after the first", r.Delay.Median)
	}
	return weigh(r.Evidence.Delay, inFavour, "No later image shows where many lenses would have one", "Its shape hardly tells two images from one")
}

func hostFinding(host *fitter.Host, logOdds float64) string {
	switch {
	case host == nil:
		return "No galaxy is known, since no table of hosts was given and the alerts name none."
	case !host.Listed:
		const unlisted = "No galaxy is listed here"
		return weigh(logOdds, unlisted, unlisted+", where a lens nearly always would be", unlisted)
	}
	galaxy := "The galaxy (" + Host(*host) + ")"
	return weigh(logOdds, galaxy+" is more like a lens than a host", galaxy+" is more like a host than a lens", galaxy+" could be either a lens or a host")
}

func driftFinding(drift *fitter.Drift, logOdds float64) string {
	if drift == nil {
		return "Too few detections have positions to show a drift."
	}
	moves := fmt.Sprintf("Its position moves as would that of two images %.1f arcsec apart", drift.Separation.Median)
	return weigh(logOdds, moves, "Its position stays put, where that of a lens would move", "Its positions neither show a drift nor rule one out")
}
