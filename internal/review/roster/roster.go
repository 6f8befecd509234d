// Package roster keeps a short entry in memory for each object that has had an event,
// and answers queries for pages of them. It follows the state by its index of revisions,
// so a page costs about the same among 300 candidates as among 30,000.
package roster

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"github.com/snblend/snblend/internal/review/followup"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/state"
)

// Options adjust a roster.
type Options struct {
	Observer followup.Observer
	// Proprietary allows showing rows from proprietary ZTF programmes.
	Proprietary bool
	// Clock is the wall clock; nil means [time.Now].
	Clock func() time.Time
}

// Night is the one for which predictions are made.
type Night struct {
	// Now and Live are from [followup.Now], and Tonight from [followup.Observer.Tonight].
	Now, Tonight float64
	Live         bool
}

// Roster is safe for concurrent use.
type Roster struct {
	Options
	Store *state.Store

	follower follower

	mu      sync.Mutex
	night   Night
	entries map[state.Key]*Entry // each is replaced, never changed
	links   links
	views   *simplelru.LRU[viewKey, *view]
}

// New returns a roster that has read nothing yet.
func New(store *state.Store, options Options) *Roster {
	if options.Clock == nil {
		options.Clock = time.Now
	}
	views, _ := simplelru.NewLRU[viewKey, *view](keptViews, nil) // only a size below 1 fails
	return &Roster{
		Options: options, Store: store, views: views, entries: map[state.Key]*Entry{},
		links:    links{namedBy: map[state.Key][]state.Key{}, cells: map[cell][]state.Key{}},
		follower: follower{turn: make(chan struct{}, 1)},
	}
}

// Shown returns the points that may be shown, limits included.
func (r *Roster) Shown(points lightcurve.Curve) lightcurve.Curve {
	return points.Where(func(p lightcurve.Point) bool {
		return p.Kind != lightcurve.Withdrawn && (r.Proprietary || !p.Proprietary)
	})
}

// Page is the answer to a [Query].
type Page struct {
	Entries []Entry
	// Total counts the entries of all pages.
	Total int
	Night Night
}

// Select answers from what the last [Roster.Refresh] found.
func (r *Roster) Select(q Query) Page {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.pageOf(r.view(q.key()).entries, q)
}

// Peek is [Roster.Select] for a caller that need only know whether more entries follow. The
// Total may be too low, but is above the page's end if they do. That spares a new filter its pass over all.
func (r *Roster) Peek(q Query) Page {
	r.mu.Lock()
	defer r.mu.Unlock()
	if q.Limit == 0 {
		return r.pageOf(r.view(q.key()).entries, q)
	}
	return r.pageOf(r.front(q.key(), q.Offset+q.Limit+1), q)
}

func (r *Roster) pageOf(all []*Entry, q Query) Page {
	shown := all[min(q.Offset, len(all)):]
	if q.Limit > 0 {
		shown = shown[:min(q.Limit, len(shown))]
	}
	page := Page{Entries: make([]Entry, len(shown)), Total: len(all), Night: r.night}
	for i, e := range shown {
		page.Entries[i] = r.copyOf(e)
	}
	return page
}

// Count is the Total of [Roster.Select].
func (r *Roster) Count(f Filter) int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.view(Query{Filter: f}.key()).entries)
}

// key leaves out a visit that does not matter, so that readers share a view.
func (q Query) key() viewKey {
	if q.Scope != Fresh && !q.UrgentFirst {
		q.Visit = 0
	}
	return viewKey{Filter: q.Filter, Order: q.Order}
}

func (r *Roster) copyOf(e *Entry) Entry {
	shown := *e
	shown.Context.Twins = r.twins(e)
	return shown
}

// Get returns one entry, if the object has had an event.
func (r *Roster) Get(key state.Key) (Entry, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	e := r.entries[key]
	if e == nil {
		return Entry{}, false
	}
	return r.copyOf(e), true
}

// SetMark marks an object. The source's other ids show the same mark, and the next [Roster.Refresh] shows it.
func (r *Roster) SetMark(ctx context.Context, key state.Key, change state.MarkChange) (state.Mark, error) {
	// The part that is not changed may be on another id.
	e, _ := r.Get(key)
	if e.Mark != e.ownMark {
		change = state.MarkChange{Label: cmp.Or(change.Label, &e.Mark.Label), Note: cmp.Or(change.Note, &e.Mark.Note)}
	}
	return r.Store.SetMark(ctx, key, change)
}

// manyChanges are cheaper to sort anew than to put into each view one by one.
const manyChanges = 200

// apply takes nil for an object that is gone.
func (r *Roster) apply(changes map[state.Key]*Entry) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(changes) >= manyChanges {
		r.views.Purge()
	}
	for key, now := range changes {
		var others []*Entry
		old := r.entries[key]
		if old != nil {
			others = r.otherIDs(old)
		}
		if now != nil {
			now.Outlook = now.outlook(r.night.Tonight, r.Observer.LimitMag)
			r.join(now)
			others = append(others, r.otherIDs(now)...)
		}
		r.put(key, now)
		for _, other := range others {
			rejoined := *other
			r.join(&rejoined)
			r.put(other.Key, &rejoined)
		}
	}
}

func (r *Roster) put(key state.Key, now *Entry) {
	old := r.entries[key]
	for _, v := range r.views.Values() {
		v.replace(old, now)
	}
	if old != nil {
		r.links.remove(old)
		delete(r.entries, key)
	}
	if now != nil {
		r.links.add(now)
		r.entries[key] = now
	}
}

// setNight predicts every entry anew, once a day.
func (r *Roster) setNight(night Night) {
	r.mu.Lock()
	defer r.mu.Unlock()
	same := night.Tonight == r.night.Tonight
	r.night = night
	if same {
		return
	}
	r.views.Purge()
	for key, e := range r.entries {
		later := *e
		later.Outlook = e.outlook(night.Tonight, r.Observer.LimitMag)
		r.entries[key] = &later
	}
}

func (r *Roster) keys() []state.Key {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Collect(maps.Keys(r.entries))
}

// entry returns nil for an object that has none.
func (r *Roster) entry(key state.Key) *Entry {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.entries[key]
}
