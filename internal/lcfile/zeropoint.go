package lcfile

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/snblend/snblend/internal/phot"
)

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
		return 8.9, true
	case "nmgy", "nanomaggy", "nanomaggie":
		return 22.5, true
	}
	return 0, false
}

var (
	// ECSV describes each column on a line of YAML.
	ecsvName = regexp.MustCompile(`^#\s*-\s*\{?\s*name:\s*['"]?([^,'"}]+)`)
	ecsvUnit = regexp.MustCompile(`\bunit:\s*['"]?([^,'"}]+)`)
	// As in "# ZP = 25", sncosmo's "@zp 25" and ECSV's "# - {zp: 25}".
	statedZeroPoint = regexp.MustCompile(`(?i)^[\s#@{-]*(?:zp|zpt|zero[ _-]?point)\s*[:= ]\s*(\d+(?:[.,]\d+)?)[\s},;]*(?:\(?(?:ab|mag)\)?\s*)*$`)
)

// unitOf returns a column's unit from its name, an ECSV header or a row of units.
func (r *reader) unitOf(role role) string {
	name := r.table.Header[r.columns[role]]
	if unit := parseHeading(name).unit; unit != "" {
		return unit
	}
	described := ""
	for _, line := range r.table.Preamble {
		if m := ecsvName.FindStringSubmatch(line); m != nil {
			described = strings.TrimSpace(m[1])
		}
		if m := ecsvUnit.FindStringSubmatch(line); m != nil && described == name {
			return strings.TrimSpace(m[1])
		}
	}
	return strings.Trim(r.units.Cell(r.columns[role]), "()[] ")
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
	if errZP, ok := unitZeroPoint(errUnit); ok && physical && errZP != zp {
		return fmt.Errorf("the flux is in %s and its error in %s; give both in one unit", unit, errUnit)
	}
	stated := slices.IndexFunc(r.table.Preamble, statedZeroPoint.MatchString)
	switch {
	case physical:
		r.zeroPoint, r.columns[colZeroPoint] = zp, -1
	case r.form.zeroPoint != 0:
		// SNANA's ZPT column is that of the image, not of FLUXCAL.
		r.zeroPoint, r.columns[colZeroPoint] = r.form.zeroPoint, -1
	case r.columns.has(colZeroPoint):
	case stated >= 0:
		text := statedZeroPoint.FindStringSubmatch(r.table.Preamble[stated])[1]
		r.zeroPoint, _ = strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64) // the pattern is that of a number
	case r.settings.ZeroPoint != 0:
		r.zeroPoint = r.settings.ZeroPoint
	case r.columns.mags():
		r.zeroPointFromMags()
	case unit != "" || r.form.survey != "":
		return fmt.Errorf("its fluxes (%s) have no zero point; add a zp column, or pass --zero-point", strings.TrimSpace(r.table.Header[r.columns[colFlux]]+" "+unit))
	default:
		r.zeroPoint = phot.NanoJansky
		r.notes = append(r.notes, "no zero point or unit is stated, so fluxes are taken as nJy; pass --zero-point if they are not")
	}
	return nil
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
	if slices.Sort(implied); len(implied) > 0 && implied[len(implied)-1]-implied[0] <= rounding {
		r.zeroPoint = implied[len(implied)/2]
		r.notes = append(r.notes, fmt.Sprintf("no zero point is stated; the magnitudes give %.2f", r.zeroPoint))
		return
	}
	r.columns[colFlux] = -1
	r.notes = append(r.notes, "no zero point is stated, so the magnitudes are used and not the fluxes; pass --zero-point to use those")
}
