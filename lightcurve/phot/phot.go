package phot

import (
	"math"
	"strings"

	"github.com/snblend/snblend/lightcurve"
)

const (
	// NanoJansky is the AB zero point of fluxes in nJy.
	NanoJansky = lightcurve.ZeroPoint
	// JDOffset is the Julian date of MJD 0.
	JDOffset = 2400000.5
	// TAIMinusUTC, in seconds, has held since 2017, before either survey began.
	TAIMinusUTC = 37
	// ZTFExposure is ZTF's usual exposure time, seconds.
	ZTFExposure = 30
	// Day is in seconds.
	Day = 86400
)

// FromMag returns the flux and its error. It reports false for the placeholders
// that stand for a missing magnitude or error: 0, 9.99, 99, 100 and -999.
func FromMag(mag, magErr float64) (flux, fluxErr float64, ok bool) {
	if !(mag > 0 && mag < 40 && magErr > 0 && magErr < 90) || math.Abs(magErr-9.99) < 0.0095 {
		return 0, 0, false
	}
	flux = lightcurve.Flux(mag)
	return flux, flux * magErr * (math.Ln10 / 2.5), true
}

// FromLimit returns the 1-sigma error that a 5-sigma limiting magnitude implies.
func FromLimit(mag float64) (fluxErr float64, ok bool) {
	return lightcurve.Flux(mag) / 5, mag > 5 && mag < 35
}

// ZTFTime returns the MJD (TAI) of the middle of an exposure that started at an
// MJD (UTC). An exposure time that is missing or absurd counts as the usual one.
func ZTFTime(start, seconds float64) float64 {
	if !(seconds > 0 && seconds <= 3600) {
		seconds = ZTFExposure
	}
	return start + (seconds/2+TAIMinusUTC)/Day
}

// ZTFSign reads isdiffpos in each of its spellings. It returns 0 for any other text.
func ZTFSign(text string) float64 {
	switch strings.ToLower(text) {
	case "t", "1", "true", "1.0":
		return 1
	case "f", "0", "false", "-1", "0.0", "-1.0":
		return -1
	}
	return 0
}

// ZTFForcedUsable reads procstatus, a list of codes. Of those besides 0 only 57
// leaves the flux sound: no reference source within 5", as for any hostless supernova.
func ZTFForcedUsable(status string) bool {
	for code := range strings.SplitSeq(status, ",") {
		code = strings.TrimSuffix(strings.TrimSpace(code), ".0")
		if code != "" && code != "0" && code != "57" {
			return false
		}
	}
	return true
}

// ZTFBand returns the band of a filter id, or "" if there is none.
func ZTFBand(fid int64) string {
	if fid < 1 || fid > 3 {
		return ""
	}
	return "gri"[fid-1 : fid]
}
