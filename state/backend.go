package state

import (
	"context"
	"time"
)

// index names a set of objects in the order of a score. Every stage but Settled
// has one of its own name, and every object is also in one of these two.
type index string

const (
	expirable index = "expirable" // objects never announced, by the MJD of their latest alert
	announced index = "announced" // the others, likewise
)

var indexes = []index{expirable, announced, index(Changed), index(Held), index(Due), index(Failed)}

// entry is an object's place in an index.
type entry struct {
	index index
	key   string
	score float64
}

// entries returns the places that a record should have.
func (r *record) entries() []entry {
	if r == nil {
		return nil
	}
	all := []entry{{index: expirable, key: r.ID(), score: r.MJD}}
	if len(r.History) > 0 {
		all[0].index = announced
	}
	position := r.indexedPosition()
	if r.placed && position != nil {
		all = append(all, entry{index: sky, key: r.ID(), score: position.Ordinal()})
	}
	if r.written.revised != 0 {
		all = append(all, entry{index: revised, key: r.ID(), score: float64(r.written.revised)})
	}
	if r.Stage != Settled {
		all = append(all, entry{index: index(r.Stage), key: r.ID(), score: float64(r.rank)})
	}
	return all
}

// change replaces one record. All of it happens, or none.
type change struct {
	key         string
	revision    []byte // what the record must start with now; empty if there must be none
	record      []byte // empty to delete it
	replaced    []byte // the record that has that revision, if it is at hand
	remove, add []entry
	event       []byte // replaces the last event, unless empty
	outbox      []outgoing
}

// outgoing is an event on its way to one sink.
type outgoing struct {
	sink string
	body []byte
}

// backend is the storage under a [Store].
type backend interface {
	// records returns nil for a key that has none.
	records(ctx context.Context, keys []string) ([][]byte, error)
	// swap reports which changes met their condition and were made.
	swap(ctx context.Context, changes []change) ([]bool, error)
	// lowest returns up to limit entries with scores from lo to hi, lowest first.
	lowest(ctx context.Context, in index, lo, hi float64, limit int) ([]entry, error)
	// walk visits, in batches, every key that is in an index throughout. Some may recur.
	walk(ctx context.Context, in index, visit func(keys []string) error) error
	count(ctx context.Context, in index) (int, error)
	event(ctx context.Context, key string) ([]byte, error)

	// pending returns up to limit entries, with none missing before one of the same object.
	pending(ctx context.Context, sink string, limit int) ([]Pending, error)
	acknowledge(ctx context.Context, sink string, delivered []Pending) error
	backlog(ctx context.Context) (map[string]int, error)
	// lock takes or extends a lock. A ttl of zero gives it up.
	lock(ctx context.Context, name, owner string, ttl time.Duration) (bool, error)

	note(ctx context.Context, name string) ([]byte, error)
	// setNote deletes the note if value is empty.
	setNote(ctx context.Context, name string, value []byte) error
	// initNote sets a note only if there is none.
	initNote(ctx context.Context, name string, value []byte) error

	// writable reports why a write would fail now. It changes nothing.
	writable(ctx context.Context) error
	warnings(ctx context.Context) []string
	close() error
}

// lowestOfEach is lowest for several ranges of scores. Redis takes them in one round trip.
func lowestOfEach(ctx context.Context, b backend, in index, ranges [][2]float64, limit int) ([][]entry, error) {
	server, isRedis := b.(*redisBackend)
	if isRedis {
		return server.lowestOfEach(ctx, in, ranges, limit)
	}
	found := make([][]entry, len(ranges))
	for i, r := range ranges {
		var err error
		found[i], err = b.lowest(ctx, in, r[0], r[1], limit)
		if err != nil {
			return nil, err
		}
	}
	return found, nil
}
