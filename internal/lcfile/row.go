package lcfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/internal/phot"
	"github.com/snblend/snblend/internal/table"
	"github.com/snblend/snblend/lightcurve"
)

// errUntimed marks a row that is left out and, as it may hold totals, names no object.
var errUntimed = errors.New("a time that is missing or is no MJD or JD")

// values holds a row's numbers by role, with NaN for those that it lacks.
type values [colFlag + 1]float64

// points returns the row's point, or none after counting why. A row that cannot
// be understood, as against one that holds no measurement, is an error.
func (r *reader) points(row table.Row) (lightcurve.Curve, error) {
	if err := r.checkLength(row); err != nil {
		return nil, err
	}
	v, err := r.values(row)
	if err != nil {
		return nil, err
	}
	cell := func(role role) string { return row.Cell(r.columns[role]) }
	if system := cell(colSystem); !table.Missing(system) && table.Key(system) != "ab" {
		return nil, fmt.Errorf("magnitude system %.20q is not supported; convert to AB", system)
	}
	p := lightcurve.Point{MJD: v[colTime]}
	if p.MJD > phot.JDOffset {
		p.MJD -= phot.JDOffset
	}
	if r.form.survey == alert.ZTF {
		p.MJD = phot.ZTFTime(p.MJD, v[colExposure])
	}
	key := r.keys[r.columns[colBand]]
	band, survey := parseBand(cell(colBand), key == "fid" || key == "filterid")
	p.Band, r.survey = band, cmp.Or(r.survey, survey)

	var reason string
	switch {
	case !lightcurve.PlausibleMJD(p.MJD):
		return nil, errUntimed
	case band == "":
		reason = fmt.Sprintf("band %.20q, which is none of u, g, r, i, z and y", cell(colBand))
	case r.columns.has(colFlag) && (math.IsNaN(v[colFlag]) || int64(v[colFlag])&dr2BadFlags != 0):
		reason = "flagged as bad"
	case !table.Missing(cell(colStatus)) && !phot.ZTFForcedUsable(cell(colStatus)):
		reason = fmt.Sprintf("procstatus %.20s", cell(colStatus))
	default:
		if reason, err = r.measure(&p, row, v); err != nil {
			return nil, err
		}
	}
	if reason != "" {
		r.skip(row, reason)
		return nil, nil
	}
	return lightcurve.Curve{p}, nil
}

func (r *reader) checkLength(row table.Row) error {
	have, want := len(row.Cells), len(r.table.Header)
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

func (r *reader) values(row table.Row) (v values, err error) {
	for role := range role(len(v)) {
		cell := row.Cell(r.columns[role])
		if role == colMag {
			cell = strings.TrimSpace(strings.TrimPrefix(cell, ">"))
		}
		if v[role] = math.NaN(); cell == "" || role == colBand {
			continue
		}
		if v[role], err = r.numbers.Parse(cell); err == nil {
			continue
		}
		if role == colTime {
			if v[role], err = parseDate(cell, err); err == nil {
				continue
			}
		}
		return v, fmt.Errorf("column %s: %w", r.table.Header[r.columns[role]], err)
	}
	return v, nil
}

// parseDate reads an ISO time in UTC. Other ways to write a date are ambiguous.
func parseDate(cell string, notNumber error) (mjd float64, err error) {
	t, err := consumer.ParseTime(cell)
	switch {
	case err == nil:
		const unixMJD = 40587
		return unixMJD + (float64(t.UnixMilli())/1000+phot.TAIMinusUTC)/phot.Day, nil
	case strings.ContainsAny(cell, "/:"):
		return 0, fmt.Errorf("%.40q is not a time that can be read without guessing; write an MJD, a JD or 2026-03-01T04:30:00", cell)
	}
	return 0, notNumber
}

// measure fills in a point's flux and kind, or says why the row has none.
func (r *reader) measure(p *lightcurve.Point, row table.Row, v values) (reason string, err error) {
	signText := strings.ToLower(row.Cell(r.columns[colSign]))
	sign := phot.ZTFSign(signText)
	switch {
	case !r.columns.has(colSign) || signText == "positive":
		sign = 1
	case signText == "negative":
		sign = -1
	case sign == 0 && signText != "limit" && !table.Missing(signText):
		return "", fmt.Errorf("column %s: %.20q is none of t, f, 1, 0, -1, positive, negative and limit", r.table.Header[r.columns[colSign]], signText)
	}
	limit := signText == "limit" || strings.HasPrefix(row.Cell(r.columns[colMag]), ">") || affirms(row.Cell(r.columns[colIsLimit]))
	flux, fluxErr, detected := phot.FromMag(v[colMag], v[colMagErr])
	detected = detected && !limit

	// A flux is better than the magnitude made from it. In Lasair's export they
	// are two measurements, and the detection wins as it does in an alert.
	if r.columns.fluxes() && (!detected || signText != "positive" && signText != "negative") {
		zp := r.zeroPoint
		if r.columns.has(colZeroPoint) {
			zp = v[colZeroPoint]
		}
		p.Kind, p.Flux, p.FluxErr = lightcurve.Forced, v[colFlux]*phot.Flux(zp), v[colFluxErr]*phot.Flux(zp)
		switch {
		case !plausibleZeroPoint(zp) && !math.IsNaN(v[colFlux]):
			return "no usable zero point", nil
		case p.Valid() && v[colFlux] != -99999 && (!limit || signText == "limit"):
			return "", nil
		}
		detected = false
	}
	if detected {
		if sign == 0 {
			return "no sign", nil
		}
		p.Kind, p.Flux, p.FluxErr = lightcurve.Detection, sign*flux, fluxErr
		if r.columns.has(colStatus) {
			p.Kind = lightcurve.Forced
		}
		return "", nil
	}
	depth := v[colLimit]
	if limit && !math.IsNaN(v[colMag]) {
		depth = v[colMag]
	} else if !limit && (r.columns.fluxes() || r.columns.has(colStatus) || !math.IsNaN(v[colMag])) {
		depth = math.NaN() // a measurement that failed is no non-detection
	}
	if fluxErr, ok := phot.FromLimit(depth); ok {
		p.Kind, p.Flux, p.FluxErr = lightcurve.Limit, 0, fluxErr
		return "", nil
	}
	return "a missing or placeholder value or error", nil
}

func affirms(cell string) bool {
	return phot.ZTFSign(cell) > 0 || strings.EqualFold(cell, "yes") || strings.EqualFold(cell, "y")
}
