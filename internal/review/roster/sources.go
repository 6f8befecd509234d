package roster

import (
	"cmp"
	"math"
	"slices"

	"github.com/snblend/snblend/internal/files/lenses"
	"github.com/snblend/snblend/state"
)

// links finds the entries that are one source: those that name each other, and those at one position.
type links struct {
	namedBy map[state.Key][]state.Key
	cells   map[cell][]state.Key // of the standing candidates
}

// cell is a cube in the space of unit vectors, which has no trouble at the poles or at RA 0.
type cell [3]int32

// The lengths are in radians. cellReach is above the separation of [lenses.SameSource].
const (
	cellSide  = 3e-4
	cellReach = 1e-5
)

// cellsWithin lists the cells that come within a distance of an entry, which mostly are one.
func cellsWithin(e *Entry, reach float64) []cell {
	sinRA, cosRA := math.Sincos(e.RA * math.Pi / 180)
	sinDec, cosDec := math.Sincos(e.Dec * math.Pi / 180)
	cells := []cell{{}}
	for axis, x := range [3]float64{cosDec * cosRA, cosDec * sinRA, sinDec} {
		lo, hi := int32(math.Floor((x-reach)/cellSide)), int32(math.Floor((x+reach)/cellSide))
		for i := range cells {
			cells[i][axis] = lo
			if hi != lo {
				other := cells[i]
				other[axis] = hi
				cells = append(cells, other)
			}
		}
	}
	return cells
}

func (e *Entry) aliasKeys() (keys []state.Key) {
	for _, alias := range e.Aliases {
		keys = append(keys, state.Key{Survey: alias.Survey, Name: alias.Object})
	}
	return keys
}

func (e *Entry) placed() bool { return e.Standing && (e.RA != 0 || e.Dec != 0) }

func (l *links) add(e *Entry) {
	for _, alias := range e.aliasKeys() {
		l.namedBy[alias] = append(l.namedBy[alias], e.Key)
	}
	if e.placed() {
		home := cellsWithin(e, 0)[0]
		l.cells[home] = append(l.cells[home], e.Key)
	}
}

func (l *links) remove(e *Entry) {
	for _, alias := range e.aliasKeys() {
		dropKey(l.namedBy, alias, e.Key)
	}
	if e.placed() {
		dropKey(l.cells, cellsWithin(e, 0)[0], e.Key)
	}
}

func dropKey[K comparable](lists map[K][]state.Key, list K, key state.Key) {
	lists[list] = slices.DeleteFunc(lists[list], func(k state.Key) bool { return k == key })
	if len(lists[list]) == 0 {
		delete(lists, list)
	}
}

// otherIDs returns the entries that an entry names, or that name it. An older event may not yet name a newer id.
func (r *Roster) otherIDs(e *Entry) (others []*Entry) {
	for _, key := range slices.Concat(e.aliasKeys(), r.links.namedBy[e.Key]) {
		other := r.entries[key]
		if other != nil && key != e.Key && !slices.Contains(others, other) {
			others = append(others, other)
		}
	}
	return others
}

// join gives an entry that is not yet shared the source's mark, and finds whether another id stands for it.
func (r *Roster) join(e *Entry) {
	e.Mark, e.duplicate = e.ownMark, false
	for _, other := range r.otherIDs(e) {
		if other.ownMark.At.After(e.Mark.At) {
			e.Mark = other.ownMark
		}
		e.duplicate = e.duplicate || representsBetter(other, e)
	}
}

// representsBetter prefers a standing candidate, and then the id with the later detection.
func representsBetter(a, b *Entry) bool {
	return cmp.Or(cmp.Compare(a.standing(), b.standing()), cmp.Compare(b.basis.latest.MJD, a.basis.latest.MJD), byRank(a, b)) < 0
}

// twins adds to those that the event names the standing candidates that are at its position now.
func (r *Roster) twins(e *Entry) []string {
	names := slices.Clone(e.Context.Twins)
	for _, near := range cellsWithin(e, cellReach) {
		for _, key := range r.links.cells[near] {
			other := r.entries[key]
			if key != e.Key && lenses.SameSource(e.RA, e.Dec, other.RA, other.Dec) {
				names = append(names, other.Name)
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
