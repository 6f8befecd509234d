package lcfile

import (
	"fmt"
	"math"
	"strings"

	"github.com/snblend/snblend/internal/files/table"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/lightcurve/phot"
)

const (
	noValue = "a missing or placeholder value or error"
	// limitSigmas is the significance of a limit, unless its row gives another.
	limitSigmas = 5
	// failedFlux is what ZTF writes for a forced flux that could not be measured.
	failedFlux = -99999
)

// measure fills in a point's flux and kind, or says why the row has none.
func (r *reader) measure(p *lightcurve.Point, row table.Row, v *values, said verdict) (reason string, err error) {
	signText := strings.ToLower(row.Cell(r.columns[colSign]))
	sign, err := r.sign(signText)
	if err != nil {
		return "", err
	}
	// Lasair's export has a forced flux beside its limit.
	said.undetected = said.undetected || signText == "limit"
	flux, fluxErr, detected := phot.FromMag(v[colMag], v[colMagErr])
	detected = detected && !said.limit && !said.undetected

	// A flux is better than the magnitude made from it. In Lasair's export they
	// are two measurements, and the detection wins as it does in an alert.
	if r.columns.fluxes() && (!detected || signText != "positive" && signText != "negative") {
		zp := r.zeroPointOf(row, v)
		scale := lightcurve.Flux(zp)
		p.Kind = lightcurve.Forced
		p.Flux = v[colFlux] * scale
		p.FluxErr = v[colFluxErr] * scale
		if r.unsignedFlux && sign < 0 {
			p.Flux = -p.Flux
		}
		switch {
		case !plausibleZeroPoint(zp) && !math.IsNaN(v[colFlux]):
			return "no usable zero point", nil
		case p.Valid() && v[colFlux] != failedFlux && !said.limit:
			return "", nil
		}
		detected = detected && math.IsNaN(v[colFlux]) && r.form.survey == ""
	}
	switch {
	case !detected:
		return r.limit(p, row, v, said), nil
	case sign == 0:
		return "no sign", nil
	}
	p.Kind = lightcurve.Detection
	p.Flux = sign * flux
	p.FluxErr = fluxErr
	if r.columns.has(colStatus) {
		p.Kind = lightcurve.Forced
	}
	return "", nil
}

// sign returns 1 or -1, or 0 if the row should have one and has not.
func (r *reader) sign(text string) (float64, error) {
	switch {
	case !r.columns.has(colSign) || text == "positive" || text == "+":
		return 1, nil
	case text == "negative":
		return -1, nil
	case table.Missing(text) && r.form.name == formMarshal:
		return 1, nil // only ZTF's own rows have a sign there
	}
	sign := phot.ZTFSign(text)
	if sign == 0 && text != "limit" && !table.Missing(text) {
		return 0, fmt.Errorf("column %s: %.20q is none of t, f, 1, 0, -1, positive, negative and limit", r.table.Header[r.columns[colSign]], text)
	}
	return sign, nil
}

// limit makes an upper limit of a row that has no measurement, or says why it is none. p has the row's flux in nJy, if any.
func (r *reader) limit(p *lightcurve.Point, row table.Row, v *values, said verdict) (reason string) {
	sigmas := float64(limitSigmas)
	if v[colSigmas] > 0 {
		sigmas = v[colSigmas]
	}
	atMag, magUsable := phot.FromLimit(v[colMag])
	atDepth, depthUsable := phot.FromLimit(v[colDepth])
	// Lasair writes a non-detection's depth as its magnitude, and gives it no error and no candid.
	copied := magUsable && !(v[colMagErr] > 0) && (v[colMag] == v[colDepth] || r.candid >= 0 && table.Missing(row.Cell(r.candid)))
	marked := said.limit || said.undetected || copied
	// In forced photometry, a measurement that failed is no non-detection.
	blank := !magUsable && math.IsNaN(v[colFlux]) && !r.columns.has(colStatus) && r.form.name != formForced
	// A value is the limit itself only if it is too large to be noise about zero.
	const leastSigmas = 2
	var fluxErr float64
	switch {
	case marked && magUsable:
		fluxErr = atMag * limitSigmas / sigmas
	case (marked || blank) && depthUsable:
		fluxErr = atDepth * limitSigmas / sigmas
	case (marked || blank) && v[colFluxLimit] > 0 && r.columns.fluxes():
		fluxErr = v[colFluxLimit] * lightcurve.Flux(r.zeroPointOf(row, v)) / sigmas
	case marked && p.Flux > 0 && !(p.FluxErr*leastSigmas > p.Flux):
		fluxErr = p.Flux / sigmas
	case marked || blank && r.form.name == formSkyPortal:
		fluxErr = p.FluxErr
	}
	p.Kind = lightcurve.Limit
	p.Flux = 0
	p.FluxErr = fluxErr
	if !p.Valid() {
		return noValue
	}
	return ""
}
