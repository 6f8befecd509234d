package lcfile

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/snblend/snblend/internal/files/table"
	"github.com/snblend/snblend/lightcurve/phot"
)

// janskyZeroPoint is the AB magnitude of 1 Jy.
const janskyZeroPoint = 8.9

func plausibleZeroPoint(zp float64) bool { return zp >= 0 && zp <= 60 }

// unitZeroPoint returns the AB zero point of a unit of flux density.
func unitZeroPoint(unit string) (float64, bool) {
	unit = strings.TrimSuffix(strings.ToLower(unit), "s")
	switch strings.Replace(unit, "jansky", "jy", 1) {
	case "njy", "nanojy":
		return phot.NanoJansky, true
	case "ujy", "\u00b5jy", "\u03bcjy", "mujy", "microjy":
		return 23.9, true
	case "mjy", "millijy":
		return 16.4, true
	case "jy":
		return janskyZeroPoint, true
	case "nmgy", "nanomaggy", "nanomaggie", "nmaggy":
		return 22.5, true
	}
	return 0, false
}

// unitOf returns a column's unit from its name, or from the file's description of it.
func (r *reader) unitOf(role role) string {
	if !r.columns.has(role) {
		return ""
	}
	return cmp.Or(parseHeading(r.table.Header[r.columns[role]]).unit, r.table.Unit(r.columns[role]))
}

// stated returns the value of a header key, if it is one that can be used, and remembers that it was.
func (r *reader) stated(usable func(string) bool, keys ...string) string {
	for _, key := range keys {
		value := r.table.Stated(key)
		if value != "" && usable(value) {
			r.usedKeys = append(r.usedKeys, key)
			return value
		}
	}
	return ""
}

var (
	// As in "25", "25,0" and "25 (AB mag)".
	zeroPointValue = regexp.MustCompile(`(?i)^(\d+(?:[.,]\d+)?)\s*(?:\(?(?:ab|mag)\)?\s*)*$`)
	// As in "Fluxes are in microjansky".
	unitRemark = regexp.MustCompile(`(?i)\bflux[^.;]*\bin (?:units of )?(\S*(?:jy|janskys?))\b`)
)

// statedZeroPoint returns 0 if the header has none.
func (r *reader) statedZeroPoint(keys ...string) float64 {
	match := zeroPointValue.FindStringSubmatch(r.stated(zeroPointValue.MatchString, keys...))
	if match == nil {
		return 0
	}
	zp, _ := strconv.ParseFloat(strings.Replace(match[1], ",", ".", 1), 64) // the pattern is that of a number
	return zp
}

// statedUnit returns the unit of flux that a header key or a remark gives, or "".
func (r *reader) statedUnit() string {
	physical := func(unit string) bool {
		_, ok := unitZeroPoint(unit)
		return ok
	}
	unit := r.stated(physical, "fluxunit", "fluxunits", "bunit", "units", "unit")
	for _, line := range r.table.Preamble {
		match := unitRemark.FindStringSubmatch(line)
		if unit == "" && match != nil && physical(match[1]) {
			unit = match[1]
		}
	}
	return unit
}

// settleZeroPoint finds the zero point of a table without a column of them.
// What the file states comes first, then the setting. Only fluxes of which
// nothing at all is said are taken as nJy, and a note says so.
func (r *reader) settleZeroPoint() error {
	if !r.columns.fluxes() {
		return nil
	}
	unit, errUnit := r.unitOf(colFlux), r.unitOf(colFluxErr)
	zp, physical := unitZeroPoint(unit)
	errZP, errPhysical := unitZeroPoint(errUnit)
	if errPhysical && physical && errZP != zp {
		return fmt.Errorf("the flux is in %s and its error in %s; give both in one unit", unit, errUnit)
	}
	if errPhysical && unit == "" {
		zp, physical = errZP, true
	}
	chosen := r.file.chosen.names(colZeroPoint)
	switch {
	case chosen:
	case physical:
		r.fixZeroPoint(zp)
	case r.form.zeroPoint != 0:
		// SNANA's ZPT column is that of the image, not of FLUXCAL.
		r.fixZeroPoint(cmp.Or(r.statedZeroPoint("zpfluxcal"), r.form.zeroPoint))
	case r.columns.has(colZeroPoint):
	default:
		return r.findZeroPoint(unit)
	}
	return nil
}

func (r *reader) fixZeroPoint(zp float64) {
	r.zeroPoint = zp
	r.drop(colZeroPoint)
}

// findZeroPoint serves a table whose columns do not give one.
func (r *reader) findZeroPoint(unit string) error {
	stated := r.statedZeroPoint("zp", "zpt", "zeropoint", "magzp", "zeropt")
	ofUnit, physical := unitZeroPoint(r.statedUnit())
	switch {
	case stated != 0:
		r.zeroPoint = stated
	case physical && unit == "":
		r.zeroPoint = ofUnit
	case r.file.settings.ZeroPoint != 0:
		r.zeroPoint = r.file.settings.ZeroPoint
	case r.columns.has(colUnit):
		r.zeroPoint = math.NaN() // each row has to give its own
	case r.columns.mags():
		r.zeroPointFromMags()
	case unit != "" || r.form.survey != "":
		return fmt.Errorf("its fluxes (%s) have no zero point; add a zp column, or pass --zero-point", strings.TrimSpace(r.table.Header[r.columns[colFlux]]+" "+unit))
	default:
		r.zeroPoint = phot.NanoJansky
		r.file.note("no zero point or unit is stated, so fluxes are taken as nJy; pass --zero-point if they are not")
	}
	return nil
}

// zeroPointOf returns the zero point of a row's flux.
func (r *reader) zeroPointOf(row table.Row, v *values) float64 {
	if r.columns.has(colUnit) {
		zp, physical := unitZeroPoint(row.Cell(r.columns[colUnit]))
		if physical {
			return zp
		}
	}
	if r.columns.has(colZeroPoint) {
		return v[colZeroPoint]
	}
	return r.zeroPoint
}

// zeroPointFromMags uses the rows that have both a flux and a magnitude. If
// those disagree, the fluxes are raw counts and only the magnitudes are of use.
func (r *reader) zeroPointFromMags() {
	var implied []float64
	for _, row := range r.table.Rows {
		// Cells that are no numbers are reported when their rows are read.
		flux, _ := r.numbers.Parse(row.Cell(r.columns[colFlux]))
		fluxErr, _ := r.numbers.Parse(row.Cell(r.columns[colFluxErr]))
		mag, _ := r.numbers.Parse(row.Cell(r.columns[colMag]))
		if fluxErr > 0 && flux > 5*fluxErr && mag > 0 && mag < 40 {
			implied = append(implied, mag+2.5*math.Log10(flux))
		}
	}
	const rounding = 0.02 // mag
	slices.Sort(implied)
	if len(implied) > 0 && implied[len(implied)-1]-implied[0] <= rounding {
		r.zeroPoint = implied[len(implied)/2]
		r.file.note(fmt.Sprintf("no zero point is stated; the magnitudes give %.2f", r.zeroPoint))
		return
	}
	r.drop(colFlux)
	r.drop(colFluxErr)
	r.file.note("no zero point is stated, so the magnitudes are used and not the fluxes; pass --zero-point to use those")
}
