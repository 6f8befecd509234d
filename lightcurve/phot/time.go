package phot

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/snblend/snblend/lightcurve"
)

// unixMJD is the MJD of 1970-01-01.
const unixMJD = 40587

// TimeOf returns the instant of an MJD (TAI), to the millisecond.
func TimeOf(mjd float64) time.Time {
	return time.UnixMicro(int64(((mjd-unixMJD)*Day - TAIMinusUTC) * 1e6)).Round(time.Millisecond).UTC()
}

var timeLayouts = []string{time.DateOnly, "20060102", time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04", "2006-01-02T15:04Z07:00"}

// ParseTime reads a date or a time in UTC, RFC 3339 with its own offset, or an MJD or JD in TAI.
func ParseTime(text string) (time.Time, error) {
	text = strings.TrimSpace(text)
	for _, layout := range timeLayouts {
		t, err := time.Parse(layout, strings.Replace(text, " ", "T", 1))
		if err == nil {
			return t.UTC(), nil
		}
	}
	days, err := strconv.ParseFloat(text, 64)
	for _, mjd := range []float64{days, days - JDOffset} {
		if err == nil && lightcurve.PlausibleMJD(mjd) {
			return TimeOf(mjd), nil
		}
	}
	return time.Time{}, fmt.Errorf("%q is no time; write a UTC date (2026-03-01), a time (2026-03-01T04:30:00Z), an MJD or a JD", text)
}
