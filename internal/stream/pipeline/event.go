package pipeline

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

// eventOf returns what must be announced of a result, which may be nothing.
func (p *Pipeline) eventOf(in input, result filter.Result, identity state.Identity) (*state.Event, schemas.EventKind, error) {
	o := &in.source
	last := o.LastNotice()
	isCandidate := result.Verdict == filter.Candidate || p.settings.Marginal && result.Verdict == filter.Marginal
	c := schemas.Candidate{
		Format: schemas.CandidateFormat, ID: digest(fmt.Appendf(nil, "%s %t %s", in.digest, isCandidate, o.ID())),
		Sequence: max(last.Sequence, identity.SequenceFloor) + 1, State: identity.ID,
		Survey: o.Survey, RA: o.RA, Dec: o.Dec, MJD: o.MJD, Aliases: o.aliases(), Result: result,
	}
	if !isCandidate && !last.Stands && !in.watched || c.ID == last.ID {
		return nil, "", nil
	}
	c.Event = kindOf(last.Stands, isCandidate)
	c.Context = schemas.NewContext(result.Fit, o.Nearest, p.Lenses.Match(o.Name, o.RA, o.Dec))
	c.Measurements = p.measurements(o.Points, result)
	if !p.settings.Proprietary {
		withhold(&c, o.Points)
	}
	body, err := json.Marshal(c)
	notice := state.Notice{ID: c.ID, Sequence: c.Sequence, Stands: isCandidate, MJD: c.MJD}
	return &state.Event{Notice: notice, Body: body, Sinks: slices.Sorted(maps.Keys(p.Sinks))}, c.Event, err
}

// measurements returns the exposures that an event may show, of its own survey.
func (p *Pipeline) measurements(stored lightcurve.Curve, result filter.Result) lightcurve.Curve {
	points := stored.Where(func(q lightcurve.Point) bool {
		return q.Measured() && q.Band.Survey() == "" && (p.settings.Proprietary || !q.Proprietary)
	})
	if result.Fit != nil && len(result.Photometry) > 0 {
		const night = 0.5 // days; a fitted point may be the mean of one
		points = points.Between(result.Photometry[0].MJD-night, result.Photometry[len(result.Photometry)-1].MJD+night)
	}
	return points[max(0, len(points)-schemas.MaxMeasurements):]
}

// Kinds names the events of a history.
func Kinds(history []state.Notice) []schemas.EventKind {
	kinds := make([]schemas.EventKind, len(history))
	for i, n := range history {
		// Where older events have been dropped, the first that is left is taken to have changed nothing.
		hasEarlier := i > 0 || len(history) == state.MaxHistory && n.Sequence > 1
		wasCandidate := hasEarlier && history[max(0, i-1)].Stands
		kinds[i] = kindOf(wasCandidate, n.Stands)
	}
	return kinds
}

// kindOf names the event that follows from whether an object was a candidate, and whether it is now.
func kindOf(wasCandidate, isCandidate bool) schemas.EventKind {
	switch {
	case !isCandidate && !wasCandidate:
		return schemas.EventWatchlist
	case !isCandidate:
		return schemas.EventRetracted
	case wasCandidate:
		return schemas.EventUpdated
	}
	return schemas.EventNew
}

// withhold drops the photometry and the positions near a proprietary row in its band,
// since a fitted point may be the mean of a night.
func withhold(c *schemas.Candidate, stored lightcurve.Curve) {
	const reach = 0.75 // days
	private := stored.Where(func(p lightcurve.Point) bool { return p.Proprietary })
	if c.Fit == nil || len(private) == 0 {
		return
	}
	isPrivate := func(band lightcurve.Band, mjd float64) bool {
		return slices.ContainsFunc(private, func(q lightcurve.Point) bool { return q.Band == band && math.Abs(q.MJD-mjd) < reach })
	}
	fit := *c.Fit
	fit.Photometry = fit.Photometry.Where(func(p lightcurve.Point) bool { return !isPrivate(p.Band, p.MJD) })
	if fit.Drift != nil {
		drift := *fit.Drift
		drift.Track = slices.DeleteFunc(slices.Clone(drift.Track), func(p fitter.TrackPoint) bool { return isPrivate(p.Band, p.MJD) })
		fit.Drift = &drift
	}
	c.Fit, c.Withheld = &fit, len(c.Photometry)-len(fit.Photometry)
}
