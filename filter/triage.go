package filter

import (
	"errors"

	"github.com/snblend/snblend/alert"
)

// Drop is the reason why triage discards an alert. It is empty for one that is kept.
type Drop string

// The reasons, in the order in which they are tried, except that a history is looked at last.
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
// Nothing is cut on the transient's shape or on closeness to a galaxy's centre: blended
// images look extended and sit on their lens. No label of a galaxy or an active nucleus
// drops an alert, and nor does a value that the alert lacks.
type Triage struct {
	Off              bool    `json:"off" help:"keep every alert that belongs to an object"`
	MinDRB           float64 `json:"min_drb" help:"least ZTF deep real-bogus score, 0 to 1"`
	MinRB            float64 `json:"min_rb" help:"least ZTF real-bogus score where there is no deep one, 0 to 1"`
	MinReliability   float64 `json:"min_reliability" help:"least Rubin reliability, 0 to 1"`
	AsteroidRadius   float64 `json:"asteroid_radius" help:"drop alerts closer than this to a known minor planet, arcsec"`
	StarScore        float64 `json:"star_score" help:"a Pan-STARRS source is a star above this score, 0 to 1"`
	StarMag          float64 `json:"star_mag" help:"the score is not believed for fainter sources, which may be compact lenses, r mag"`
	StarRadius       float64 `json:"star_radius" help:"drop alerts closer than this to a star, arcsec"`
	PointMag         float64 `json:"point_mag" help:"a point source of the reference image is a star or a quasar if it is brighter than this, mag; 0 turns the cut off"`
	VariableAge      float64 `json:"variable_age" help:"only a source first detected longer ago than this can be a variable, days"`
	VariableNights   int     `json:"variable_nights" help:"nights with an old or a negative detection that make such a source a variable"`
	VariableCount    int     `json:"variable_count" help:"detections in the whole survey from which variable_fraction applies"`
	VariableFraction float64 `json:"variable_fraction" help:"share of all exposures with a detection that makes such a source a variable"`
	ActiveNights     int     `json:"active_nights" help:"nights on which a source was negative, or long ago about as bright as now, that make it a variable; 0 turns the cut off"`
	ActiveAge        float64 `json:"active_age" help:"how long ago that is, days"`
	KeepNegative     bool    `json:"keep_negative" help:"keep alerts that are fainter than the reference image"`
}

// DefaultTriage returns cuts that are looser than the brokers' for supernovae.
func DefaultTriage() Triage {
	return Triage{
		MinDRB: 0.2, MinRB: 0.2, MinReliability: 0.1, AsteroidRadius: 5,
		StarScore: 0.76, StarMag: 21, StarRadius: 1.5, PointMag: 18,
		VariableAge: 300, VariableNights: 4, VariableCount: 50, VariableFraction: 0.3,
		ActiveNights: 2, ActiveAge: 200,
	}
}

// Validate reports the first setting that cannot work.
func (t Triage) Validate() error {
	switch {
	case !(min(t.MinDRB, t.MinRB, t.MinReliability, t.StarScore, t.VariableFraction) >= 0 &&
		max(t.MinDRB, t.MinRB, t.MinReliability, t.StarScore, t.VariableFraction) <= 1):
		return errors.New("min_drb, min_rb, min_reliability, star_score and variable_fraction must be from 0 to 1")
	case !(min(t.AsteroidRadius, t.StarRadius, t.PointMag) >= 0) || t.ActiveNights < 0:
		return errors.New("asteroid_radius, star_radius, point_mag and active_nights must not be negative; 0 turns a cut off")
	case !(t.VariableAge > 0) || min(t.VariableNights, t.VariableCount) < 1:
		return errors.New("variable_age, variable_nights and variable_count must be positive")
	case t.ActiveNights > 0 && !(t.ActiveAge > 0):
		return errors.New("active_age must be positive")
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
	case t.star(&a):
		return DropStar
	case t.oftenDetected(&a):
		return DropVariable
	case a.Negative && !t.KeepNegative:
		return DropNegative
	case t.varied(&a), t.steady(&a):
		return DropVariable
	}
	return ""
}

// NeedsHistory reports whether an alert's points could be kept, or could change
// the reason why it is dropped. It does not look at them.
func (t Triage) NeedsHistory(a alert.Alert) bool {
	a.Points = nil
	return t.Reason(a) == ""
}

func knownBelow(value *float64, limit float64) bool { return value != nil && *value < limit }

func (t Triage) bogus(s alert.Scores) bool {
	if s.DRB != nil {
		return *s.DRB < t.MinDRB
	}
	return knownBelow(s.RB, t.MinRB) || knownBelow(s.Reliability, t.MinReliability)
}
