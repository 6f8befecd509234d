package state

import (
	"cmp"
	"math"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/lightcurve/sphere"
)

// Sighting is the position that one alert gave, in degrees. The zero Sighting is none.
type Sighting struct {
	RA  float64 `json:"ra"`
	Dec float64 `json:"dec"`
	// SNR is the signal-to-noise ratio of the alert's detection. The error of the position falls with it.
	SNR float64 `json:"snr"`
}

// sightingOf takes the measurement nearest to the alert's time for its detection.
func sightingOf(a alert.Alert) Sighting {
	var s Sighting
	if sphere.At(a.RA, a.Dec) == nil {
		return s
	}
	nearest := math.Inf(1)
	for _, p := range a.Points {
		apart := math.Abs(p.MJD - a.MJD)
		snr := p.Flux / p.FluxErr
		if p.Measured() && apart < nearest && !math.IsInf(snr, 0) {
			nearest = apart
			s = Sighting{RA: a.RA, Dec: a.Dec, SNR: snr}
		}
	}
	return s
}

// clearer returns the better of two sightings, whichever is given first.
func clearer(a, b Sighting) Sighting {
	order := cmp.Or(cmp.Compare(a.SNR, b.SNR), cmp.Compare(a.RA, b.RA), cmp.Compare(a.Dec, b.Dec))
	if a == (Sighting{}) || b != (Sighting{}) && order < 0 {
		return b
	}
	return a
}
