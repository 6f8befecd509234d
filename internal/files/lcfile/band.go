package lcfile

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/internal/files/table"
	"github.com/snblend/snblend/lightcurve"
)

// instruments are what may stand before or after a band's letter, with the survey that each implies.
var instruments = map[string]alert.Survey{
	"": "", "ztf": alert.ZTF, "p48": alert.ZTF, "z": alert.ZTF, "lsst": alert.LSST, "rubin": alert.LSST, "lsstcam": alert.LSST,
	"sdss": "", "des": "", "decam": "", "ps1": "", "hsc": "", "megacam": "", "sloan": "", "p60": "", "sedm": "",
	"p1": "", "ps": "", "ps2": "", "gpc1": "", "panstarrs": "", "ptf": "", "snls": "", "skymapper": "", "band": "", "prime": "",
}

// otherSpellings are Las Cumbres's names for the Sloan bands, and Pan-STARRS's for its own.
var otherSpellings = regexp.MustCompile(`^([ugri])p$|^(z)s$|^([grizy])\.0+$`)

// parseBand reads names such as g, R, ztfg, ZTF_r, zi, p48g, lsst::y, r-Sloan and sdssz. It returns "" for the rest.
func parseBand(cell string) (lightcurve.Band, alert.Survey) {
	key := table.Key(otherSpellings.ReplaceAllString(cell, "$1$2$3"))
	if key == "" {
		return "", ""
	}
	for _, split := range [][2]string{{key[:len(key)-1], key[len(key)-1:]}, {key[1:], key[:1]}} {
		survey, known := instruments[split[0]]
		band := lightcurve.Band(split[1])
		if known && band.Wavelength() > 0 {
			return band, survey
		}
	}
	return "", ""
}

// bandName is what one spelling in a table's column of bands means.
type bandName struct {
	band   lightcurve.Band // "" if it is none of ours
	survey alert.Survey
	// vega is set for a capital letter that is probably a Johnson-Cousins or
	// near-infrared band, whose magnitudes are on the Vega system.
	vega bool
}

// readBands gives a meaning to each spelling. A capital letter can only be read
// beside the others: R is ZTF's r in ANTARES, but Cousins's R beside B and V.
func (r *reader) readBands() {
	r.bands = map[string]bandName{}
	for _, row := range r.table.Rows {
		cell := row.Cell(r.columns[colBand])
		_, seen := r.bands[cell]
		if !seen {
			r.bands[cell] = r.readBand(cell)
		}
	}
	has := func(letters string) bool {
		return strings.ContainsFunc(letters, func(letter rune) bool {
			_, seen := r.bands[string(letter)]
			return seen
		})
	}
	if r.youngSupernovaExperiment(has) {
		r.bands["X"] = bandName{band: lightcurve.G, survey: alert.ZTF}
		r.bands["Y"] = bandName{band: lightcurve.R, survey: alert.ZTF}
		r.file.note("the bands X and Y are read as ZTF's g and r, as the Young Supernova Experiment writes them")
		return
	}
	vega := ""
	if has("BV") || r.form.isSNANA() {
		vega += "URI"
	}
	if has("JHK") {
		vega += "ZY"
	}
	for _, letter := range strings.Split(vega, "") {
		name := r.bands[letter]
		name.vega = true
		r.bands[letter] = name
	}
	statesSystem := r.columns.has(colSystem) || r.system != "" || r.columns.fluxes() || r.form.survey != ""
	if !has("BV") && has("URI") && !has("G") && !statesSystem {
		r.file.note("a band U, R or I is read as u, r or i in AB magnitudes; if it is Johnson-Cousins, add a column system that says Vega")
	}
}

// youngSupernovaExperiment recognises that survey's bands, in which Y is not y.
func (r *reader) youngSupernovaExperiment(has func(letters string) bool) bool {
	if !has("XY") || has("UBVRIJHK") {
		return false
	}
	survey := strings.ToUpper(r.table.Stated("survey"))
	return has("X") && has("Y") || r.form.isSNANA() && (has("X") || strings.Contains(survey, "YSE") || strings.Contains(r.table.Stated("filters"), "XY"))
}

func (r *reader) readBand(cell string) bandName {
	number, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
	if err != nil {
		if r.form.isSNANA() {
			cell, _, _ = strings.Cut(cell, "/") // after the slash comes SNANA's own letter
		}
		band, survey := parseBand(cell)
		return bandName{band: band, survey: survey}
	}
	numbered, survey := r.form.numbered, alert.Survey("")
	if numbered == "" && slices.Contains([]string{"fid", "filterid"}, parseHeading(r.table.Header[r.columns[colBand]]).key) {
		numbered = ztfBands
	}
	if numbered == ztfBands {
		survey = alert.ZTF
	}
	if number >= 0 && number < float64(len(numbered)) && number == float64(int(number)) {
		return bandName{band: lightcurve.Band(strings.TrimSpace(numbered[int(number):][:1])), survey: survey}
	}
	return bandName{}
}

// otherTelescopes have a U or a G that is unlike Sloan's.
var otherTelescopes = []string{"uvot", "swift", "gaia"}

// bandOf returns a row's band, or else why it has none that can be fitted.
func (r *reader) bandOf(row table.Row) (name bandName, reason string) {
	cell := row.Cell(r.columns[colBand])
	name = r.bands[cell]
	telescope := strings.ToLower(row.Cell(r.columns[colTelescope]))
	switch {
	case name.band == "":
		return name, fmt.Sprintf("band %.20q, which is none of u, g, r, i, z and y", cell)
	case name.vega && !isAB(r.systemOf(row)):
		return name, fmt.Sprintf("band %.20q, which is taken for a band of the Vega system", cell)
	case telescope != "" && slices.ContainsFunc(otherTelescopes, func(other string) bool { return strings.Contains(telescope, other) }):
		return name, fmt.Sprintf("band %.20q of %.20s, which is unlike ours", cell, row.Cell(r.columns[colTelescope]))
	}
	return name, ""
}
