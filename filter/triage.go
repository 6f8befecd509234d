package filter

import (
	"errors"
	"math"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/lightcurve"
)

// Drop is the reason why triage discards an alert. It is empty for one that is kept.
type Drop string

// The reasons, in the order in which they are tried.
const (
	DropAsteroid Drop = "asteroid"
	DropNoObject Drop = "no_object"
	DropBogus    Drop = "bogus"
	DropStar     Drop = "star"
	DropVariable Drop = "variable"
	DropNegative Drop = "negative"
)

// Drops lists every reason, so that counters can start at zero.
func Drops() []Drop {
	return []Drop{DropAsteroid, DropNoObject, DropBogus, DropStar, DropVariable, DropNegative}
}

// Triage discards alerts that cannot be supernovae, before anything is stored.
//
// A cut on one detection costs little, because the object's next alert repeats
// it as history. A cut on the position loses the object, so those ask for more.
// Nothing is cut on shape or on closeness to a galaxy's centre: blended images
// look extended and sit on their lens. A value that an alert lacks never drops it.
type Triage struct {
	Off              bool    `json:"off" help:"keep every alert that belongs to an object"`
	MinDRB           float64 `json:"min_drb" help:"least ZTF deep real-bogus score, 0 to 1"`
	MinRB            float64 `json:"min_rb" help:"least ZTF real-bogus score where there is no deep one, 0 to 1"`
	MinReliability   float64 `json:"min_reliability" help:"least Rubin reliability, 0 to 1"`
	AsteroidRadius   float64 `json:"asteroid_radius" help:"drop alerts closer than this to a known minor planet, arcsec"`
	StarScore        float64 `json:"star_score" help:"a Pan-STARRS source is a star above this score, 0 to 1"`
	StarMag          float64 `json:"star_mag" help:"the score is not believed for fainter sources, which may be compact lenses, r mag"`
	StarRadius       float64 `json:"star_radius" help:"drop alerts closer than this to a star, arcsec"`
	VariableAge      float64 `json:"variable_age" help:"only a source first detected longer ago than this can be a variable, days"`
	VariableNights   int     `json:"variable_nights" help:"nights with an old or a negative detection that make such a source a variable"`
	VariableCount    int     `json:"variable_count" help:"detections in the whole survey from which variable_fraction applies"`
	VariableFraction float64 `json:"variable_fraction" help:"share of all exposures with a detection that makes such a source a variable"`
	KeepNegative     bool    `json:"keep_negative" help:"keep alerts that are fainter than the reference image"`
}

// DefaultTriage returns cuts that are looser than the brokers' for supernovae.
func DefaultTriage() Triage {
	return Triage{
		MinDRB: 0.2, MinRB: 0.2, MinReliability: 0.1, AsteroidRadius: 5,
		StarScore: 0.76, StarMag: 21, StarRadius: 1.5,
		VariableAge: 300, VariableNights: 4, VariableCount: 50, VariableFraction: 0.3,
	}
}

// Validate reports the first setting that cannot work.
func (t Triage) Validate() error {
	switch {
	case !(min(t.MinDRB, t.MinRB, t.MinReliability, t.StarScore, t.VariableFraction) >= 0 &&
		max(t.MinDRB, t.MinRB, t.MinReliability, t.StarScore, t.VariableFraction) <= 1):
		return errors.New("min_drb, min_rb, min_reliability, star_score and variable_fraction must be from 0 to 1")
	case !(min(t.AsteroidRadius, t.StarRadius) >= 0):
		return errors.New("asteroid_radius and star_radius must not be negative; 0 turns a cut off")
	case !(t.VariableAge > 0) || min(t.VariableNights, t.VariableCount) < 1:
		return errors.New("variable_age, variable_nights and variable_count must be positive")
	}
	return nil
}

// Reason returns why the alert is to be dropped, or "" to keep it.
func (t Triage) Reason(a alert.Alert) Drop {
	switch {
	case a.SolarSystem.Matched && (!t.Off || a.Object == ""):
		return DropAsteroid
	case a.Object == "":
		return DropNoObject
	case t.Off:
		return ""
	case knownBelow(a.SolarSystem.Distance, t.AsteroidRadius):
		return DropAsteroid
	case t.bogus(a.Scores):
		return DropBogus
	case t.star(a.Nearest), t.matchedStar(a.Star):
		return DropStar
	case t.variable(a):
		return DropVariable
	case a.Negative && !t.KeepNegative:
		return DropNegative
	}
	return ""
}

// NeedsHistory reports whether an alert's points could be kept, or could change
// the reason why it is dropped. It does not look at them.
func (t Triage) NeedsHistory(a alert.Alert) bool {
	a.Points = nil
	reason := t.Reason(a)
	return reason == "" || reason == DropNegative
}

func knownBelow(value *float64, limit float64) bool { return value != nil && *value < limit }

func (t Triage) bogus(s alert.Scores) bool {
	if s.DRB != nil {
		return *s.DRB < t.MinDRB
	}
	return knownBelow(s.RB, t.MinRB) || knownBelow(s.Reliability, t.MinReliability)
}

func (t Triage) star(n alert.Nearest) bool {
	return knownBelow(n.Distance, t.StarRadius) && n.StarScore != nil && *n.StarScore > t.StarScore &&
		(n.Mag == nil || *n.Mag < t.StarMag)
}

// minParallaxSNR is the significance from which a parallax shows a star. It is strict,
// because Gaia's errors are too small for extended and blended sources.
const minParallaxSNR = 5

// matchedStar goes by a broker's cross-match. Where that states no distance,
// the broker's own radius stands in for StarRadius.
func (t Triage) matchedStar(s alert.Star) bool {
	if t.StarRadius == 0 {
		return false
	}
	if s.ParallaxSNR != nil && *s.ParallaxSNR >= minParallaxSNR {
		return true
	}
	isClose := s.Distance == nil || *s.Distance < t.StarRadius
	isBright := s.Mag == nil || *s.Mag < t.StarMag
	return s.Type != "" && isClose && isBright
}

// variable wants more than age: one bad subtraction of the host, years ago,
// gives many a real supernova an early first detection.
func (t Triage) variable(a alert.Alert) bool {
	old := a.MJD - t.VariableAge
	aged := a.Past.FirstMJD > 0 && a.Past.FirstMJD < old
	if aged && a.Past.Detections >= t.VariableCount && a.Past.Exposures > 0 &&
		float64(a.Past.Detections) > t.VariableFraction*float64(a.Past.Exposures) {
		return true
	}
	const nightGap = 0.5 // days
	nights, last := 0, math.Inf(-1)
	for _, p := range a.Points {
		if p.Kind == lightcurve.Detection && (p.MJD < old || aged && p.Flux < 0) && p.MJD-last > nightGap {
			nights, last = nights+1, p.MJD
		}
	}
	return nights >= t.VariableNights
}
