package roster

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/snblend/snblend/internal/review/followup"
	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

const (
	// overlap is how far back a refresh looks before the last one, for writes that were under way.
	overlap = 2 * time.Second
	// auditEvery bounds the time for which a write can be missed: one that was slower than
	// the overlap, or timed by a clock that is behind, or a deletion by hand.
	auditEvery = 30 * time.Second
	// auditShare is the most of the time that audits may take.
	auditShare = 0.02
	// batchSize bounds the records in memory.
	batchSize = 250
	// patience bounds the wait for one answer of a state that hangs.
	patience = 30 * time.Second
)

// follower is what a roster remembers of the state. Whoever has the turn may use it.
type follower struct {
	turn chan struct{}
	// read is when the last refresh that succeeded began. It is zero before the first.
	read        time.Time
	identity    string
	latestAlert float64 // MJD
	nextAudit   time.Time
	auditing    atomic.Bool
}

// Refresh catches up with the state. The first call reads every last event; later ones read
// only what has changed. If ctx ends first, the reading goes on for the next caller.
func (r *Roster) Refresh(ctx context.Context) error {
	select {
	case r.follower.turn <- struct{}{}:
	case <-ctx.Done():
		return ctx.Err()
	}
	done := make(chan error, 1)
	go func() {
		defer func() { <-r.follower.turn }()
		done <- r.refresh(context.WithoutCancel(ctx))
	}()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (r *Roster) refresh(ctx context.Context) error {
	f, start := &r.follower, time.Now()
	stale, err := r.findStale(ctx)
	if err == nil {
		err = r.reload(ctx, stale)
	}
	if err != nil {
		return err
	}
	f.read = start
	if start.After(f.nextAudit) && f.auditing.CompareAndSwap(false, true) {
		go r.audit(ctx)
	}
	return nil
}

// findStale also brings the night up to date.
func (r *Roster) findStale(ctx context.Context) ([]state.Key, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	f := &r.follower
	// An identity that cannot be read counts as none. An outage shows in the next call.
	identity, _ := r.Store.Identity(ctx)
	if identity.ID != f.identity {
		f.identity, f.read, f.latestAlert = identity.ID, time.Time{}, 0
	}
	if err := r.findNight(ctx); err != nil {
		return nil, err
	}
	if f.read.IsZero() {
		f.nextAudit = time.Now().Add(auditEvery)
		return r.compareAll(ctx)
	}
	revisions, err := r.Store.RevisedSince(ctx, f.read.Add(-overlap))
	return state.KeysOf(slices.DeleteFunc(revisions, r.isCurrent)), err
}

func (r *Roster) isCurrent(revision state.Revision) bool {
	e := r.entry(revision.Key)
	return e != nil && e.revised.Equal(revision.At)
}

// findNight asks the state nothing while its latest known alert shows that it is live.
func (r *Roster) findNight(ctx context.Context) error {
	f, clock := &r.follower, r.Clock()
	_, live := followup.Now(clock, f.latestAlert)
	if !live || f.latestAlert == 0 {
		// An alert from the future is a mistake, unless there is no other.
		for _, until := range []float64{followup.MJD(clock) + 1, math.MaxInt32} {
			later, err := r.Store.LatestAlert(ctx, math.Nextafter(f.latestAlert, math.Inf(1)), until)
			if err != nil {
				return err
			}
			f.latestAlert = max(f.latestAlert, later)
			if f.latestAlert > 0 && f.latestAlert <= until {
				break
			}
		}
	}
	now, live := followup.Now(clock, f.latestAlert)
	r.setNight(Night{Now: now, Tonight: r.Observer.Tonight(now), Live: live})
	return nil
}

// compareAll reads the indexes, and no record. It returns the objects that are new, changed
// or gone, and those of an earlier release, which leaves no trace of a change.
func (r *Roster) compareAll(ctx context.Context) ([]state.Key, error) {
	held := r.keys()
	stored, err := r.Store.AnnouncedKeys(ctx)
	if err != nil {
		return nil, err
	}
	revisions, err := r.Store.RevisedSince(ctx, time.Time{})
	if err != nil {
		return nil, err
	}
	settled := map[state.Key]bool{}
	for _, revision := range revisions {
		settled[revision.Key] = r.isCurrent(revision)
	}
	var stale []state.Key
	for _, key := range slices.Concat(stored, held) {
		if !settled[key] {
			stale, settled[key] = append(stale, key), true
		}
	}
	return stale, nil
}

// audit mends what refreshes have missed, and keeps no reader waiting for long.
// If it fails, the readers' own calls tell them why.
func (r *Roster) audit(ctx context.Context) {
	f, start := &r.follower, time.Now()
	defer f.auditing.Store(false)
	withTurn := func(do func()) {
		f.turn <- struct{}{}
		defer func() { <-f.turn }()
		do()
	}
	comparing, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	stale, _ := r.compareAll(comparing)
	for batch := range slices.Chunk(stale, batchSize) {
		withTurn(func() { _ = r.reload(ctx, batch) })
	}
	withTurn(func() {
		f.nextAudit = time.Now().Add(max(auditEvery, time.Duration(float64(time.Since(start))/auditShare)))
	})
}

func (r *Roster) reload(ctx context.Context, keys []state.Key) error {
	for batch := range slices.Chunk(keys, batchSize) {
		changes, err := r.readBatch(ctx, batch)
		if err != nil {
			return err
		}
		r.apply(changes)
	}
	return nil
}

// readBatch returns the entries that differ from those held, and nil for an object that is gone.
func (r *Roster) readBatch(ctx context.Context, keys []state.Key) (map[state.Key]*Entry, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	objects, err := r.Store.GetTimed(ctx, keys)
	if err != nil {
		return nil, err
	}
	entries := make([]*Entry, len(objects))
	var readers errgroup.Group
	readers.SetLimit(runtime.GOMAXPROCS(0))
	for i := range objects {
		readers.Go(func() (err error) {
			entries[i], err = r.readEntry(ctx, &objects[i])
			return err
		})
	}
	if err := readers.Wait(); err != nil {
		return nil, err
	}
	changes := map[state.Key]*Entry{}
	for _, key := range keys {
		changes[key] = nil
	}
	for i, o := range objects {
		changes[o.Key] = entries[i]
		if entries[i] == r.entry(o.Key) {
			delete(changes, o.Key)
		}
	}
	return changes, nil
}

// readEntry returns the entry that is held if nothing has changed, and nil for an object without an event.
func (r *Roster) readEntry(ctx context.Context, o *state.TimedObject) (*Entry, error) {
	held := r.entry(o.Key)
	if held != nil && held.basis == basisOf(&o.Object) {
		if held.revised.Equal(o.Revised) {
			return held, nil
		}
		revised := *held
		revised.takeRevision(o)
		return &revised, nil
	}
	c, err := r.LastEvent(ctx, o.Key)
	if err != nil || c == nil {
		return nil, err
	}
	return newEntry(o, c, r.Shown(o.Points)), nil
}

// LastEvent reads an object's last event from the state, or returns nil if it has had none.
func (r *Roster) LastEvent(ctx context.Context, key state.Key) (*schemas.Candidate, error) {
	body, err := r.Store.LastEvent(ctx, key)
	if err != nil || body == nil {
		return nil, err
	}
	c, err := schemas.DecodeCandidate(body)
	if err != nil {
		return nil, fmt.Errorf("the last event of %s: %w", key.ID(), err)
	}
	return &c, nil
}

// Night returns the night of the last [Roster.Refresh].
func (r *Roster) Night() Night {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.night
}
