// Package alert defines the survey-neutral form of an alert. It stands apart
// from package consumer so that triage can be used without Kafka or cgo.
package alert

import "github.com/snblend/snblend/lightcurve"

// Survey names the telescope that an alert or light curve came from.
type Survey string

// The supported surveys.
const (
	ZTF  Survey = "ztf"
	LSST Survey = "lsst"
)

// Alert is one detection of one object, with the history it was sent with.
type Alert struct {
	Survey Survey
	ID     string
	Object string  // empty if the alert belongs to no object, as with asteroids
	RA     float64 // degrees, ICRS
	Dec    float64 // degrees, ICRS
	MJD    float64 // of the triggering exposure
	// Points holds the trigger, its history, forced photometry and limits,
	// merged to one per exposure.
	Points lightcurve.Curve
}
