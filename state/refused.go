package state

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"
)

// A sink's refused events wait in a second outbox, which nothing delivers. So they
// need no new format, and are exported and imported like any other.
const refusedSuffix = "/refused"

// Refused is an event that was set aside, because its sink will not take it.
type Refused struct {
	Sink   string    `json:"sink"`
	Key    Key       `json:"-"`
	Body   []byte    `json:"body"`
	Reason string    `json:"reason"`
	At     time.Time `json:"at"`

	place Pending
}

// SetAside takes an event out of a sink's outbox, and keeps it with the reason.
func (s *Store) SetAside(ctx context.Context, sink string, event Pending, reason string) error {
	kept, err := s.refusedBy(ctx, sink)
	if err != nil {
		return err
	}
	// A process that died between the two steps below has left the event in both places.
	isKept := slices.ContainsFunc(kept, func(r Refused) bool { return bytes.Equal(r.Body, event.Body) })
	if !isKept {
		entry, err := json.Marshal(Refused{Sink: sink, Body: event.Body, Reason: reason, At: s.now().UTC()})
		if err != nil {
			return err
		}
		if err := s.post(ctx, event.Key, outgoing{sink: sink + refusedSuffix, body: entry}); err != nil {
			return err
		}
	}
	return s.Acknowledge(ctx, sink, []Pending{event})
}

func (s *Store) post(ctx context.Context, key Key, events ...outgoing) error {
	_, err := s.update(ctx, []string{key.ID()}, func(_ int, r *record) *edit { return &edit{record: r, outbox: events} })
	return err
}

// Refused lists the events that were set aside, by sink, and an object's oldest first.
func (s *Store) Refused(ctx context.Context) ([]Refused, error) {
	_, counts, err := s.backlogs(ctx)
	if err != nil {
		return nil, err
	}
	var all []Refused
	for _, sink := range slices.Sorted(maps.Keys(counts)) {
		refused, err := s.refusedBy(ctx, sink)
		if err != nil {
			return nil, err
		}
		all = append(all, refused...)
	}
	return all, nil
}

func (s *Store) refusedBy(ctx context.Context, sink string) ([]Refused, error) {
	entries, err := s.Pending(ctx, sink+refusedSuffix, math.MaxInt32)
	if err != nil {
		return nil, err
	}
	refused := make([]Refused, len(entries))
	for i, entry := range entries {
		refused[i] = Refused{Key: entry.Key, place: entry}
		if err := json.Unmarshal(entry.Body, &refused[i]); err != nil {
			return nil, fmt.Errorf("%w: a refused event of %s is damaged: %w", ErrUnreadable, entry.Key.ID(), err)
		}
	}
	return refused, nil
}

// Retry puts refused events back into their outboxes. Where an object has had a later
// event, that follows once more, so that the sink does not end on the outdated one.
func (s *Store) Retry(ctx context.Context, events ...Refused) error {
	type route struct {
		sink string
		key  Key
	}
	groups := map[route][]Refused{}
	for _, r := range events {
		to := route{sink: r.Sink, key: r.Key}
		groups[to] = append(groups[to], r)
	}
	for to, group := range groups {
		last, err := s.LastEvent(ctx, to.key)
		if err != nil {
			return err
		}
		again := convert(group, func(r Refused) outgoing { return outgoing{sink: to.sink, body: r.Body} })
		if last != nil && !bytes.Equal(last, group[len(group)-1].Body) {
			again = append(again, outgoing{sink: to.sink, body: last})
		}
		if err := s.post(ctx, to.key, again...); err != nil {
			return err
		}
		if err := s.Drop(ctx, group...); err != nil {
			return err
		}
	}
	return nil
}

// Drop deletes refused events.
func (s *Store) Drop(ctx context.Context, events ...Refused) error {
	for _, r := range events {
		if err := s.Acknowledge(ctx, r.Sink+refusedSuffix, []Pending{r.place}); err != nil {
			return err
		}
	}
	return nil
}

// backlogs counts each sink's undelivered events, and those that it has refused.
func (s *Store) backlogs(ctx context.Context) (undelivered, refused map[string]int, err error) {
	undelivered, err = s.backend.backlog(ctx)
	for name, n := range undelivered {
		sink, isRefused := strings.CutSuffix(name, refusedSuffix)
		if !isRefused {
			continue
		}
		delete(undelivered, name)
		if n == 0 {
			continue
		}
		if refused == nil {
			refused = map[string]int{}
		}
		refused[sink] = n
	}
	return undelivered, refused, err
}
