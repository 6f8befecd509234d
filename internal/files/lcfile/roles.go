package lcfile

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/snblend/snblend/internal/files/table"
)

// role is what a column holds. Those up to colFlag, but for the band, hold numbers.
type role int

const (
	colTime role = iota
	colBand
	colFlux
	colFluxErr
	colMag
	colMagErr
	colZeroPoint
	colDepth     // the image's limiting magnitude
	colFluxLimit // an upper limit, in the unit of the fluxes
	colSigmas    // the significance of a limit, if it is not 5 sigma
	colErrAbove  // of a magnitude whose error has two sides
	colErrBelow  // likewise
	colExposure  // seconds
	colFlag      // the bits of ZTF's second supernova release
	colObject
	colSystem
	colUnit
	colSign
	colStatus
	colTelescope
	colRA
	colDec
	roles
)

// roleNames are the roles as --columns takes them and inspect shows them.
var roleNames = [roles]string{
	colTime: "time", colBand: "band", colFlux: "flux", colFluxErr: "fluxerr", colMag: "mag", colMagErr: "magerr",
	colZeroPoint: "zp", colDepth: "limiting_mag", colFluxLimit: "limiting_flux", colSigmas: "limit_sigma", colErrAbove: "magerr_upper", colErrBelow: "magerr_lower",
	colExposure: "exptime", colFlag: "dr2_flag", colObject: "object", colSystem: "system", colUnit: "unit", colSign: "sign",
	colStatus: "procstatus", colTelescope: "telescope", colRA: "ra", colDec: "dec",
}

// names lists each role's column names as [parseHeading] writes them, the most trusted first.
var names = [roles][]string{
	colTime: {"mjd", "antmjd", "midpointmjdtai", "midpointtai", "jd", "obsmjd", "mjdobs", "obsjd", "jdobs", "expmidptmjd", "mjdtai", "mjdmid",
		"hjd", "bjd", "hmjd", "mhjd", "juliandate", "modifiedjuliandate", "time", "t", "obstime", "date", "dateobs", "obsdate", "utdate", "datetime", "utc", "ut", "epoch"},
	colBand: {"band", "filter", "flt", "antpassband", "passband", "bandpass", "filtername", "filtercode", "filt", "bandname", "filters", "fid", "filterid", "f"},
	// Beside psfDiffFlux, Rubin's psfFlux is measured on the direct image and includes the host.
	colFlux: {"psfdiffflux", "psdiffflux", "forcediffimflux", "fluxcal", "psfflux", "psflux", "diffflux", "flux", "forced", "ujy", "njy", "mjy", "fnu", "fluxdensity"},
	// An error that is named after its value is found by [errorNames].
	colFluxErr: {"fluxerr", "fluxerror", "fluxunc", "fluxuncertainty", "fluxsigma", "eflux", "dflux", "sigmaflux", "errflux", "ferr"},
	colMag:     {"magpsf", "antmag", "unforcedmag", "mag", "magnitude", "abmag", "magab", "psfmag", "calpsfmag", "magflux", "appmag", "apparentmag", "m"},
	colMagErr: {"sigmapsf", "magerr", "magerror", "magunc", "emag", "dmag", "sigmamag", "sigmag", "errmag", "merr",
		"emagnitude", "magnitudeerr", "magnitudeerror"},
	colZeroPoint: {"zpdiff", "zp", "zeropoint", "zpt", "magzp", "magzpsci", "zeropt", "zpab"},
	colDepth: {"diffmaglim", "antmaglim", "limitingmag", "limmag", "maglim", "limitingmagnitude", "limitmag", "maglimit", "mag5sig", "mlim",
		"limmagflux", "fivesigmadepth", "limit", "lim", "upperlimit", "ul", "ulim", "uplim", "depth"},
	colFluxLimit: {"fluxlimit", "fluxlim", "limflux", "limitingflux", "fluxul", "fluxupperlimit", "limit", "lim", "upperlimit", "ul", "ulim", "uplim"},
	colSigmas:    {"upperlimitsigma", "limitsigma", "limsigma"},
	colErrAbove:  {"euppermagnitude", "euppermag"},
	colErrBelow:  {"elowermagnitude", "elowermag"},
	colExposure:  {"exptime"},
	colFlag:      {"flag"},
	colObject:    {"object", "objectid", "oid", "diaobjectid", "objid", "objectname", "ztfname", "ztfid", "snid", "name", "target"},
	colSystem:    {"zpsys", "magsys", "zpmagsys", "magsystem", "photsys", "system", "sys"},
	colUnit:      {"fluxunit", "fluxunits", "magunit", "magunits", "units", "unit"},
	colSign:      {"isdiffpos", "ztfisdiffpos", "unforcedmagstatus"},
	colStatus:    {"procstatus"},
	colTelescope: {"telescope", "instrument", "instrumentname", "telinst", "tel", "inst"},
	colRA:        table.RAKeys,
	colDec:       table.DecKeys,
}

// bareErrors name the error of whichever value the table has.
var bareErrors = []string{"err", "error", "sigma", "unc", "uncertainty"}

// errorNames returns the names that the error of a value may have after the value's own.
func errorNames(value string) []string {
	own := map[string][]string{"magpsf": {"sigmapsf"}, "calpsfmag": {"psfinstmagsig"}}[value]
	return append(own, value+"err", value+"error", value+"unc", value+"uncertainty", value+"sigma", value+"sig",
		"e"+value, "d"+value, "sigma"+value, "err"+value)
}

// heading is a column's name taken apart, as in "Flux (uJy)", "flux_njy_err" or "JD-2450000".
type heading struct{ key, unit string }

var timeOffset = regexp.MustCompile(`(?i)JD\s*[-\x{2212}\x{2013}]\s*(\d[\d,]{4,8}(?:\.\d+)?)`)

func parseHeading(text string) heading {
	name, unit := table.SplitUnit(text)
	h := heading{unit: unit}
	if len(name) > 2 && name[1] == ':' {
		name = name[2:] // Fink's API writes i:jd
	}
	if strings.ContainsAny(name, "-\u2212\u2013") {
		offset := timeOffset.FindStringIndex(name)
		if offset != nil {
			name = name[:offset[0]+len("JD")]
		}
	}
	// The journals write E_mag for the error upwards, beside e_mag.
	rest, upper := strings.CutPrefix(name, "E_")
	if upper && rest != strings.ToUpper(rest) && rest[0] >= 'a' {
		name = "e_upper_" + rest
	}
	for word := range strings.FieldsFuncSeq(name, func(r rune) bool { return strings.ContainsRune("_ /-", r) }) {
		_, isUnit := unitZeroPoint(word)
		isUnit = isUnit || isMillimag(word) || strings.EqualFold(word, "vega")
		if isUnit {
			h.unit = word
		}
		if !isUnit || h.key == "" {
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

// offsetOf returns what has been taken off a column's times, as its name or its description says, or 0.
func offsetOf(t *table.Table, column int) float64 {
	match := timeOffset.FindStringSubmatch(t.Header[column] + " " + t.Description(column))
	if match == nil {
		return 0
	}
	offset, _ := strconv.ParseFloat(strings.ReplaceAll(match[1], ",", ""), 64) // the pattern is that of a number
	return offset
}
