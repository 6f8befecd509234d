package roster

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/filter/present"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/internal/review/followup"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

// Entry sums up an object and its last event. Its JSON is an entry of /api/candidates.
// What it points to is shared, and must not be changed.
type Entry struct {
	state.Key
	ID         string            `json:"id"`
	Event      schemas.EventKind `json:"event"`
	Standing   bool              `json:"standing"`
	Verdict    string            `json:"verdict"`
	RA         float64           `json:"ra"`
	Dec        float64           `json:"dec"`
	MJD        float64           `json:"mjd"`
	Score      *float64          `json:"score"`
	Delay      *fitter.Interval  `json:"delay"`
	Mu         *fitter.Interval  `json:"mu"`
	SecondPeak *float64          `json:"second_peak"`
	// Latest is the object's last detection, which may be later than the event.
	Latest  *lightcurve.Point `json:"latest"`
	Context schemas.Context   `json:"context"`
	// The fields from PLensed to Alternative are nil for an event without a probability of lensing.
	PLensed       *float64            `json:"p_lensed"`
	Evidence      *fitter.Evidence    `json:"evidence"`
	Class         *string             `json:"class"`
	Redshift      *fitter.Interval    `json:"redshift"`
	Magnification *fitter.Interval    `json:"magnification"`
	Alternative   *fitter.Alternative `json:"alternative"`
	FoundBy       []filter.Signature  `json:"found_by"`
	DelayMeasured bool                `json:"delay_measured"`
	Host          *fitter.Host        `json:"host"`
	Aliases       []schemas.Alias     `json:"aliases"`
	// FirstFlagged is the MJD of the first event that made it a candidate, if any has.
	FirstFlagged *float64 `json:"first_flagged"`
	// Mark is the latest that was given to any of the source's ids.
	Mark state.Mark `json:"mark,omitzero"`
	Outlook

	// ShowsDelay and Flagged are [present.ShowsDelay] and [present.Flagged].
	ShowsDelay bool   `json:"-"`
	Flagged    bool   `json:"-"`
	Sketch     Sketch `json:"-"`
	// EventAt and FlaggedAt are the wall-clock times of the last event, and of the last that made it a candidate.
	EventAt   time.Time `json:"-"`
	FlaggedAt time.Time `json:"-"`

	revised  time.Time
	basis    basis
	ownMark  state.Mark
	forecast *followup.Forecast
	names    string // in lower case, for searches
	// duplicate is set if another id of the same source stands for it in the list.
	duplicate bool
}

// Outlook is the part of an entry that changes from night to night.
type Outlook struct {
	// PredictedMag is the AB magnitude tonight in PredictedBand, and PredictedRange its 68% interval.
	// They and Trend (mag a day, positive for fading) are nil beyond [followup.Horizon].
	PredictedMag   *float64        `json:"predicted_mag"`
	PredictedBand  lightcurve.Band `json:"predicted_band"`
	PredictedRange *[2]float64     `json:"predicted_range"`
	Trend          *float64        `json:"trend"`
	DaysSincePeak  *float64        `json:"days_since_peak"`
	// Bright says that it reaches the observer's limit within [followup.PlanDays], and was detected lately.
	Bright bool `json:"bright"`

	changedLately bool
	nearPeak      bool
}

// These spans are in days before tonight.
const (
	// detectedWithin allows for a moon and bad weather. After it, the survey has lost the object.
	detectedWithin = 30
	// peakedWithin is how long after its last image's peak a lens is best for a spectrum.
	peakedWithin = 30
	// changedWithin and flaggedWithin stand in for the last visit of a reader who has made none.
	changedWithin = 7
	flaggedWithin = 2
)

// basis tells whether an entry must be made anew from its event, which is slow to decode.
type basis struct {
	notice state.Notice
	points int
	latest lightcurve.Point
}

func basisOf(o *state.Object) basis {
	latest, _ := o.Points.LastDetection()
	return basis{notice: o.LastNotice(), points: len(o.Points), latest: latest}
}

// newEntry takes the points that may be shown.
func newEntry(o *state.TimedObject, c *schemas.Candidate, points lightcurve.Curve) *Entry {
	e := &Entry{
		Key: o.Key, ID: c.ID, Event: c.Event, Standing: c.IsCandidate(), Verdict: string(c.Verdict), RA: c.RA, Dec: c.Dec, MJD: c.MJD,
		Context: c.Context, FoundBy: c.FoundBy, DelayMeasured: c.DelayMeasured, Host: c.Host, Aliases: c.Aliases,
		ShowsDelay: present.ShowsDelay(c.Result), Flagged: present.Flagged(c.Result), basis: basisOf(&o.Object),
	}
	if c.Fit != nil {
		e.Score, e.Delay, e.Mu, e.SecondPeak = new(c.Score), new(c.Delay), new(c.Mu), new(c.SecondPeak)
	}
	if present.HasLensing(c.Result) {
		e.PLensed, e.Evidence, e.Alternative = new(c.PLensed), new(c.Evidence), new(c.Alternative)
		e.Class, e.Redshift, e.Magnification = new(c.Class), new(c.Redshift), new(c.Magnification)
	}
	latest, detected := points.LastDetection()
	if detected {
		e.Latest = &latest
	}
	first := slices.IndexFunc(o.History, func(n state.Notice) bool { return n.Stands })
	if first >= 0 {
		e.FirstFlagged = new(o.History[first].MJD)
	}
	forecasts := followup.Forecasts(o.Survey, c.Result, points)
	if len(forecasts) > 0 {
		e.forecast = new(forecasts[0])
	}
	e.Sketch = sketchOf(points, e.forecast)
	e.names = strings.ToLower(e.Names())
	e.takeRevision(o)
	return e
}

// takeRevision copies what can change without a new event. Where an earlier release
// has left no wall-clock time, the time of the alert takes its place.
func (e *Entry) takeRevision(o *state.TimedObject) {
	e.revised, e.ownMark = o.Revised, o.Mark
	e.EventAt, e.FlaggedAt = o.Event, o.Flagged
	if e.EventAt.IsZero() {
		e.EventAt = lightcurve.UTC(e.MJD)
	}
	if e.FlaggedAt.IsZero() && e.FirstFlagged != nil {
		e.FlaggedAt = lightcurve.UTC(*e.FirstFlagged)
	}
}

func (e *Entry) outlook(tonight, limitMag float64) Outlook {
	o := Outlook{changedLately: e.MJD > tonight-changedWithin}
	f := e.forecast
	if f == nil {
		return o
	}
	rounded := func(x float64) float64 { return math.Round(x*1000) / 1000 }
	o.PredictedBand, o.DaysSincePeak = f.Band, new(rounded(tonight-f.PeakMJD))
	lastPeak := f.PeakMJD
	if e.ShowsDelay {
		lastPeak = max(lastPeak, *e.SecondPeak)
	}
	o.nearPeak = lastPeak > tonight-peakedWithin
	nights := f.Nightly(tonight, followup.PlanDays)
	if len(nights) == 0 {
		return o
	}
	o.PredictedMag = new(rounded(nights[0].Mag))
	o.PredictedRange = &[2]float64{rounded(nights[0].Bright), rounded(nights[0].Faint)}
	o.Trend = new(rounded(f.Trend(tonight)))
	reachesLimit := slices.ContainsFunc(nights, func(p followup.Prediction) bool { return p.Mag <= limitMag })
	o.Bright = reachesLimit && e.Latest.MJD > tonight-detectedWithin
	return o
}

// Names is the text that a search looks in.
func (e *Entry) Names() string {
	names := []string{e.Name}
	for _, alias := range e.Aliases {
		names = append(names, alias.Object)
	}
	for _, m := range e.Context.Matches {
		names = append(names, m.Name)
	}
	return strings.Join(names, " ")
}

// IsNew reports whether it has become a candidate since a visit or, without one, in the two days before tonight.
func (e *Entry) IsNew(visit time.Time, tonight float64) bool {
	if !e.Standing || e.FirstFlagged == nil {
		return false
	}
	if visit.IsZero() {
		return *e.FirstFlagged > tonight-flaggedWithin
	}
	return e.FlaggedAt.After(visit)
}

// urgencies counts the values of [Entry.urgency].
const urgencies = 3

// urgency is 0 for a new candidate, 1 for one near a peak, and 2 for the rest. A new one that has faded is among those.
func (e *Entry) urgency(visit time.Time, tonight float64) int {
	switch {
	case e.Bright && e.IsNew(visit, tonight):
		return 0
	case e.Bright && e.Standing && e.nearPeak:
		return 1
	}
	return 2
}

// standing is 0 for a candidate, 1 for an object on a watchlist, and 2 for one that was retracted.
func (e *Entry) standing() int {
	switch {
	case e.Standing:
		return 0
	case e.Event == schemas.EventWatchlist:
		return 1
	}
	return 2
}

func (e *Entry) place() present.Place {
	return present.Place{HasLensing: e.PLensed != nil, Rank: e.Context.Rank}
}
