package fitter

import (
	"slices"

	"github.com/snblend/snblend/lightcurve"
)

// jointCurve prepares, in place, a curve that may hold points of both surveys. Each
// passband gets one name: a letter for the survey's own, and a qualified band for the
// other's. The other survey's positions are dropped, because the two differ in their
// errors and frames. Models without passbands get the survey's own points alone.
func (s Settings) jointCurve(curve lightcurve.Curve) lightcurve.Curve {
	qualified := func(p lightcurve.Point) bool { return p.Band.Survey() != "" }
	if !slices.ContainsFunc(curve, qualified) {
		return curve
	}
	if s.Family != FamilyPopulation {
		return slices.DeleteFunc(curve, qualified)
	}
	instrument := s.Population.Sky.instrument()
	bands := instrument.JointBands()
	for i := range curve {
		p := &curve[i]
		if p.Band.Survey() == string(instrument) {
			p.Band = p.Band.Letter()
		}
		if !slices.Contains(bands, p.Band) {
			p.Band = p.Band.Of("lsst") // a filter that ZTF lacks
		}
		if qualified(*p) {
			p.RA, p.Dec, p.PositionErr = 0, 0, 0
		}
	}
	return curve
}
