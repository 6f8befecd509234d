package roster

import (
	"cmp"
	"maps"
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

// view returns a kept view, or else makes it in one pass over a view that is sorted already.
func (r *Roster) view(key viewKey) *view {
	v, kept := r.views.Get(key)
	if kept {
		return v
	}
	v = &view{passes: key.test(), compare: key.comparison()}
	whole := viewKey{Filter: Filter{Scope: Every}, Order: Order{By: key.By, Descending: key.Descending}}
	if key == whole {
		v.entries = slices.SortedFunc(maps.Values(r.entries), v.compare)
	} else {
		for _, e := range r.pool(key, whole) {
			if v.passes(e) {
				v.entries = append(v.entries, e)
			}
		}
	}
	if key.NewFirst {
		v.putNewFirst(key.Filter, r.night.Tonight)
	}
	r.views.Add(key, v)
	return v
}

// pool returns, in the order of whole, entries among which are all that pass the filter. A
// program that polls asks for a later MJD each time, and is spared a pass over the earlier events.
func (r *Roster) pool(key, whole viewKey) []*Entry {
	// Sorting more than this share of the entries takes longer than a pass over all.
	const fewShare = 16
	since := key.Ranges[MJDColumn].Min
	if since.Set {
		byTime := r.view(viewKey{Filter: Filter{Scope: Every}, Order: Order{By: Columns[MJDColumn].Name}}).entries
		first, _ := slices.BinarySearchFunc(byTime, since.Value, func(e *Entry, mjd float64) int { return cmp.Compare(e.MJD, mjd) })
		if len(byTime)-first <= len(byTime)/fewShare {
			return slices.SortedFunc(slices.Values(byTime[first:]), whole.comparison())
		}
	}
	return r.view(whole).entries
}

func (v *view) putNewFirst(f Filter, tonight float64) {
	visit, within := f.VisitTime(), v.compare
	isOld := func(e *Entry) bool { return !e.IsNew(visit, tonight) }
	isNew := func(e *Entry) bool { return e.IsNew(visit, tonight) }
	v.entries = append(slices.DeleteFunc(slices.Clone(v.entries), isOld), slices.DeleteFunc(v.entries, isNew)...)
	v.compare = func(a, b *Entry) int {
		switch {
		case isNew(a) == isNew(b):
			return within(a, b)
		case isNew(a):
			return -1
		}
		return 1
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
