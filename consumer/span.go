package consumer

import (
	"fmt"
	"time"

	"github.com/snblend/snblend/lightcurve/phot"
)

// Span is a range of time, Since included and Until not. A zero end is open.
type Span struct{ Since, Until time.Time }

func (s Span) validate() error {
	if !s.Since.IsZero() && !s.Until.IsZero() && !s.Since.Before(s.Until) {
		return fmt.Errorf("since (%s) must be before until (%s)", s.Since.Format(time.RFC3339), s.Until.Format(time.RFC3339))
	}
	return nil
}

// overlaps reports whether the span holds any time from start to end, both included.
func (s Span) overlaps(start, end time.Time) bool {
	return (s.Since.IsZero() || !end.Before(s.Since)) && (s.Until.IsZero() || start.Before(s.Until))
}

// mayHoldNight reports whether a night named by its UTC date, YYYYMMDD, can
// have alerts in the span. It allows half a day for those that come late.
func (s Span) mayHoldNight(date string) bool {
	start, err := time.Parse(dateLayout, date)
	return err != nil || s.overlaps(start, start.Add(day+day/2))
}

const (
	day        = 24 * time.Hour
	dateLayout = "20060102"
)

// ParseTime reads a date or a time in UTC (2026-03-01, 20260301, 2026-03-01T04:30,
// or RFC 3339 with its own offset), or an MJD or JD on the scale of alerts' times, TAI.
func ParseTime(text string) (time.Time, error) { return phot.ParseTime(text) }
