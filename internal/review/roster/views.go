package roster

import (
	"maps"
	"math"
	"slices"
)

// view is the entries that pass a filter, in an order. It is kept up to date entry
// by entry, so that a page of it costs the same however many there are.
type view struct {
	passes  func(*Entry) bool
	compare func(a, b *Entry) int
	entries []*Entry
}

type viewKey struct {
	Filter
	Order
}

// keptViews serve a few dozen readers. Each takes 8 bytes for an entry that it holds.
const keptViews = 128

// view returns a kept view, or else makes it in one pass over a wider one.
func (r *Roster) view(key viewKey) *view {
	v, kept := r.views.Get(key)
	if kept {
		return v
	}
	v = &view{passes: key.test(), compare: key.comparison()}
	wider := key.wider()
	if wider == key {
		v.entries = slices.SortedFunc(maps.Values(r.entries), v.compare)
		r.views.Add(key, v)
		return v
	}
	from := r.view(wider)
	v.compare = from.compare
	// Testing only what is narrower spares most of the reads from memory.
	narrower := key.Filter
	if wider.Scope == key.Scope {
		narrower.Scope = Every
	}
	passes := narrower.test()
	for _, e := range from.entries {
		if passes(e) {
			v.entries = append(v.entries, e)
		}
	}
	if key.UrgentFirst && !wider.UrgentFirst {
		v.putUrgentFirst(key.Filter, r.night.Tonight)
	}
	r.views.Add(key, v)
	return v
}

// front returns a view's first n entries or more, or all that it has. It makes no view if they are soon found.
func (r *Roster) front(key viewKey, n int) []*Entry {
	const soon = 1000 // entries tested
	wider := key.wider()
	if r.views.Contains(key) || wider.Order != key.Order || wider.Scope != key.Scope {
		return r.view(key).entries
	}
	from, passes := r.view(wider).entries, key.test()
	var found []*Entry
	for i, e := range from {
		if len(found) == n {
			break
		}
		if i == soon {
			return r.view(key).entries
		}
		if passes(e) {
			found = append(found, e)
		}
	}
	return found
}

// wider returns the view from which this one is made, which is likelier to be kept. The view of every entry is its own.
func (key viewKey) wider() viewKey {
	// A program that polls asks for a later MJD each time, but for the same day.
	day := key
	day.Ranges[MJDColumn].Min.Value = math.Floor(key.Ranges[MJDColumn].Min.Value)
	scope := viewKey{Filter: Filter{Scope: key.Scope, Visit: key.Visit}, Order: key.Order}
	switch {
	case day != key:
		return day
	case scope != key:
		return scope
	}
	return viewKey{Filter: Filter{Scope: Every}, Order: Order{By: key.By, Descending: key.Descending}}
}

// putUrgentFirst keeps the order within each degree of urgency.
func (v *view) putUrgentFirst(f Filter, tonight float64) {
	visit, within := f.VisitTime(), v.compare
	var groups [urgencies][]*Entry
	for _, e := range v.entries {
		urgency := e.urgency(visit, tonight)
		groups[urgency] = append(groups[urgency], e)
	}
	v.entries = slices.Concat(groups[:]...)
	v.compare = func(a, b *Entry) int {
		order := a.urgency(visit, tonight) - b.urgency(visit, tonight)
		if order != 0 {
			return order
		}
		return within(a, b)
	}
}

// replace takes nil for an entry that is new or gone.
func (v *view) replace(old, now *Entry) {
	if old != nil && v.passes(old) {
		at, _ := slices.BinarySearchFunc(v.entries, old, v.compare)
		if now != nil && v.passes(now) && v.compare(old, now) == 0 {
			v.entries[at] = now
			return
		}
		v.entries = slices.Delete(v.entries, at, at+1)
	}
	if now != nil && v.passes(now) {
		at, _ := slices.BinarySearchFunc(v.entries, now, v.compare)
		v.entries = slices.Insert(v.entries, at, now)
	}
}
