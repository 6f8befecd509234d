// Package web shows a state to astronomers: as a read-only site with a JSON
// API, or as the same pages in a folder. It loads nothing from elsewhere.
package web

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/internal/lenses"
	"github.com/snblend/snblend/internal/pipeline"
	"github.com/snblend/snblend/internal/present"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/producer"
	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

// Site reads a store. It is safe for concurrent use.
type Site struct {
	Store *state.Store
	// Explain says where an object stands, and fills in its outcome's reasons.
	Explain func(context.Context, *state.Object) (string, error)
	Funnel  func(context.Context) ([]Count, error)
	// Warnings, if set, says what an operator must see to. The live list shows them at its top.
	Warnings func(context.Context) []string
	// Proprietary allows showing rows from proprietary ZTF programmes.
	Proprietary bool

	mu   sync.Mutex
	rows map[state.Key]Row // so that a listing decodes only the events that are new
}

// Count is one line of the funnel.
type Count struct {
	Label  string `json:"label"`
	Count  int    `json:"count"`
	Detail string `json:"detail,omitempty"`
	Part   bool   `json:"part"` // of the last line that is not
}

// Row sums up an object's last event.
type Row struct {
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
	Latest     *lightcurve.Point `json:"latest"` // detection
	Context    schemas.Context   `json:"context"`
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
	// ShowsDelay and Flagged are [present.ShowsDelay] and [present.Flagged], for the page.
	ShowsDelay bool `json:"-"`
	Flagged    bool `json:"-"`

	notice state.Notice
}

func (r Row) place() present.Place {
	return present.Place{HasLensing: r.PLensed != nil, Rank: r.Context.Rank}
}

func (s *Site) lastEvent(ctx context.Context, key state.Key) (*schemas.Candidate, error) {
	body, err := s.Store.LastEvent(ctx, key)
	if err != nil || body == nil {
		return nil, err
	}
	c, err := schemas.DecodeCandidate(body)
	if err != nil {
		return nil, fmt.Errorf("the last event of %s: %w", key, err)
	}
	return &c, nil
}

// list returns the objects that have had an event and whose name or matches
// hold the query: standing candidates first, by rank.
func (s *Site) list(ctx context.Context, query string) ([]Row, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.rows == nil {
		s.rows = map[state.Key]Row{}
	}
	rows := []Row{}
	err := s.Store.Announced(ctx, func(o state.Object) error {
		if s.rows[o.Key].notice != o.LastNotice() {
			c, err := s.lastEvent(ctx, o.Key)
			if err != nil || c == nil {
				return err
			}
			s.rows[o.Key] = rowOf(&o, c)
		}
		if row := s.rows[o.Key]; strings.Contains(strings.ToLower(row.Names()), strings.ToLower(strings.TrimSpace(query))) {
			rows = append(rows, row)
		}
		return nil
	})
	for i := range rows {
		r := &rows[i]
		for _, other := range s.rows {
			if other.Standing && other.Key != r.Key && lenses.SameSource(r.RA, r.Dec, other.RA, other.Dec) {
				r.Context.Twins = slices.Sorted(slices.Values(append(slices.Clone(r.Context.Twins), other.Name)))
			}
		}
	}
	order := func(r Row) int {
		return slices.Index([]bool{r.Standing, r.Event == schemas.EventWatchlist, true}, true)
	}
	slices.SortFunc(rows, func(a, b Row) int {
		return cmp.Or(cmp.Compare(order(a), order(b)), a.place().Compare(b.place()), cmp.Compare(a.Name, b.Name))
	})
	return rows, err
}

func rowOf(o *state.Object, c *schemas.Candidate) Row {
	r := Row{Key: o.Key, ID: c.ID, Event: c.Event, Standing: c.Stands(), Verdict: string(c.Verdict),
		RA: c.RA, Dec: c.Dec, MJD: c.MJD, Context: c.Context, notice: o.LastNotice()}
	if c.Fit != nil {
		r.Score, r.Delay, r.Mu, r.SecondPeak = new(c.Score), new(c.Delay), new(c.Mu), new(c.SecondPeak)
	}
	r.FoundBy, r.DelayMeasured, r.Host = c.FoundBy, c.DelayMeasured, c.Host
	r.ShowsDelay, r.Flagged = present.ShowsDelay(c.Result), present.Flagged(c.Result)
	if present.HasLensing(c.Result) {
		r.PLensed, r.Evidence, r.Alternative = new(c.PLensed), new(c.Evidence), new(c.Alternative)
		r.Class, r.Redshift, r.Magnification = new(c.Class), new(c.Redshift), new(c.Magnification)
	}
	if p, ok := c.Measurements.LastDetection(); ok {
		r.Latest = &p
	}
	return r
}

// Names is the text that a search looks in.
func (r Row) Names() string {
	names := r.Name
	for _, m := range r.Context.Matches {
		names += " " + m.Name
	}
	return names
}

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
	History  []Step           `json:"history"`
	Links    []producer.Link  `json:"links"`
	// Event is the last one, which for a retracted object may be older than the verdict.
	Event *schemas.Candidate `json:"event"`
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
	o, err := s.Store.Get(ctx, key)
	if err != nil {
		return nil, err
	}
	d := &Detail{Key: key, RA: o.RA, Dec: o.Dec, MJD: o.MJD, Standing: o.LastNotice().Stands, History: []Step{}, Links: producer.BrokerLinks(key.Survey, key.Name)}
	if d.Status, err = s.Explain(ctx, &o); err != nil {
		return nil, err
	}
	d.Verdict, d.Reasons = o.Outcome.Verdict, append([]string{}, o.Outcome.Reasons...)
	d.Points = o.Points.Where(func(p lightcurve.Point) bool { return p.Measured() && (s.Proprietary || !p.Proprietary) })
	for i, kind := range pipeline.Kinds(o.History) {
		d.History = append(d.History, Step{o.History[i], kind})
	}
	d.Event, err = s.lastEvent(ctx, key)
	return d, err
}
