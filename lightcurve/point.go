package lightcurve

import "math"

// Kind says how a point was measured.
type Kind uint8

// The zero Kind is Detection, so that a plain literal is a usable point.
const (
	Detection Kind = iota // flux measured where the source was detected
	Forced                // flux measured at a fixed position
	Limit                 // a non-detection: Flux is 0, FluxErr a fifth of the 5-sigma limit
	Withdrawn             // no flux: the survey has taken back all that it said of this exposure
)

// Point is what one exposure says of one object.
type Point struct {
	MJD     float64 `json:"mjd"`
	Band    Band    `json:"band"`
	Flux    float64 `json:"flux"`
	FluxErr float64 `json:"fluxerr"`
	Kind    Kind    `json:"-"`
	// Proprietary marks a row from a ZTF programme other than the public one.
	Proprietary bool `json:"-"`
	// Withdrawals counts the rows of this exposure that the survey had taken
	// back when it sent the point. A larger count means later knowledge.
	Withdrawals uint8 `json:"-"`
	// PositionErr is the error of RA and of Dec on the sky, in arcsec, or 0 if unknown.
	PositionErr float32 `json:"-"`
	// Exposure identifies the image: ZTF's pid, Rubin's visit, or 0 if unknown.
	Exposure int64 `json:"-"`
	// Revision orders measurements of one kind on one exposure; the largest is kept.
	Revision int64 `json:"-"`
	// RA and Dec (degrees) are where this exposure saw the source. Both are 0 if it gave
	// no position of its own, as forced photometry does not.
	RA  float64 `json:"-"`
	Dec float64 `json:"-"`
}

// Survey times outside this span (1968 to 2132) are mistakes, not observations.
const (
	minMJD = 40000
	maxMJD = 100000
)

// Valid reports whether the point has a known band, a plausible time, a finite
// flux and a finite, positive error.
func (p Point) Valid() bool { return p.valid() }

func (p *Point) valid() bool {
	return p.placed() && math.Abs(p.Flux) <= math.MaxFloat64 && p.FluxErr > 0 && p.FluxErr <= math.MaxFloat64
}

// Measured reports whether the point is a valid flux measurement, not a limit.
func (p Point) Measured() bool { return (p.Kind == Detection || p.Kind == Forced) && p.Valid() }

// Located reports whether the point is a measurement with a position of its own.
func (p Point) Located() bool {
	return p.Measured() && (p.RA != 0 || p.Dec != 0) && math.Abs(p.RA) <= 360 && math.Abs(p.Dec) <= 90
}

func (p *Point) placed() bool { return p.Band.known() && PlausibleMJD(p.MJD) }

// PlausibleMJD reports whether a survey could have observed at that time.
func PlausibleMJD(mjd float64) bool { return mjd >= minMJD && mjd <= maxMJD }
