package lcfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/snblend/snblend/internal/table"
)

// role is what a column holds.
type role int

const (
	colTime role = iota
	colBand
	colFlux
	colFluxErr
	colMag
	colMagErr
	colZeroPoint
	colLimit    // the image's 5-sigma limiting magnitude
	colExposure // seconds
	colFlag
	colObject
	colSystem
	colSign
	colIsLimit
	colStatus
	roles
)

// names lists each role's column names as [table.Key] writes them, the most trusted first.
var names = [roles][]string{
	colTime: {"mjd", "antmjd", "midpointmjdtai", "midpointtai", "jd", "obsmjd", "mjdobs", "obsjd", "jdobs", "expmidptmjd",
		"hjd", "bjd", "hmjd", "juliandate", "time", "t", "date", "dateobs", "epoch"},
	colBand:    {"band", "filter", "flt", "antpassband", "passband", "bandpass", "filtername", "filtercode", "filt", "bandname", "fid", "filterid"},
	colFlux:    {"forcediffimflux", "fluxcal", "psfflux", "psflux", "flux", "forced"},
	colFluxErr: {"forcediffimfluxunc", "fluxcalerr", "psffluxerr", "psfluxerr", "fluxerr", "fluxerror", "fluxunc", "fluxuncertainty", "fluxsigma", "eflux", "dflux", "sigmaflux", "errflux", "ferr", "forcederror"},
	colMag:     {"magpsf", "antmag", "unforcedmag", "mag", "magnitude", "abmag", "magab", "psfmag"},
	colMagErr: {"sigmapsf", "antmagerr", "unforcedmagerror", "magerr", "magerror", "magunc", "emag", "dmag", "sigmamag", "sigmag", "errmag",
		"emagnitude", "magnitudeerr", "magnitudeerror", "psfmagerr"},
	colZeroPoint: {"zpdiff", "zp", "zeropoint", "zpt", "magzp", "magzpsci"},
	colLimit:     {"diffmaglim", "antmaglim", "limitingmag", "limmag", "maglim"},
	colExposure:  {"exptime"},
	colFlag:      {"flag"},
	colObject:    {"object", "objectid", "oid", "diaobjectid", "objid", "objectname", "ztfname", "ztfid", "snid", "name", "target"},
	colSystem:    {"zpsys", "magsys", "zpmagsys"},
	colSign:      {"isdiffpos", "unforcedmagstatus"},
	colIsLimit:   {"upperlimit", "islimit", "isupperlimit", "uplim"},
	colStatus:    {"procstatus"},
}

// bareErrors name the error of whichever value the table has.
var bareErrors = []string{"err", "error", "sigma", "unc", "uncertainty"}

// columns maps each role to its column, or to -1.
type columns [roles]int

func (c columns) has(r role) bool { return c[r] >= 0 }
func (c columns) fluxes() bool    { return c.has(colFlux) && c.has(colFluxErr) }
func (c columns) mags() bool      { return c.has(colMag) && c.has(colMagErr) }

// heading is a column's name taken apart, as in "Flux (uJy)" or "flux_njy_err".
type heading struct{ key, unit string }

func parseHeading(name string) heading {
	var h heading
	if i := strings.IndexAny(name, "(["); i > 0 {
		name, h.unit = name[:i], strings.Trim(name[i:], "()[] ")
	}
	if len(name) > 2 && name[1] == ':' {
		name = name[2:] // Fink's API writes i:jd
	}
	for word := range strings.FieldsFuncSeq(name, func(r rune) bool { return strings.ContainsRune("_ /-", r) }) {
		if _, ok := unitZeroPoint(word); ok && h.key != "" {
			h.unit = word
		} else {
			h.key += table.Key(word)
		}
	}
	return h
}

func keysOf(header []string) []string {
	keys := make([]string, len(header))
	for i, name := range header {
		keys[i] = parseHeading(name).key
	}
	return keys
}

func findColumns(keys []string) columns {
	find := func(names []string) int {
		for _, name := range names {
			if i := slices.Index(keys, name); i >= 0 {
				return i
			}
		}
		return -1
	}
	var c columns
	for r := range roles {
		c[r] = find(names[r])
	}
	switch {
	case c.has(colFlux) && !c.has(colMag) && !c.has(colFluxErr):
		c[colFluxErr] = find(bareErrors)
	case c.has(colMag) && !c.has(colFlux) && !c.has(colMagErr):
		c[colMagErr] = find(bareErrors)
	}
	return c
}

// lacking says what a header needs besides what it has.
func lacking(header []string) []string {
	var needs []string
	c := findColumns(keysOf(header))
	if !c.has(colTime) {
		needs = append(needs, "a time (mjd or jd)")
	}
	if !c.has(colBand) {
		needs = append(needs, "a band (band or filter)")
	}
	switch {
	case c.fluxes() || c.mags() || c.has(colLimit) && !c.has(colFlux) && !c.has(colMag):
	case c.has(colFlux):
		needs = append(needs, "the flux's error (fluxerr)")
	case c.has(colMag):
		needs = append(needs, "the magnitude's error (magerr)")
	default:
		needs = append(needs, "a brightness (flux or mag)", "its error (fluxerr or magerr)")
	}
	return needs
}

func explainHeader(e *table.NoHeaderError) error {
	const everything = 4
	needs := lacking(e.Cells)
	if len(needs) == everything {
		return fmt.Errorf("%w; a light curve needs a header such as mjd,band,flux,fluxerr,zp or mjd,band,mag,magerr", e)
	}
	return fmt.Errorf("line %d: the header has no column for %s; add or rename one", e.Line, strings.Join(needs, ", or for "))
}

// checkUnique refuses a header that leaves open which of two columns is meant.
func (c columns) checkUnique(header, keys []string) error {
	for _, i := range c {
		if i < 0 {
			continue
		}
		if j := slices.Index(keys[i+1:], keys[i]); j >= 0 {
			return fmt.Errorf("columns %d (%s) and %d (%s) have the same meaning; remove or rename one", i+1, header[i], i+j+2, header[i+j+1])
		}
	}
	return nil
}
