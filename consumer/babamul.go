package consumer

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/lightcurve/phot"
)

// babamulZTFUnit is the nJy in one unit of Babamul's ZTF fluxes. They are
// labelled nJy, but are microjansky times 1e9.
const babamulZTFUnit = 1e-6

func (p *packet) babamulZTF() (alert.Alert, error) {
	// History rows have no exposure time, and must fall on the trigger's instant.
	p.Candidate.Exposure = number{}
	a := p.ztfHead()
	// The trigger has a magnitude as well, which shows the unit. So a mended
	// stream is read rightly too.
	unit := babamulZTFUnit
	flux, sent := a.Points[0].Flux, p.Candidate.PSFFlux.Value
	if flux != 0 && sent != 0 {
		switch seen := math.Abs(flux / sent); {
		case seen > 0.1 && seen < 10:
			unit = 1
		case !(seen > 0.1*unit && seen < 10*unit):
			return a, fmt.Errorf("its magpsf makes one unit of psfFlux %.3g nJy, a scale that Babamul is not known to use", seen)
		}
	}
	a.Points = lightcurve.Merge(a.Points, p.babamulHistory(unit, phot.ZTFExposure/2+phot.TAIMinusUTC))
	return a, nil
}

func (p *packet) babamulRubin() alert.Alert {
	c := p.Candidate
	a := rubinAlert(rubinRow{
		rubinObject: rubinObject{ID: c.Object, RA: c.RA, Dec: c.Dec}, RowID: c.SourceID, Asteroid: c.Asteroid, Visit: c.Visit,
		MJD: c.Midpoint, Band: c.Band, Flux: c.PSFFlux, FluxErr: c.PSFFluxErr, Template: c.Template,
		positionErrors: c.positionErrors, rubinFlags: c.rubinFlags,
	}, rubinHistory{})
	if !a.SolarSystem.Matched {
		a.Object = cmp.Or(a.Object, p.ObjectID)
	}
	// The trigger has both times, which shows whether jd is UTC, as it has been of late, or TAI.
	lag := math.Round((c.Midpoint.Value - (c.JD.Value - phot.JDOffset)) * phot.Day)
	if lag != 0 {
		lag = phot.TAIMinusUTC
	}
	history := p.babamulHistory(1, lag)
	// A point that names its visit wins over any that does not. So the trigger's forced
	// row is given the visit too, or a flagged trigger would override it.
	const sameVisit = 2.0 / phot.Day // days
	for i := range history {
		row := &history[i]
		if row.Kind == lightcurve.Forced && math.Abs(row.MJD-a.MJD) < sameVisit {
			row.Exposure = c.Visit
		}
	}
	a.Points = lightcurve.Merge(a.Points, history)
	return a
}

// babamulHistory converts rows, which name no exposure. The middle of each
// exposure, in TAI, is lag seconds after its jd.
func (p *packet) babamulHistory(unit, lag float64) lightcurve.Curve {
	var points lightcurve.Curve
	for kind, rows := range [...][]ztfRow{lightcurve.Detection: p.History, lightcurve.Forced: p.Forced, lightcurve.Limit: p.NonDetections} {
		for _, r := range rows {
			point := lightcurve.Point{
				MJD: r.JD.Value - phot.JDOffset + lag/phot.Day, Band: lightcurve.Band(strings.ToLower(r.Band)),
				Kind: lightcurve.Kind(kind), FluxErr: r.PSFFluxErr.Value * unit,
				Proprietary: r.Programme.Valid && r.Programme.Value != publicProgramme,
			}
			if point.Kind != lightcurve.Limit {
				point.Flux = r.PSFFlux.Value * unit
			}
			if point.Kind == lightcurve.Detection {
				locate(&point, r.RA, r.Dec, positionErrors{})
			}
			if r.PSFFlux.Valid || point.Kind == lightcurve.Limit {
				points = append(points, point)
			}
		}
	}
	return points
}
