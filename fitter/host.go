package fitter

import (
	"math"

	"github.com/snblend/snblend/fitter/internal/census"
)

// Host is what a catalogue of galaxies says of a transient's place. A nil *Host
// means that no catalogue was consulted, and a nil field that it is unknown.
//
// The galaxy of an unlensed supernova is at the supernova's redshift, and often
// arcseconds away. That of a lensed one is mostly the lens: nearer, luminous,
// and within the images' separation.
type Host struct {
	// Listed is false where the catalogue has no galaxy, which is itself weak
	// evidence: a lens is nearly always bright enough to be listed.
	Listed bool `json:"listed"`
	// Z is the galaxy's redshift, and ZErr its standard error. Without ZErr the
	// redshift is taken to be photometric.
	Z    *float64 `json:"z"`
	ZErr *float64 `json:"z_err"`
	// MagR is the galaxy's apparent AB magnitude in r.
	MagR *float64 `json:"mag_r"`
	// Offset is the angle between the galaxy's centre and the transient, in arcsec.
	Offset *float64 `json:"offset"`
	// AGN is set if a catalogue lists an active galactic nucleus there. It favours
	// the hypotheses that are no supernova, and so lowers the probability of a lens.
	AGN bool `json:"agn"`
	// Source says where all this came from: "table", or what an alert gave
	// ("pan-starrs", "fink", "sherlock" or "template"). The fit does not depend on it.
	Source string `json:"source,omitempty"`
}

// photometricError is the error in z / (1 + z) of a redshift that comes with none.
const photometricError = 0.04

// entry takes a value that no galaxy could have as unknown.
func (h *Host) entry() *census.Entry {
	if h == nil {
		return nil
	}
	within := func(value *float64, lo, hi float64) float64 {
		if value == nil || !(*value >= lo && *value <= hi) {
			return math.NaN()
		}
		return *value
	}
	e := &census.Entry{
		Listed: h.Listed, Z: within(h.Z, -0.5, 10), ZErr: within(h.ZErr, 0, 10),
		Mag: within(h.MagR, 0, 35), Offset: within(h.Offset, 0, 3600),
	}
	if math.IsNaN(e.ZErr) {
		e.ZErr = photometricError * (1 + e.Z)
	}
	return e
}
