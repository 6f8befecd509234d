package schemas

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/lightcurve"
)

// CandidateFormat is the version of the events that this release writes.
const CandidateFormat = 1

// EventKind says how an event relates to those before it.
type EventKind string

// The kinds of event.
const (
	EventNew       EventKind = "new"       // the object has become a candidate, perhaps not for the first time
	EventUpdated   EventKind = "updated"   // it is still one, on new points or settings
	EventRetracted EventKind = "retracted" // it no longer is
	// EventWatchlist says that an object on a watchlist has sent an alert, and is no candidate.
	EventWatchlist EventKind = "watchlist"
)

// Candidate is one event about one object. Its JSON and Avro forms have the same
// fields, which [CandidateSchema] describes one by one.
type Candidate struct {
	Format   int       `json:"format"`
	ID       string    `json:"id"`
	Event    EventKind `json:"event"`
	Sequence int       `json:"sequence"`
	// State identifies the state that counted Sequence. It is empty in the events of older releases.
	State    string       `json:"state"`
	Survey   alert.Survey `json:"survey"`
	RA       float64      `json:"ra"`
	Dec      float64      `json:"dec"`
	MJD      float64      `json:"mjd"`
	Withheld int          `json:"withheld"`
	Context  Context      `json:"context"`
	// Aliases are the source's other ids, whose points were fitted with the object's own.
	Aliases []Alias `json:"aliases"`
	// Measurements are single exposures as the survey gave them: those in the
	// fitted window, or without a fit all. It holds the latest [MaxMeasurements].
	Measurements lightcurve.Curve `json:"measurements"`
	filter.Result
}

// Alias is another id of an event's source, in the same survey or in the other.
type Alias struct {
	Survey alert.Survey `json:"survey"`
	Object string       `json:"object"`
}

// MaxMeasurements keeps a deep-drilling object's event within one Kafka message.
const MaxMeasurements = 1000

// IsCandidate reports whether the event leaves its object a candidate.
func (c *Candidate) IsCandidate() bool { return c.Event == EventNew || c.Event == EventUpdated }

// Stands is [Candidate.IsCandidate].
//
// Deprecated: Use [Candidate.IsCandidate].
func (c *Candidate) Stands() bool { return c.IsCandidate() }

// ErrNewerCandidate marks an event in a format that this release does not know.
var ErrNewerCandidate = errors.New("upgrade snblend")

// DecodeCandidate reads one event, from JSON or from an Avro container.
func DecodeCandidate(data []byte) (Candidate, error) {
	if !bytes.HasPrefix(data, []byte("Obj\x01")) {
		return decodeCandidateJSON(data)
	}
	all, err := ReadCandidates(bytes.NewReader(data))
	if err != nil {
		return Candidate{}, err
	}
	if len(all) != 1 {
		return Candidate{}, fmt.Errorf("the container holds %d events, not one", len(all))
	}
	return all[0], nil
}

func decodeCandidateJSON(data []byte) (Candidate, error) {
	var event struct {
		Candidate
		// Avro has nulls where JSON leaves the fit out, and even a null allocates one. The score tells.
		Score *float64 `json:"score"`
	}
	// A newer format may not fit the struct, so its number is looked at before the error.
	// The fields that do fit are filled even then.
	err := json.Unmarshal(data, &event)
	c := event.Candidate
	switch {
	case c.Format < 1:
		return Candidate{}, errors.New("not an snblend event")
	case c.Format > CandidateFormat:
		return Candidate{}, fmt.Errorf("the event has format %d, and this release reads up to %d; %w", c.Format, CandidateFormat, ErrNewerCandidate)
	case err != nil:
		return Candidate{}, fmt.Errorf("damaged event: %w", err)
	case event.Score == nil:
		c.Fit = nil
	default:
		c.Fit = cmp.Or(c.Fit, &fitter.Fit{})
		c.Score = *event.Score
	}
	// An event without the field gets the schema's default, so that it is never passed on as null.
	if c.FoundBy == nil {
		c.FoundBy = []filter.Signature{}
	}
	if c.Aliases == nil {
		c.Aliases = []Alias{}
	}
	return c, nil
}
