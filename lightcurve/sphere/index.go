package sphere

import (
	"iter"
	"math"
	"slices"
)

// zonesPerDegree makes a zone an arcminute high, so that a search of some
// arcseconds mostly reads one zone.
const zonesPerDegree = 60

// Index finds the rows of a catalogue that lie near a place. It cuts the sky
// into zones of declination and sorts each by right ascension, so a search is a
// bisection. It takes 8 bytes a row and is safe for concurrent use.
type Index struct {
	position func(row int) Position
	// keys holds zone after zone. A key has the right ascension in its upper 32
	// bits and the row in its lower, so that sorting needs no other memory.
	keys []uint64
	// starts[z] is where zone z begins in keys.
	starts []int
}

// NewIndex indexes the rows from 0 to rows-1, of which there must be fewer than
// 2^32. It leaves out those whose position is not valid. It keeps the function,
// and no copy of the positions.
func NewIndex(rows int, position func(row int) Position) *Index {
	zones := zoneOf(90) + 1
	starts := make([]int, zones+1)
	for row := range rows {
		p := position(row)
		if p.Valid() {
			starts[zoneOf(p.Dec)+1]++
		}
	}
	for zone := range zones {
		starts[zone+1] += starts[zone]
	}
	keys := make([]uint64, starts[zones])
	next := slices.Clone(starts)
	for row := range rows {
		p := position(row)
		if p.Valid() {
			zone := zoneOf(p.Dec)
			keys[next[zone]] = keyOf(wrap(p.RA)) | uint64(row)
			next[zone]++
		}
	}
	for zone := range zones {
		slices.Sort(keys[starts[zone]:starts[zone+1]])
	}
	return &Index{position: position, keys: keys, starts: starts}
}

func zoneOf(dec float64) int { return int((min(max(dec, -90), 90) + 90) * zonesPerDegree) }

// keyOf returns the least key at a right ascension from 0 to 360.
func keyOf(ra float64) uint64 { return uint64(ra/360*math.MaxUint32) << 32 }

// Within yields each row within radius of the centre, with its separation. Both are in degrees.
func (x *Index) Within(centre Position, radius float64) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		if !centre.Valid() {
			return
		}
		spans := spansOf(centre, radius)
		for zone := zoneOf(centre.Dec - radius); zone <= zoneOf(centre.Dec+radius); zone++ {
			keys := x.keys[x.starts[zone]:x.starts[zone+1]]
			for _, s := range spans {
				i, _ := slices.BinarySearch(keys, keyOf(s.west))
				for last := keyOf(s.east) | math.MaxUint32; i < len(keys) && keys[i] <= last; i++ {
					row := int(uint32(keys[i]))
					separation := centre.Separation(x.position(row))
					if separation <= radius && !yield(row, separation) {
						return
					}
				}
			}
		}
	}
}

// span is a range of right ascension, with 0 <= west <= east <= 360.
type span struct{ west, east float64 }

// spansOf returns the right ascensions that a circle covers: two spans if it crosses 0.
func spansOf(centre Position, radius float64) []span {
	if math.Abs(centre.Dec)+radius >= 90 { // it holds a pole
		return []span{{west: 0, east: 360}}
	}
	half := math.Asin(min(1, math.Sin(radius*radian)/math.Cos(centre.Dec*radian))) / radian
	west, east := wrap(centre.RA-half), wrap(centre.RA+half)
	if west > east {
		return []span{{west: 0, east: east}, {west: west, east: 360}}
	}
	return []span{{west: west, east: east}}
}
