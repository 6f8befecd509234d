package state

import (
	"context"
	"math"
	"math/rand/v2"
	"time"
)

// Job is an object that one worker has leased, as it was at that moment.
type Job struct {
	Object
	// Neighbours are the other objects within [NeighbourRadius], in the order of their
	// ids. [Store.FindNeighbours] sets them.
	Neighbours []Object

	lease    uint64
	unshared int      // the record's
	known    []string // the record's neighbours
	searched bool     // Neighbours is set
}

// queue puts a record behind those of its priority in a stage's queue, and ends any lease on it.
func (s *Store) queue(r *record, stage Stage) {
	r.Stage, r.rank, r.lease, r.stale = stage, r.priority.rank(s.now()), 0, false
	if stage == Settled {
		r.rank = 0
	}
}

// Claim leases up to limit objects from the queue Changed or Due. It takes those of the
// highest [Priority] first, but one call in [fairShare] takes those that have waited longest.
// When a lease runs out, the object can be claimed again, and from then on the
// first worker can no longer renew or finish it.
func (s *Store) Claim(ctx context.Context, stage Stage, limit int, lease time.Duration) ([]Job, error) {
	from := MaxPriority
	if s.countClaim(stage)%fairShare == 0 {
		var err error
		from, _, err = s.longestWait(ctx, stage)
		if err != nil {
			return nil, err
		}
	}
	jobs, err := s.claim(ctx, stage, from, limit, lease)
	if err == nil && len(jobs) == 0 && from < MaxPriority {
		return s.claim(ctx, stage, MaxPriority, limit, lease)
	}
	return jobs, err
}

// claim passes over the objects whose priority is above from.
func (s *Store) claim(ctx context.Context, stage Stage, from Priority, limit int, lease time.Duration) ([]Job, error) {
	for {
		now := s.now()
		edits, seen, err := s.updateLowest(ctx, index(stage), from.ranks(now)[0], float64(now.UnixMilli()), limit, func(r *record) *edit {
			if r.lease != 0 {
				r.Lapses++
			}
			r.rank, r.lease, r.stale = now.Add(lease).UnixMilli(), rand.Uint64()|1, false
			r.place() // before the job takes its copy
			return &edit{record: r}
		})
		if err != nil {
			return nil, err
		}
		// Where rivals took the whole front of the queue, there may be more behind it.
		if len(edits) > 0 || seen < limit {
			jobs := make([]Job, len(edits))
			for i, e := range edits {
				r := e.record
				jobs[i] = Job{Object: r.Object, lease: r.lease, unshared: r.unshared, known: r.neighbours}
			}
			return jobs, nil
		}
	}
}

// Renew extends a lease, and reports false if the job is no longer this worker's.
func (s *Store) Renew(ctx context.Context, job Job, lease time.Duration) (bool, error) {
	edits, err := s.update(ctx, []string{job.ID()}, func(_ int, r *record) *edit {
		if r == nil || r.lease != job.lease {
			return nil
		}
		r.rank = s.now().Add(lease).UnixMilli()
		return &edit{record: r}
	})
	return err == nil && edits[0] != nil, err
}

func (s *Store) lapseLeases(ctx context.Context) error {
	for _, stage := range []Stage{Changed, Due} {
		now := s.now().UnixMilli()
		_, err := s.sweep(ctx, index(stage), float64(now+1), math.Inf(1), func(r *record) *edit {
			r.rank = now
			return &edit{record: r}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Release makes due the objects that are held for nights before the one given, and counts them.
func (s *Store) Release(ctx context.Context, night int) (int, error) {
	return s.sweep(ctx, index(Held), math.Inf(-1), float64(night)-1, func(r *record) *edit {
		s.queue(r, Due)
		return &edit{record: r}
	})
}

// Requeue has objects examined afresh, even on unchanged points, and counts those
// that it found. A fit that is under way can no longer finish.
func (s *Store) Requeue(ctx context.Context, keys ...Key) (int, error) {
	seen := map[Key]bool{}
	var names []string
	for _, key := range keys {
		if !seen[key] {
			seen[key], names = true, append(names, key.ID())
		}
	}
	return s.requeue(ctx, names)
}

// RequeueAll requeues every object, or only those whose fit has failed.
func (s *Store) RequeueAll(ctx context.Context, onlyFailed bool) (total int, err error) {
	over := []index{expirable, announced}
	if onlyFailed {
		over = []index{index(Failed)}
	}
	err = s.walk(ctx, func(keys []string) error {
		n, err := s.requeue(ctx, keys)
		total += n
		return err
	}, over...)
	return total, err
}

func (s *Store) requeue(ctx context.Context, keys []string) (int, error) {
	edits, err := s.update(ctx, keys, func(_ int, r *record) *edit {
		if r == nil {
			return nil
		}
		r.Outcome.Input, r.Outcome.Night, r.Outcome.Memo = "", 0, nil
		r.Failures, r.Lapses = 0, 0
		s.queue(r, Changed)
		return &edit{record: r}
	})
	return made(edits), err
}

func made(edits []*edit) int {
	n := 0
	for _, e := range edits {
		if e != nil {
			n++
		}
	}
	return n
}

// Busy reports whether any object is in the queue Changed or Due, leased or not.
func (s *Store) Busy(ctx context.Context) (bool, error) {
	// Objects move both ways between the two, so one that moves while they are
	// read in turn is caught by reading the first again.
	for _, stage := range []Stage{Changed, Due, Changed} {
		found, err := s.backend.lowest(ctx, index(stage), math.Inf(-1), math.Inf(1), 1)
		if err != nil || len(found) > 0 {
			return err == nil, err
		}
	}
	return false, nil
}
