package state

import (
	"context"
	"time"
)

// Pending is an event that a sink has yet to take.
type Pending struct {
	Key   Key
	Body  []byte
	Since time.Time // when it joined the outbox

	id string
}

// Pending returns up to limit of a sink's undelivered events. Those of one object
// come in the order in which they were made.
func (s *Store) Pending(ctx context.Context, sink string, limit int) ([]Pending, error) {
	return s.backend.pending(ctx, sink, limit)
}

// Acknowledge takes delivered events out of a sink's outbox.
func (s *Store) Acknowledge(ctx context.Context, sink string, delivered []Pending) error {
	return s.backend.acknowledge(ctx, sink, delivered)
}

// LockOutbox makes owner the one process that delivers to a sink, which keeps an
// object's events in order, or reports false if another is. The owner renews the
// lock with the same call, and gives it up with a ttl of zero.
func (s *Store) LockOutbox(ctx context.Context, sink, owner string, ttl time.Duration) (bool, error) {
	return s.backend.lock(ctx, sink, owner, ttl)
}

// LastEvent returns the body of an object's last event, or nil if it has had none.
func (s *Store) LastEvent(ctx context.Context, key Key) ([]byte, error) {
	return s.backend.event(ctx, key.ID())
}
