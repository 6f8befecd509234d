package sphere

import (
	"math"
	"slices"
)

const (
	// Arcsec is one second of arc, in degrees.
	Arcsec = 1.0 / 3600
	radian = math.Pi / 180 // radians in a degree
)

// Position is a place on the sky, in degrees, ICRS.
type Position struct {
	RA  float64 `json:"ra"`
	Dec float64 `json:"dec"`
}

// At returns nil for coordinates that are no position. Alerts, the state and
// many tables write an unknown position as 0, 0.
func At(ra, dec float64) *Position {
	p := Position{RA: ra, Dec: dec}
	if !p.Valid() || p == (Position{}) {
		return nil
	}
	return &p
}

// Valid reports whether both coordinates are within their ranges. A negative
// right ascension is allowed, since some catalogues run from -180 to 180.
func (p Position) Valid() bool { return math.Abs(p.RA) <= 360 && math.Abs(p.Dec) <= 90 }

// Separation returns the angle to q in degrees, by the haversine formula, which
// stays accurate at small angles.
func (p Position) Separation(q Position) float64 {
	north := math.Sin((q.Dec - p.Dec) * radian / 2)
	east := math.Sin((q.RA - p.RA) * radian / 2)
	haversine := north*north + math.Cos(p.Dec*radian)*math.Cos(q.Dec*radian)*east*east
	return 2 * math.Asin(math.Sqrt(min(haversine, 1))) / radian
}

// Centre returns the median of each coordinate, which a spurious detection does
// not move, or nil if there are no positions. Their order does not matter.
func Centre(positions []Position) *Position {
	if len(positions) == 0 {
		return nil
	}
	ras := make([]float64, len(positions))
	decs := make([]float64, len(positions))
	for i, p := range positions {
		ras[i] = wrap(p.RA)
		decs[i] = p.Dec
	}
	slices.Sort(ras)
	slices.Sort(decs)

	// Right ascension is a circle. It is cut open at its widest gap, so that 359.9 lies next to 0.1.
	n := len(ras)
	first := 0
	widest := ras[0] + 360 - ras[n-1]
	for i := 1; i < n; i++ {
		gap := ras[i] - ras[i-1]
		if gap > widest {
			first = i
			widest = gap
		}
	}
	below, above := (n-1)/2, n/2
	west, east := ras[(first+below)%n], ras[(first+above)%n]
	return &Position{RA: wrap(west + wrap(east-west)/2), Dec: (decs[below] + decs[above]) / 2}
}

// wrap brings an angle into [0, 360).
func wrap(degrees float64) float64 {
	if degrees >= 0 && degrees < 360 {
		return degrees
	}
	return math.Mod(math.Mod(degrees, 360)+360, 360)
}
