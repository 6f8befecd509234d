package state

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"sync/atomic"
	"time"

	"github.com/snblend/snblend/access/redact"
)

// DefaultMaxPoints is above a whole season of a Rubin deep-drilling field.
const DefaultMaxPoints = 20_000

// Options adjusts a store. The zero value is ready for use.
type Options struct {
	Redis RedisOptions
	// MaxPoints bounds the points kept of one object, beyond which they are binned; 0 means [DefaultMaxPoints].
	MaxPoints int
	// MustExist refuses to create a state where there is none.
	MustExist bool
	// KeepClearest has [Store.Add] keep [Object.Clearest]. It costs 26 bytes a record.
	KeepClearest bool
	// Share lets other processes reach a folder through this one, by a socket in it.
	Share bool
	// Visit goes through the process that has a folder, if that one shares it.
	// A visitor can do all but deliver events.
	Visit bool
}

// Store is an open state. It is safe for concurrent use.
type Store struct {
	backend      backend
	maxPoints    int
	keepClearest bool
	now          func() time.Time // the wall clock, which only orders queues and times leases

	changedClaims, dueClaims atomic.Int64
}

// ErrNoState marks a location that can be reached and, against [Options.MustExist], holds nothing.
var ErrNoState = errors.New("no state")

// IsServer reports whether a location is a Redis, not a folder.
func IsServer(location string) bool { return strings.Contains(location, "://") }

// CheckLocation reports a location that is neither a folder nor a well-formed URL.
// It opens no connection, and never quotes the location, which may hold a password.
func CheckLocation(location string, options RedisOptions) error {
	if IsServer(location) {
		_, err := options.parse(location)
		return err
	}
	// A mistyped URL would otherwise become a folder that is named after its password.
	if redact.Address(location) != location {
		return errMalformedURL
	}
	return nil
}

// Open opens the state at a location: a folder, or a redis:// or rediss:// URL.
// The empty location gives a state that lasts only as long as the store.
func Open(ctx context.Context, location string, options Options) (*Store, error) {
	s := &Store{maxPoints: cmp.Or(options.MaxPoints, DefaultMaxPoints), keepClearest: options.KeepClearest, now: time.Now}
	err := CheckLocation(location, options.Redis)
	if err != nil {
		return nil, err
	}
	if IsServer(location) {
		s.backend, err = openRedis(ctx, location, options)
		if err != nil {
			return nil, err
		}
		return s, nil
	}
	if options.Visit && location != "" {
		// With no answer, the folder is free, or its holder does not share it.
		s.backend, err = visit(ctx, location)
		if err == nil {
			return s, nil
		}
	}
	folder, err := openBolt(location, options)
	if err != nil {
		return nil, err
	}
	s.backend = folder
	// A folder serves one process at a time, so the holders of its leases are gone.
	if err := s.lapseLeases(ctx); err != nil {
		s.Close()
		return nil, err
	}
	if options.Share && location != "" {
		folder.sharing, folder.shareErr = folder.share(location)
	}
	return s, nil
}

// Close releases the state.
func (s *Store) Close() error { return s.backend.close() }

// Warnings lists the settings of the server under which it can lose data.
func (s *Store) Warnings(ctx context.Context) []string { return s.backend.warnings(ctx) }

// Writable reports why the state takes no writes, even if it still answers reads.
// It changes nothing.
func (s *Store) Writable(ctx context.Context) error { return s.backend.writable(ctx) }

// Get returns one object, or [ErrNotFound].
func (s *Store) Get(ctx context.Context, key Key) (Object, error) {
	object, found := Object{}, false
	err := s.read(ctx, []string{key.ID()}, func(o Object) error {
		object, found = o, true
		return nil
	})
	if err == nil && !found {
		err = fmt.Errorf("%s is %w", key.ID(), ErrNotFound)
	}
	return object, err
}

func (s *Store) read(ctx context.Context, keys []string, visit func(Object) error) error {
	stored, err := s.backend.records(ctx, keys)
	if err != nil {
		return err
	}
	for i, data := range stored {
		if data == nil {
			continue
		}
		r, err := decodeRecord(keys[i], data)
		if err != nil {
			return err
		}
		if err := visit(r.Object); err != nil {
			return err
		}
	}
	return nil
}

// Objects visits every object once, in no particular order.
func (s *Store) Objects(ctx context.Context, visit func(Object) error) error {
	return s.walk(ctx, func(keys []string) error { return s.read(ctx, keys, visit) }, expirable, announced)
}

// Announced visits every object that has had an event, retracted ones included.
func (s *Store) Announced(ctx context.Context, visit func(Object) error) error {
	return s.walk(ctx, func(keys []string) error { return s.read(ctx, keys, visit) }, announced)
}

// walk visits each key once. Objects only ever move from expirable to announced,
// so walking the two in that order misses none.
func (s *Store) walk(ctx context.Context, visit func(keys []string) error, over ...index) error {
	seen := map[string]bool{}
	for _, in := range over {
		err := s.backend.walk(ctx, in, func(keys []string) error {
			var fresh []string
			for _, key := range keys {
				if !seen[key] {
					seen[key], fresh = true, append(fresh, key)
				}
			}
			if err := ctx.Err(); err != nil {
				return err
			}
			return visit(fresh)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Expire deletes the objects whose latest alert is from before an MJD, and counts
// them. It keeps those that have had an event, and those that await a fit.
func (s *Store) Expire(ctx context.Context, before float64) (int, error) {
	total, kept := 0, 0
	for {
		limit := kept + batchSize
		edits, seen, err := s.updateLowest(ctx, expirable, math.Inf(-1), math.Nextafter(before, 0), limit, func(r *record) *edit {
			if r.Stage != Settled && r.Stage != Failed {
				return nil
			}
			return &edit{}
		})
		// Behind a long queue, the rest can wait for a later call.
		total, kept = total+len(edits), seen-len(edits)
		if err != nil || seen < limit || kept >= 10*batchSize {
			return total, err
		}
	}
}

// Note returns a small value kept beside the objects, or nil.
func (s *Store) Note(ctx context.Context, name string) ([]byte, error) {
	return s.backend.note(ctx, name)
}

// SetNote keeps a small value, such as a checkpoint. An empty one deletes the note.
func (s *Store) SetNote(ctx context.Context, name string, value []byte) error {
	return s.backend.setNote(ctx, name, value)
}

// Stats counts what a store holds.
type Stats struct {
	Objects   int            `json:"objects"`
	Announced int            `json:"announced"`
	Stages    map[Stage]int  `json:"stages"`
	Outbox    map[string]int `json:"outbox"` // undelivered events by sink
	// Refused counts the events that were set aside, by sink. It is nil if there are none.
	Refused map[string]int `json:"refused,omitempty"`
}

// Stats counts. While others write, an object may be counted twice or not at all.
func (s *Store) Stats(ctx context.Context) (Stats, error) {
	counts := map[index]int{}
	for _, in := range indexes {
		var err error
		counts[in], err = s.backend.count(ctx, in)
		if err != nil {
			return Stats{}, err
		}
	}
	stats := Stats{Objects: counts[expirable] + counts[announced], Announced: counts[announced], Stages: map[Stage]int{}}
	stats.Stages[Settled] = stats.Objects
	for _, stage := range []Stage{Changed, Held, Due, Failed} {
		stats.Stages[stage] = counts[index(stage)]
		stats.Stages[Settled] -= counts[index(stage)]
	}
	var err error
	stats.Outbox, stats.Refused, err = s.backlogs(ctx)
	return stats, err
}
