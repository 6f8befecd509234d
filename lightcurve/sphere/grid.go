package sphere

import "math"

// The grid's steps are 1e-7 degrees (0.4 mas) in position and 1 mas in its error, far
// below what a survey can measure. Stored states hold them, so they cannot change.
const (
	stepsPerDegree = 1e7
	stepsPerArcsec = 1e3
)

// GridPoint is a position and its error in whole steps, which take few bytes to store.
type GridPoint struct{ RA, Dec, Err int64 }

// OnGrid rounds a position in degrees, and its error in arcsec.
func OnGrid(ra, dec, err float64) GridPoint {
	return GridPoint{
		RA:  int64(math.Round(ra * stepsPerDegree)),
		Dec: int64(math.Round(dec * stepsPerDegree)),
		Err: int64(math.Round(err * stepsPerArcsec)),
	}
}

// Position returns the position in degrees, and its error in arcsec.
func (g GridPoint) Position() (ra, dec float64, err float32) {
	return float64(g.RA) / stepsPerDegree, float64(g.Dec) / stepsPerDegree, float32(float64(g.Err) / stepsPerArcsec)
}
