package lcfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/internal/files/table"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/lightcurve/phot"
)

// values holds a row's numbers by role, with NaN for those that it lacks.
type values [colFlag + 1]float64

// point returns the row's point, or else the reason why it has none. A row that
// cannot be understood, as against one that holds no measurement, is an error.
func (r *reader) point(row table.Row) (p lightcurve.Point, reason string, err error) {
	if err := r.checkLength(row); err != nil {
		return p, "", err
	}
	cell := func(role role) string { return row.Cell(r.columns[role]) }
	name, otherBand := r.bandOf(row)
	p.Band = name.band
	p.MJD, err = parseTime(cell(colTime), r.numbers, r.timeOffset)
	switch {
	case err != nil && otherBand == "":
		return p, "", fmt.Errorf("column %s: %w", r.table.Header[r.columns[colTime]], err)
	case p.MJD == snanaSeparator && r.form.isSNANA():
		return p, "", errNoHead
	case !lightcurve.PlausibleMJD(p.MJD):
		return p, untimed, nil
	case otherBand != "":
		// A number may be one of our bands in a code that we do not know.
		r.file.otherBands = r.file.otherBands || !isNumber(cell(colBand)) && cell(colBand) != ""
		return p, otherBand, nil
	}
	r.file.bandSurvey = cmp.Or(r.file.bandSurvey, name.survey)
	verdict := r.verdictOn(row)
	reason = r.unusable(row, verdict)
	if reason != "" {
		return p, reason, nil
	}
	v, bounded, err := r.values(row)
	if err != nil {
		return p, "", err
	}
	if r.columns.has(colFlag) && (math.IsNaN(v[colFlag]) || int64(v[colFlag])&dr2BadFlags != 0) {
		return p, "flagged as bad", nil
	}
	if r.form.survey == alert.ZTF {
		p.MJD = phot.ZTFTime(p.MJD, v[colExposure])
	}
	verdict.limit = verdict.limit || bounded
	reason, err = r.measure(&p, row, &v, verdict)
	if reason == "" && p.Kind != lightcurve.Limit && (verdict.total || r.form.total) {
		r.file.note(includesHost)
	}
	return p, reason, err
}

const includesHost = "some or all of its brightness is total, with the host's light in it, but the fit needs difference photometry; subtract the host first"

// unusable returns the reason to leave a row out whatever its numbers are, or "".
func (r *reader) unusable(row table.Row, v verdict) string {
	system, status, unit := r.systemOf(row), row.Cell(r.columns[colStatus]), row.Cell(r.columns[colUnit])
	switch {
	case v.badBy != "":
		return fmt.Sprintf("marked bad in %.40s", v.badBy)
	case r.modelled >= 0 && row.Cell(r.modelled) != "":
		return "the output of a model"
	case system != "" && !isAB(system):
		return fmt.Sprintf("the magnitude system %.20q, which you would have to convert to AB", system)
	case !table.Missing(status) && !phot.ZTFForcedUsable(status):
		return fmt.Sprintf("procstatus %.20s", status)
	case table.Missing(unit):
		return ""
	}
	inMagnitudes := isAB(unit) || strings.HasPrefix(table.Key(unit), "mag")
	if inMagnitudes && !r.columns.mags() || !inMagnitudes && !r.columns.fluxes() {
		return fmt.Sprintf("the unit %.20q, which is not that of its column", unit)
	}
	return ""
}

func (r *reader) checkLength(row table.Row) error {
	have, want := len(row.Cells), len(r.table.Header)
	if have == want {
		return nil
	}
	// SNANA files often name more columns than they fill, and some programs leave off empty cells at the end.
	harmless := (!r.table.Spaced || r.form.name == formSNANA) && have > slices.Max(r.columns[:colZeroPoint+1])+1
	switch {
	case have > want && slices.ContainsFunc(row.Cells[want:], func(cell string) bool { return cell != "" }):
		return fmt.Errorf("it has %d cells and the header %d; look for decimal commas or a stray separator", have, want)
	case have < want && !harmless && slices.ContainsFunc(r.table.Header[have:], func(name string) bool { return name != "" }):
		return fmt.Errorf("it has %d cells and the header %d; complete it, or start it with # if it is a remark", have, want)
	}
	return nil
}

// bounds are the signs that make a limit of the number after them. Authors differ on which way they point for a magnitude.
const bounds = "<>\u2264\u2265"

// values also reports whether the brightness is written as a limit.
func (r *reader) values(row table.Row) (v values, bounded bool, err error) {
	for role := colFlux; int(role) < len(v); role++ {
		cell := row.Cell(r.columns[role])
		v[role] = math.NaN()
		if cell == "" {
			continue
		}
		if cell[0] > '9' && (role == colMag || role == colFlux || role == colDepth) {
			bare := strings.TrimLeft(cell, bounds+"= ")
			bounded = bounded || bare != cell && role != colDepth && !table.Missing(cell)
			if !table.Missing(cell) {
				cell = bare
			}
		}
		v[role], err = r.numbers.Parse(cell)
		if err != nil {
			return v, false, fmt.Errorf("column %s: %w", r.table.Header[r.columns[role]], err)
		}
	}
	switch {
	case math.IsNaN(v[colErrAbove]):
	case !math.IsNaN(v[colErrBelow]) && math.IsNaN(v[colMagErr]):
		v[colMagErr] = (v[colErrAbove] + v[colErrBelow]) / 2
	case math.IsNaN(v[colMagErr]):
		v[colMagErr] = v[colErrAbove]
	case !r.columns.has(colErrBelow):
		v[colMagErr] = (v[colErrAbove] + v[colMagErr]) / 2
	}
	v[colMagErr] *= r.magErrScale
	return v, bounded, nil
}
