package lightcurve

import "math"

// Night numbers the survey nights. They change at 18:00 UTC, which is daytime both at
// Palomar and on Cerro Pachón. It returns 0 for a time at which no survey could have observed.
func Night(mjd float64) int {
	if !PlausibleMJD(mjd) {
		return 0
	}
	return int(math.Floor(mjd + 0.25))
}

// Flux is the flux in nJy of an AB magnitude: the inverse of [Magnitude].
func Flux(mag float64) float64 { return math.Exp((ZeroPoint - mag) * (math.Ln10 / 2.5)) }
