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
// A nil pointer is a value that the alert does not give.
type Alert struct {
	Survey Survey  `json:"survey"`
	ID     string  `json:"id"`
	Object string  `json:"object"` // empty if the alert belongs to no object, as with asteroids
	RA     float64 `json:"ra"`     // degrees, ICRS
	Dec    float64 `json:"dec"`    // degrees, ICRS
	MJD    float64 `json:"mjd"`    // of the triggering exposure
	// Negative is set if the trigger is fainter than the reference image.
	Negative bool `json:"negative"`
	// Proprietary is set if the trigger is from a ZTF programme other than the public one.
	Proprietary bool `json:"proprietary"`

	Scores      Scores      `json:"scores"`
	SolarSystem SolarSystem `json:"solar_system"`
	Nearest     Nearest     `json:"nearest"`
	Reference   Reference   `json:"reference,omitzero"`
	Galaxy      Galaxy      `json:"galaxy,omitzero"`
	Star        Star        `json:"star,omitzero"`
	Past        Past        `json:"past"`

	// Points holds the trigger, its history, forced photometry and limits,
	// merged to one per exposure.
	Points lightcurve.Curve `json:"points"`
	// Counterparts are the other survey's objects at this position, where a broker sends them along.
	Counterparts []Counterpart `json:"counterparts,omitempty"`

	// Origin, if set, names the message that held the alert, so that it can be read
	// again for its cutouts. No decoder sets it.
	Origin string `json:"-"`
}

// Counterpart is what another survey has measured of an alert's source.
type Counterpart struct {
	Survey Survey           `json:"survey"`
	Object string           `json:"object"`
	RA     float64          `json:"ra"`  // degrees, ICRS
	Dec    float64          `json:"dec"` // degrees, ICRS
	Points lightcurve.Curve `json:"points"`
}

// Scores rate the trigger from 0, an artefact, to 1, a real source. Each has its own scale.
type Scores struct {
	RB          *float64 `json:"rb,omitempty"`          // ZTF's random forest
	DRB         *float64 `json:"drb,omitempty"`         // ZTF's neural network
	Reliability *float64 `json:"reliability,omitempty"` // Rubin's
}

// SolarSystem relates the trigger to the known minor planets.
type SolarSystem struct {
	Matched  bool     `json:"matched"`            // the survey says that it is one
	Distance *float64 `json:"distance,omitempty"` // to the nearest one, arcsec
}

// Nearest describes the closest Pan-STARRS source, which may be a star, the host or the lens.
type Nearest struct {
	Distance  *float64 `json:"distance,omitempty"`   // arcsec
	Mag       *float64 `json:"mag,omitempty"`        // r band, AB
	StarScore *float64 `json:"star_score,omitempty"` // from 0, a galaxy, to 1, a star
}

// Reference describes what the survey's own reference image shows at the trigger: for ZTF its
// nearest source, and for Rubin the template's flux at the trigger's position.
type Reference struct {
	// Mag is the AB magnitude of a fitted point source, in the trigger's band. It understates
	// the light of a galaxy.
	Mag *float64 `json:"mag,omitempty"`
	// Distance (arcsec) and Sharpness are ZTF's alone. The sharpness is near 0 for a point
	// source, and grows with the source's size.
	Distance  *float64 `json:"distance,omitempty"`
	Sharpness *float64 `json:"sharpness,omitempty"`
}

// Star is what a broker's cross-matches say in favour of a star at the trigger's position.
type Star struct {
	// ParallaxSNR is Gaia's parallax over its error.
	ParallaxSNR *float64 `json:"parallax_snr,omitempty"`
	// Score is the Legacy Surveys' probability that their source there is a star.
	Score *float64 `json:"score,omitempty"`
	// Type is a catalogue's word for a kind of star, and empty for any other object.
	Type string `json:"type,omitempty"`
	// Distance (arcsec) and Mag, in any band, are those of the star that has the Type.
	Distance *float64 `json:"distance,omitempty"`
	Mag      *float64 `json:"mag,omitempty"`
}

// Past sums up the whole survey at this position, beyond the history in Points.
// It is zero where the survey gives no such summary.
type Past struct {
	FirstMJD   float64 `json:"first_mjd,omitempty"` // of the first detection, real or not
	Detections int     `json:"detections,omitempty"`
	Exposures  int     `json:"exposures,omitempty"` // that covered the position
}
