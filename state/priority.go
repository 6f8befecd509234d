package state

import (
	"context"
	"time"
)

// Priority orders the objects in the queues Changed and Due, from 0 to [MaxPriority].
// Those of one priority are taken in the order in which they came.
type Priority int

// MaxPriority is served first.
const MaxPriority Priority = 7

// fairShare keeps any object from starving: one claim in so many ignores the priorities.
const fairShare = 8

// priorityStep (ms, 139 years) is longer than the time since 1970. A rank is the time at
// which an object was queued, less one step for each degree of its priority. So one
// index orders by priority and then by time, and a lease is still a rank in the future.
const priorityStep = 1 << 42

func (p Priority) rank(queued time.Time) int64 { return queued.UnixMilli() - int64(p)*priorityStep }

// ranks returns the lowest and the highest rank of the objects that were queued by a time.
func (p Priority) ranks(until time.Time) [2]float64 {
	return [2]float64{float64(p.rank(time.UnixMilli(0))), float64(p.rank(until))}
}

// countClaim numbers this process's claims on a queue, from 1.
func (s *Store) countClaim(stage Stage) int64 {
	if stage == Due {
		return s.dueClaims.Add(1)
	}
	return s.changedClaims.Add(1)
}

// Waited returns the longest time for which an object in the queue Changed or Due
// has been waiting for a worker, which is 0 if none is.
func (s *Store) Waited(ctx context.Context, stage Stage) (time.Duration, error) {
	_, waited, err := s.longestWait(ctx, stage)
	return waited, err
}

// longestWait also returns that object's priority, or the highest if there is none.
func (s *Store) longestWait(ctx context.Context, stage Stage) (Priority, time.Duration, error) {
	now := s.now()
	ranges := make([][2]float64, MaxPriority+1)
	for p := range ranges {
		ranges[p] = Priority(p).ranks(now)
	}
	fronts, err := lowestOfEach(ctx, s.backend, index(stage), ranges, 1)
	oldest, longest := MaxPriority, time.Duration(0)
	for p, front := range fronts {
		if len(front) == 0 {
			continue
		}
		queued := time.UnixMilli(int64(front[0].score - ranges[p][0]))
		if now.Sub(queued) > longest {
			oldest, longest = Priority(p), now.Sub(queued)
		}
	}
	return oldest, longest, err
}

// Shed relieves an overloaded queue of fits. The objects below a priority that have been
// due for longer than patience are held until the end of a night. It counts them.
func (s *Store) Shed(ctx context.Context, below Priority, patience time.Duration, night int) (total int, err error) {
	for p := range below {
		overdue := p.ranks(s.now().Add(-patience))
		n, err := s.sweep(ctx, index(Due), overdue[0], overdue[1], func(r *record) *edit {
			s.queue(r, Held)
			r.rank = int64(night)
			return &edit{record: r}
		})
		total += n
		if err != nil {
			return total, err
		}
	}
	return total, nil
}
