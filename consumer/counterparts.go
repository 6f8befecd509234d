package consumer

import (
	"slices"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/lightcurve/phot"
)

// surveyMatches is Babamul's record of what the other survey has seen at an alert's position.
type surveyMatches struct {
	ZTF   *surveyMatch `avro:"ztf"`
	Rubin *surveyMatch `avro:"lsst"`
}

type surveyMatch struct {
	ObjectID      string   `avro:"objectId"`
	RA            number   `avro:"ra"`
	Dec           number   `avro:"dec"`
	History       []ztfRow `avro:"prv_candidates" bulk:"true"`
	Forced        []ztfRow `avro:"fp_hists" bulk:"true"`
	NonDetections []ztfRow `avro:"prv_nondetections" bulk:"true"`
}

// counterparts returns the match that is not of the alert's own survey, if it has a name and points.
func (m *surveyMatches) counterparts(own alert.Survey) []alert.Counterpart {
	if m == nil {
		return nil
	}
	match, survey := m.Rubin, alert.LSST
	if own == alert.LSST {
		match, survey = m.ZTF, alert.ZTF
	}
	if match == nil || match.ObjectID == "" || len(match.ObjectID) > longestName {
		return nil
	}
	unit, lag := 1.0, float64(phot.TAIMinusUTC)
	if survey == alert.ZTF {
		unit, lag = match.ztfUnit(), lag+phot.ZTFExposure/2
	}
	rows := packet{History: match.History, Forced: match.Forced, NonDetections: match.NonDetections}
	points := lightcurve.Merge(rows.babamulHistory(unit, lag), nil)
	if len(points) == 0 {
		return nil
	}
	return []alert.Counterpart{{Survey: survey, Object: match.ObjectID, RA: match.RA.Value, Dec: match.Dec.Value, Points: points}}
}

// ztfUnit returns the nJy in one unit of the match's fluxes. A match has no magnitude that
// would show it, but its errors do: ZTF's are from hundreds of nJy to a few million.
func (m *surveyMatch) ztfUnit() float64 {
	const largestError = 3e7 // nJy: the flux of a 13th-magnitude star
	inNanojansky := func(r ztfRow) bool { return r.PSFFluxErr.Value > 0 && r.PSFFluxErr.Value < largestError }
	if slices.ContainsFunc(slices.Concat(m.History, m.Forced, m.NonDetections), inNanojansky) {
		return 1
	}
	return babamulZTFUnit
}
