package lcfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/snblend/snblend/internal/files/table"
)

func isMillimag(unit string) bool {
	return slices.Contains([]string{"mmag", "millimag", "millimagnitude"}, strings.TrimSuffix(strings.ToLower(unit), "s"))
}

// isAB is true of the names of the AB system, and of the surveys' systems that are within a few hundredths of it.
func isAB(system string) bool {
	return slices.Contains([]string{"ab", "abmag", "magab", "abmags", "sdss", "sloan", "ps1", "panstarrs", "ztf", "lsst"}, table.Key(system))
}

// systemOf returns the magnitude system that a row or else its file states, or "".
func (r *reader) systemOf(row table.Row) string {
	system, unit := row.Cell(r.columns[colSystem]), row.Cell(r.columns[colUnit])
	switch {
	case !table.Missing(system):
		return system
	case unit != "" && namesSystem(unit):
		return unit
	}
	return r.system
}

func namesSystem(text string) bool { return isAB(text) || saysVega.MatchString(text) }

// settleMagnitudes finds the system, and the unit of the magnitudes' errors.
func (r *reader) settleMagnitudes() error {
	r.system = r.stated(namesSystem, "magsys", "zpsys", "magsystem", "magref", "system", "photsys")
	unit := r.unitOf(colMag)
	if namesSystem(unit) && !r.columns.fluxes() {
		r.system = unit
	}
	r.magErrScale = 1
	if isMillimag(r.unitOf(colMagErr)) {
		r.magErrScale = 1e-3
	}
	_, physical := unitZeroPoint(unit)
	if (physical || isMillimag(unit)) && !r.columns.fluxes() {
		return fmt.Errorf("column %s is in %s, not in magnitudes; convert it, or name it with --columns flux=", r.table.Header[r.columns[colMag]], unit)
	}
	return nil
}
