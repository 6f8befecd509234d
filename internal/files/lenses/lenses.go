// Package lenses matches objects to the user's lens catalogues and watchlists.
package lenses

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/snblend/snblend/lightcurve/sphere"
	"github.com/snblend/snblend/schemas"
)

// Settings names the tables. Each has the columns name, ra and dec, and may have a radius.
type Settings struct {
	Catalogues  []string `json:"catalogues" help:"tables of known lenses; a match annotates and ranks a candidate"`
	Watchlists  []string `json:"watchlists" help:"tables of positions or object ids to watch; a match also skips triage, and its alerts are events"`
	MatchRadius float64  `json:"match_radius" help:"greatest separation of a match, arcsec"`
}

// DefaultSettings names no table.
func DefaultSettings() Settings { return Settings{MatchRadius: 5} }

type entry struct {
	schemas.Match
	position sphere.Position // not valid for an entry that is only a name
	radius   float64         // degrees; 0 for that of the settings
}

// maxRadius (arcsec) catches a radius in the wrong unit, and bounds the cost of a search.
const maxRadius = 3600

// Sky is every table's entries. A nil Sky matches nothing. It is safe for concurrent use.
type Sky struct {
	placed []entry
	index  *sphere.Index            // of placed
	byName map[string]schemas.Match // watched names, which may be object ids, in lower case
	reach  float64                  // degrees: the largest radius
}

// Load reads the tables, and returns nil if there are none.
func Load(s Settings) (*Sky, error) {
	if !(s.MatchRadius > 0 && s.MatchRadius <= maxRadius) {
		return nil, fmt.Errorf("match_radius must be above 0 and at most %d arcsec", maxRadius)
	}
	if len(s.Catalogues)+len(s.Watchlists) == 0 {
		return nil, nil
	}
	sky := &Sky{byName: map[string]schemas.Match{}}
	for i, path := range slices.Concat(s.Catalogues, s.Watchlists) {
		entries, err := read(path, i >= len(s.Catalogues))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		for _, e := range entries {
			if e.position.Valid() {
				e.radius = cmp.Or(e.radius, s.MatchRadius/3600)
				sky.reach = max(sky.reach, e.radius)
				sky.placed = append(sky.placed, e)
			} else {
				sky.byName[strings.ToLower(e.Name)] = e.Match
			}
		}
	}
	sky.index = sphere.NewIndex(len(sky.placed), func(row int) sphere.Position { return sky.placed[row].position })
	return sky, nil
}

// Match returns the entries that name the object or lie at its position, nearest first.
func (s *Sky) Match(object string, ra, dec float64) []schemas.Match {
	if s == nil {
		return nil
	}
	var matches []schemas.Match
	named, isNamed := s.byName[strings.ToLower(object)]
	if isNamed {
		matches = append(matches, named)
	}
	for row, separation := range s.index.Within(sphere.Position{RA: ra, Dec: dec}, s.reach) {
		if separation > s.placed[row].radius {
			continue
		}
		m := s.placed[row].Match
		m.Separation = separation * 3600
		matches = append(matches, m)
	}
	slices.SortStableFunc(matches, func(a, b schemas.Match) int { return cmp.Compare(a.Separation, b.Separation) })
	return matches
}

// Watches reports whether a watchlist holds the object.
func (s *Sky) Watches(object string, ra, dec float64) bool {
	return slices.ContainsFunc(s.Match(object, ra, dec), func(m schemas.Match) bool { return m.Watched })
}

// SameSource reports whether two positions, in degrees, are within ZTF's radius of association.
func SameSource(ra1, dec1, ra2, dec2 float64) bool {
	const radius = 1.5 / 3600
	unknown := ra1 == 0 && dec1 == 0
	first, second := sphere.Position{RA: ra1, Dec: dec1}, sphere.Position{RA: ra2, Dec: dec2}
	return !unknown && math.Abs(dec1-dec2) <= radius && first.Separation(second) <= radius
}
