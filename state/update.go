package state

import (
	"context"
	"slices"
)

// edit is what a rule wants done with one record.
type edit struct {
	record *record // nil deletes it
	event  []byte
	outbox []outgoing
	orphan []entry // places of a record that is gone
}

// rule decides on the record of the i-th key, which is nil if there is none, and
// may change it in place. It returns nil to leave things as they are. If another
// writer gets in between, it is asked again about the newer record.
type rule func(i int, r *record) *edit

// update applies a rule to distinct keys, in one round trip to read and one to
// write. It returns the edits that were made, at the positions of their keys.
func (s *Store) update(ctx context.Context, keys []string, decide rule) ([]*edit, error) {
	decide = s.timed(decide)
	edits := make([]*edit, len(keys))
	todo := make([]int, len(keys))
	for i := range todo {
		todo[i] = i
	}
	for len(todo) > 0 {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		stored, err := s.backend.records(ctx, keys)
		if err != nil {
			return nil, err
		}
		var changes []change
		var changed []int
		for j, i := range todo {
			c, e, err := plan(keys[j], stored[j], func(r *record) *edit { return decide(i, r) })
			if err != nil {
				return nil, err
			}
			edits[i] = e
			if e != nil {
				changes, changed = append(changes, c), append(changed, i)
			}
		}
		if len(changes) == 0 {
			break
		}
		made, err := s.backend.swap(ctx, changes)
		if err != nil {
			return nil, err
		}
		todo, keys = nil, nil
		for j, i := range changed {
			if !made[j] {
				todo, keys = append(todo, i), append(keys, changes[j].key)
			}
		}
	}
	return edits, nil
}

func plan(key string, stored []byte, decide func(*record) *edit) (change, *edit, error) {
	c := change{key: key}
	var r *record
	if stored != nil {
		var err error
		r, err = decodeRecord(key, stored)
		if err != nil {
			return c, nil, err
		}
		c.revision, c.replaced = stored[:revisionSize], stored
	}
	before := r.entries()
	e := decide(r)
	if e == nil {
		return c, nil, nil
	}
	if e.record != nil {
		e.record.place()
		c.record = e.record.encode()
	}
	after := e.record.entries()
	c.remove = append(without(before, after), e.orphan...)
	c.add = without(after, before)
	c.event, c.outbox = e.event, e.outbox
	return c, e, nil
}

func without(entries, others []entry) []entry {
	return slices.DeleteFunc(slices.Clone(entries), func(e entry) bool { return slices.Contains(others, e) })
}

// updateLowest applies a rule to the objects at the front of an index, and
// returns the edits made and how many places it saw. A place that no record
// claims, as after a deletion by hand, is cleared so that it blocks no queue.
func (s *Store) updateLowest(ctx context.Context, in index, lo, hi float64, limit int, decide func(*record) *edit) ([]*edit, int, error) {
	found, err := s.backend.lowest(ctx, in, lo, hi, limit)
	if err != nil {
		return nil, 0, err
	}
	keys := make([]string, len(found))
	for i, e := range found {
		keys[i] = e.key
	}
	edits, err := s.update(ctx, keys, func(i int, r *record) *edit {
		places := r.entries()
		at := slices.IndexFunc(places, func(e entry) bool { return e.index == in })
		switch {
		case at < 0:
			return &edit{record: r, orphan: found[i : i+1]}
		case places[at].score < lo || places[at].score > hi:
			return nil
		}
		return decide(r)
	})
	return slices.DeleteFunc(edits, func(e *edit) bool { return e == nil || e.orphan != nil }), len(found), err
}

// batchSize bounds the records that one step of a sweep holds in memory.
const batchSize = 500

// sweep applies a rule, which must take each object out of the range, to all of a range of an index.
func (s *Store) sweep(ctx context.Context, in index, lo, hi float64, decide func(*record) *edit) (int, error) {
	for total := 0; ; {
		edits, seen, err := s.updateLowest(ctx, in, lo, hi, batchSize, decide)
		total += len(edits)
		if err != nil || seen < batchSize {
			return total, err
		}
	}
}
