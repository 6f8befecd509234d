package filter

import (
	"math"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/lightcurve"
)

// The rules on the history want more than age: one bad subtraction of the host, years
// ago, gives many a real supernova an early first detection. Forced fluxes never count: they have
// no flags, and a dipole or a failed exposure can make them negative.

const (
	// A flux shows activity only if it is minPeakShare of the peak of the last recentDays. A
	// supernova soon outshines the residuals of its lens, and the flicker of a nucleus beside it.
	minPeakShare = 0.3
	recentDays   = 60
	// It must also be minReferenceShare of the reference image's, or it may be such a residual.
	// A source leaves them within residualRadius arcsec.
	minReferenceShare, residualRadius = 0.04, 3
	// fadedShare is the share of an old flux below which a source has faded, as a supernova does.
	fadedShare = 0.3
)

const (
	// A source is steady if, in the trigger's band, it has been detected for steadyDays and on
	// steadyNights, within a factor steadyRatio in flux.
	steadyDays, steadyNights, steadyRatio = 15, 3, 2
	// steadyFactor is how many times VariableCount detections a steady source needs, and by which
	// VariableFraction is divided for it.
	steadyFactor = 3
)

// aged reports whether the survey first detected something there more than VariableAge ago.
func (t Triage) aged(a *alert.Alert) bool {
	return a.Past.FirstMJD > 0 && a.Past.FirstMJD < a.MJD-t.VariableAge
}

func detectedOn(past alert.Past, count int, fraction float64) bool {
	return past.Detections >= count && past.Exposures > 0 && float64(past.Detections) > fraction*float64(past.Exposures)
}

// oftenDetected goes by ZTF's counts over the whole survey, and needs no history.
func (t Triage) oftenDetected(a *alert.Alert) bool {
	return t.aged(a) && detectedOn(a.Past, t.VariableCount, t.VariableFraction)
}

// varied reports whether the history has light that no supernova accounts for, by either of two rules.
func (t Triage) varied(a *alert.Alert) bool {
	peak := recentPeak(a)
	leastFlux := minPeakShare * peak
	if a.Reference.Mag != nil && !knownAbove(a.Reference.Distance, residualRadius) {
		leastFlux = max(leastFlux, minReferenceShare*lightcurve.Flux(*a.Reference.Mag))
	}
	return t.detectedLongAgo(a, leastFlux) || t.active(a, leastFlux, peak)
}

// detectedLongAgo counts the detections that are older than VariableAge, and an aged source's negative ones.
func (t Triage) detectedLongAgo(a *alert.Alert, leastFlux float64) bool {
	old, aged := a.MJD-t.VariableAge, t.aged(a)
	nights := nightsWith(a.Points, func(p *lightcurve.Point) bool {
		return math.Abs(p.Flux) >= leastFlux && (p.MJD < old || aged && p.Flux < 0)
	})
	return nights >= t.VariableNights
}

// active counts the detections that are negative, or older than ActiveAge and not faded from since.
func (t Triage) active(a *alert.Alert, leastFlux, peak float64) bool {
	if t.ActiveNights == 0 || peak == 0 {
		return false
	}
	old := a.MJD - t.ActiveAge
	nights := nightsWith(a.Points, func(p *lightcurve.Point) bool {
		return math.Abs(p.Flux) >= leastFlux && (p.Flux < 0 || p.MJD < old && peak >= fadedShare*p.Flux)
	})
	return nights >= t.ActiveNights
}

// recentPeak returns the greatest flux of the trigger and the recent detections, or 0 if none is positive.
func recentPeak(a *alert.Alert) float64 {
	peak := 0.0
	for i := range a.Points {
		p := &a.Points[i]
		if p.MJD > a.MJD-recentDays && (p.Kind == lightcurve.Detection || p.MJD == a.MJD) {
			peak = max(peak, p.Flux)
		}
	}
	return peak
}

// steady finds the active nuclei that ZTF detects only at times, and whose 30 days of history are
// too short for the other rules. It takes more detections than nearly any supernova gives.
func (t Triage) steady(a *alert.Alert) bool {
	if len(a.Points) == 0 || !t.aged(a) || !detectedOn(a.Past, steadyFactor*t.VariableCount, t.VariableFraction/steadyFactor) {
		return false
	}
	band := a.Points[len(a.Points)-1].Band
	first, faintest, brightest := a.MJD, math.Inf(1), 0.0
	nights := nightsWith(a.Points, func(p *lightcurve.Point) bool { return p.Band == band })
	for _, p := range a.Points {
		if p.Kind == lightcurve.Detection && p.Band == band {
			first, faintest, brightest = min(first, p.MJD), min(faintest, p.Flux), max(brightest, p.Flux)
		}
	}
	return nights >= steadyNights && a.MJD-first >= steadyDays && brightest < steadyRatio*faintest
}

// nightsWith counts the nights that have a detection which matches. The points are in time order.
func nightsWith(points lightcurve.Curve, matches func(*lightcurve.Point) bool) int {
	const nightGap = 0.5 // days
	nights, last := 0, math.Inf(-1)
	for i := range points {
		p := &points[i]
		if p.Kind == lightcurve.Detection && p.MJD-last > nightGap && matches(p) {
			nights, last = nights+1, p.MJD
		}
	}
	return nights
}
