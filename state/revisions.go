package state

import (
	"context"
	"math"
	"time"
)

// revised orders the announced objects by the wall-clock time of their last write, so
// that a reader can follow them without reading them all. An object that has not been
// written since an earlier release stored it is not in this index.
const revised index = "revised"

// writeTimes says when an announced object was written, in Unix milliseconds. They are
// 0 where unknown, and are no part of [Object], which depends on the alerts alone.
type writeTimes struct {
	revised int64 // by any write
	event   int64 // with a new event
	flagged int64 // with the event that last made it a candidate
}

// timed wraps a rule so that each write of an announced object is timed.
func (s *Store) timed(decide rule) rule {
	return func(i int, r *record) *edit {
		var before Notice
		if r != nil {
			before = r.LastNotice()
		}
		e := decide(i, r)
		if e == nil || e.record == nil || len(e.record.History) == 0 {
			return e
		}
		times, after := &e.record.written, e.record.LastNotice()
		times.revised = max(s.now().UnixMilli(), times.revised+1)
		if after != before {
			times.event = times.revised
		}
		if after.Stands && !before.Stands {
			times.flagged = times.revised
		}
		return e
	}
}

func (r *record) writeTimes(w *writer) {
	if r.written == (writeTimes{}) {
		return
	}
	w.int(r.written.revised)
	w.int(r.written.event)
	w.int(r.written.flagged)
}

func (r *record) readTimes(in *reader) {
	r.written = writeTimes{revised: in.int(), event: in.int(), flagged: in.int()}
}

// Revision says when an announced object was last written, by the writer's clock.
type Revision struct {
	Key
	At time.Time
}

// KeysOf names the objects of some revisions.
func KeysOf(revisions []Revision) []Key {
	return convert(revisions, func(r Revision) Key { return r.Key })
}

// RevisedSince lists the announced objects that were last written at a time or later,
// oldest first. Its cost grows with their number alone. A write is timed before it is
// made, so a reader that follows the state should let its calls overlap.
func (s *Store) RevisedSince(ctx context.Context, since time.Time) ([]Revision, error) {
	found, err := s.backend.lowest(ctx, revised, float64(since.UnixMilli()), math.Inf(1), math.MaxInt32)
	return convert(found, func(e entry) Revision {
		return Revision{Key: parseKey(e.key), At: time.UnixMilli(int64(e.score))}
	}), err
}

// AnnouncedKeys names every object that has had an event.
func (s *Store) AnnouncedKeys(ctx context.Context) ([]Key, error) {
	var all []Key
	err := s.walk(ctx, func(keys []string) error {
		all = append(all, convert(keys, parseKey)...)
		return nil
	}, announced)
	return all, err
}

// TimedObject is an object with the wall-clock times at which it was written.
// A time is zero if it never came, or if an earlier release did the writing.
type TimedObject struct {
	Object
	Revised time.Time // by any write since its first event
	Event   time.Time // with its last event
	Flagged time.Time // with the event that last made it a candidate
}

// GetTimed returns those of the objects that are stored, in one round trip.
func (s *Store) GetTimed(ctx context.Context, keys []Key) ([]TimedObject, error) {
	ids := convert(keys, Key.ID)
	stored, err := s.backend.records(ctx, ids)
	if err != nil {
		return nil, err
	}
	var found []TimedObject
	for i, data := range stored {
		if data == nil {
			continue
		}
		r, err := decodeRecord(ids[i], data)
		if err != nil {
			return nil, err
		}
		found = append(found, TimedObject{
			Object:  r.Object,
			Revised: timeOrZero(r.written.revised),
			Event:   timeOrZero(r.written.event),
			Flagged: timeOrZero(r.written.flagged),
		})
	}
	return found, nil
}

func timeOrZero(unixMilli int64) time.Time {
	if unixMilli == 0 {
		return time.Time{}
	}
	return time.UnixMilli(unixMilli).UTC()
}

// LatestAlert returns the MJD of the last stored alert from one MJD to another, to within
// a quarter of an hour, or 0 if there is none. It sees only each object's latest alert.
func (s *Store) LatestAlert(ctx context.Context, from, to float64) (float64, error) {
	const precision = 0.01 // days
	latest := 0.0
	for _, in := range []index{expirable, announced} {
		// The indexes are read from their low end, so this bisects.
		lo, hi := max(from, latest), to
		for probe := lo; lo <= hi; probe = (lo + hi) / 2 {
			found, err := s.backend.lowest(ctx, in, probe, hi, 1)
			if err != nil {
				return 0, err
			}
			if len(found) == 0 {
				hi = probe - precision
				continue
			}
			latest = found[0].score
			lo = latest + precision
		}
	}
	return latest, nil
}
