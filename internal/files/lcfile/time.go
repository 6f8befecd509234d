package lcfile

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/snblend/snblend/internal/files/table"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/lightcurve/phot"
)

// untimed is the reason to leave out a row that has no usable time.
const untimed = "a time that is missing or is no MJD or JD"

// parseTime returns an MJD, or NaN for a missing value. offset is what the file has taken off its times.
func parseTime(cell string, numbers table.Numbers, offset float64) (mjd float64, err error) {
	x, err := numbers.Parse(cell)
	if err != nil {
		return parseDate(cell, err)
	}
	toMJD := func(days float64) float64 {
		if days > phot.JDOffset {
			return days - phot.JDOffset
		}
		return days
	}
	if lightcurve.PlausibleMJD(toMJD(x + offset)) {
		return toMJD(x + offset), nil
	}
	return toMJD(x), nil
}

// As in 2024-04-10.25 and 2024/04/10, which circulars and older papers use.
var decimalDay = regexp.MustCompile(`^(\d{4})[-/ ](\d\d)[-/ ](\d\d)(\.\d+)?$`)

// parseDate reads a date in UTC that starts with its year. Other ways to write one are ambiguous.
func parseDate(cell string, notNumber error) (mjd float64, err error) {
	text, fraction := strings.TrimSuffix(cell, " UTC"), 0.0
	parts := decimalDay.FindStringSubmatch(text)
	if parts != nil {
		text = strings.Join(parts[1:4], "-")
		fraction, _ = strconv.ParseFloat("0"+parts[4], 64) // the pattern is that of a number
	}
	t, err := phot.ParseTime(text)
	switch {
	case err == nil:
		const unixMJD = 40587
		return unixMJD + fraction + (float64(t.UnixMilli())/1000+phot.TAIMinusUTC)/phot.Day, nil
	case strings.ContainsAny(cell, "/:"):
		return math.NaN(), fmt.Errorf("%.40q is not a time that can be read without guessing; write an MJD, a JD or 2026-03-01T04:30:00", cell)
	}
	return math.NaN(), notNumber
}

// holdsTimes tells a column of dates from one of phases that has a like name.
func (r *reader) holdsTimes(column int) bool {
	offset := offsetOf(r.table, column)
	return slices.ContainsFunc(r.table.Rows, func(row table.Row) bool {
		cell := row.Cell(column)
		mjd, _ := parseTime(cell, table.Numbers{}, offset)
		return lightcurve.PlausibleMJD(mjd)
	})
}

// noteReducedDates warns of Julian dates that have lost their first digits, since
// JD - 2400000 differs from the MJD by half a day.
func (r *reader) noteReducedDates() {
	key := r.keyOf(colTime)
	first, _ := r.numbers.Parse(r.table.Rows[0].Cell(r.columns[colTime])) // a bad cell is reported with its row
	if slices.Contains([]string{"jd", "hjd", "bjd", "juliandate"}, key) && r.timeOffset == 0 && lightcurve.PlausibleMJD(first) {
		r.file.note(fmt.Sprintf("column %s is too small for Julian dates and is read as MJD; if it is not, name it like JD-2400000", r.table.Header[r.columns[colTime]]))
	}
}
