package lightcurve

import (
	"math/bits"
	"slices"
)

// Curve is an object's points in time order, one per exposure.
type Curve []Point

// Where returns a new curve of the points that keep accepts.
func (c Curve) Where(keep func(Point) bool) Curve {
	out := make(Curve, 0, len(c))
	for _, p := range c {
		if keep(p) {
			out = append(out, p)
		}
	}
	return out
}

// Measured returns the valid flux measurements, without limits.
func (c Curve) Measured() Curve { return c.Where(Point.Measured) }

// In returns the points of one band.
func (c Curve) In(b Band) Curve { return c.Where(func(p Point) bool { return p.Band == b }) }

// Between returns the points from start to end, both included.
func (c Curve) Between(start, end float64) Curve {
	return c.Where(func(p Point) bool { return p.MJD >= start && p.MJD <= end })
}

// Bands lists the known bands that have a point, from blue to red.
func (c Curve) Bands() []Band {
	var present uint32 // a bit for each place in everyBand
	var last Band
	for i := range c {
		if c[i].Band == last {
			continue
		}
		last = c[i].Band
		place := slices.Index(everyBand, last)
		if place >= 0 {
			present |= 1 << place
		}
	}
	bands := make([]Band, 0, bits.OnesCount32(present))
	for place, band := range everyBand {
		if present>>place&1 == 1 {
			bands = append(bands, band)
		}
	}
	return bands
}

// LastDetection returns the latest measurement that is three errors above zero.
func (c Curve) LastDetection() (Point, bool) {
	const leastSNR = 3
	for _, p := range slices.Backward(c) {
		if p.Measured() && p.Flux >= leastSNR*p.FluxErr {
			return p, true
		}
	}
	return Point{}, false
}
