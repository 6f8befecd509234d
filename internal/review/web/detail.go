package web

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/filter/present"
	"github.com/snblend/snblend/internal/review/followup"
	"github.com/snblend/snblend/internal/review/picture"
	"github.com/snblend/snblend/internal/review/roster"
	"github.com/snblend/snblend/internal/stream/pipeline"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/producer"
	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

// Detail is all that is shown of one object, flagged or not.
type Detail struct {
	state.Key
	RA       float64          `json:"ra"`
	Dec      float64          `json:"dec"`
	MJD      float64          `json:"mjd"`
	Standing bool             `json:"standing"`
	Status   string           `json:"status"`
	Verdict  string           `json:"verdict"`
	Reasons  []string         `json:"reasons"`
	Points   lightcurve.Curve `json:"points"`
	Limits   []Limit          `json:"limits"`
	History  []Step           `json:"history"`
	Links    []producer.Link  `json:"links"`
	// Event is the last one, which for a retracted object may be older than the verdict.
	Event         *schemas.Candidate         `json:"event"`
	Probabilities []state.NightlyProbability `json:"probabilities"`
	Plan          followup.Plan              `json:"plan"`
	Mark          state.Mark                 `json:"mark,omitzero"`

	Night   roster.Night   `json:"-"`
	Cutouts *state.Cutouts `json:"-"`
	// Entry is nil for an object that has had no event.
	Entry *roster.Entry `json:"-"`
	// shown holds Points and Limits together.
	shown lightcurve.Curve
}

// Limit is an exposure without a detection.
type Limit struct {
	MJD  float64         `json:"mjd"`
	Band lightcurve.Band `json:"band"`
	Mag  float64         `json:"mag"` // AB, at 5 sigma
}

// Step is one event in an object's history.
type Step struct {
	state.Notice
	Event schemas.EventKind `json:"event"`
}

func (s *Site) detail(ctx context.Context, key state.Key) (*Detail, error) {
	if !key.Valid() {
		return nil, state.ErrNotFound
	}
	o, err := s.Roster.Store.Get(ctx, key)
	if err != nil {
		return nil, err
	}
	if err := s.Roster.Refresh(ctx); err != nil {
		return nil, err
	}
	d := &Detail{
		Key: key, RA: o.RA, Dec: o.Dec, MJD: o.MJD, Standing: o.IsCandidate(), Limits: []Limit{}, History: []Step{},
		Links:         slices.Concat(producer.BrokerLinks(key.Survey, key.Name), producer.SkyLinks(o.RA, o.Dec)),
		Probabilities: append([]state.NightlyProbability{}, o.Probabilities...), Night: s.Roster.Night(),
	}
	d.Status, err = s.Explain(ctx, &o)
	if err != nil {
		return nil, err
	}
	d.Verdict, d.Reasons = o.Outcome.Verdict, append([]string{}, o.Outcome.Reasons...)
	d.takePoints(s.Roster.Shown(o.Points))
	for i, kind := range pipeline.Kinds(o.History) {
		d.History = append(d.History, Step{Notice: o.History[i], Event: kind})
	}
	entry, listed := s.Roster.Get(key)
	if listed {
		d.Entry, d.Mark = &entry, entry.Mark
	}
	d.Event, err = s.Roster.LastEvent(ctx, key)
	if err != nil {
		return nil, err
	}
	d.Plan = s.Roster.Observer.Plan(&schemas.Candidate{Survey: key.Survey, RA: o.RA, Dec: o.Dec, Result: d.result()}, d.Points, d.Night.Now)
	if !d.Standing {
		d.Plan.LaterImage = nil
	}
	d.Cutouts, err = s.Roster.Store.Cutouts(ctx, key)
	if d.Cutouts != nil && d.Cutouts.Proprietary && !s.Roster.Proprietary {
		d.Cutouts = nil
	}
	return d, err
}

func (d *Detail) takePoints(shown lightcurve.Curve) {
	const limitSigma = 5
	d.shown, d.Points = shown, shown.Measured()
	for _, p := range shown {
		if p.Kind == lightcurve.Limit && p.Valid() {
			d.Limits = append(d.Limits, Limit{MJD: p.MJD, Band: p.Band, Mag: lightcurve.Magnitude(limitSigma * p.FluxErr)})
		}
	}
}

// result is that of the last event, or else the little that is stored.
func (d *Detail) result() filter.Result {
	if d.Event != nil {
		return d.Event.Result
	}
	return filter.Result{Object: d.Name, Verdict: filter.Verdict(d.Verdict), Reasons: d.Reasons}
}

// HasFit and HasLensing are of the last event.
func (d *Detail) HasFit() bool     { return picture.HasFit(d.result()) }
func (d *Detail) HasLensing() bool { return present.HasLensing(d.result()) }

// Version changes whenever a picture of the object does, so that an open page fetches it anew.
func (d *Detail) Version() string {
	return fmt.Sprintf("%.4f-%d-%d-%d-%.0f", d.MJD, len(d.shown), len(d.History), len(d.Probabilities), d.Plan.Tonight)
}

// Latest is the last detection in any band, or nil.
func (d *Detail) Latest() *lightcurve.Point {
	p, detected := d.Points.LastDetection()
	if !detected {
		return nil
	}
	return &p
}

// LastLimitBefore is the last upper limit before the first detection, which dates the explosion, or nil.
func (d *Detail) LastLimitBefore() *Limit {
	first := slices.IndexFunc(d.Points, func(p lightcurve.Point) bool { return p.Flux >= 3*p.FluxErr })
	for _, limit := range slices.Backward(d.Limits) {
		if first >= 0 && limit.MJD < d.Points[first].MJD {
			return &limit
		}
	}
	return nil
}

// peak is the brightest night in the band that is best for follow-up.
func (d *Detail) peak() (band lightcurve.Band, mag float64, known bool) {
	forecasts := followup.Forecasts(d.Survey, d.result(), d.Points)
	if len(forecasts) == 0 {
		return "", 0, false
	}
	brightest, known := d.Points.In(forecasts[0].Band).Nightly().Brightest()
	return forecasts[0].Band, lightcurve.Magnitude(brightest.Flux), known && brightest.Flux > 0
}

// Brightness is one band's line in the table of last detections. A flux is 0 where it is unknown.
type Brightness struct {
	Band        lightcurve.Band
	Latest      lightcurve.Point
	Second, Top float64 // the second image alone, at the latest alert and at its peak
}

// Brightness lists the bands with a detection.
func (d *Detail) Brightness() (lines []Brightness) {
	for _, band := range d.Points.Bands() {
		p, detected := d.Points.In(band).LastDetection()
		if !detected {
			continue
		}
		line := Brightness{Band: band, Latest: p}
		if d.Plan.LaterImage != nil {
			_, line.Second = d.Event.Flux(band, d.MJD)
			_, line.Top = d.Event.Flux(band, d.Event.SecondPeak)
		}
		lines = append(lines, line)
	}
	return lines
}

// ForecastRows has a row for each night, with a prediction for each of the plan's bands that reaches it.
func (d *Detail) ForecastRows() (rows [][]*followup.Prediction) {
	for i, b := range d.Plan.Bands {
		for night := range b.Nights {
			if night == len(rows) {
				rows = append(rows, make([]*followup.Prediction, len(d.Plan.Bands)))
			}
			rows[night][i] = &b.Nights[night]
		}
	}
	return rows
}

// NightAfter is the MJD so many nights after tonight.
func (d *Detail) NightAfter(nights int) float64 { return d.Plan.Tonight + float64(nights) }

// Age says how an MJD lies to tonight.
func (d *Detail) Age(mjd float64) string {
	days := math.Round(d.Plan.Tonight - mjd)
	switch {
	case days < 0:
		return fmt.Sprintf("%.0f d after tonight", -days)
	case days == 0:
		return "tonight"
	}
	return fmt.Sprintf("%.0f d before tonight", days)
}
