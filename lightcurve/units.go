package lightcurve

import (
	"math"
	"time"
)

// ZeroPoint is the AB magnitude of 1 nJy.
const ZeroPoint = 31.4

// Magnitude is the AB magnitude of a positive flux in nJy.
func Magnitude(flux float64) float64 { return ZeroPoint - 2.5*math.Log10(flux) }

// UTC is the moment of an MJD (TAI) from 2017 on, to the second.
func UTC(mjd float64) time.Time {
	const unixEpoch, leapSeconds = 40587, 37
	return time.Unix(int64(math.Round((mjd-unixEpoch)*86400))-leapSeconds, 0).UTC()
}
