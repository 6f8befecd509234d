package astrometry

import (
	"cmp"
	"math"
	"slices"

	"github.com/snblend/snblend/lightcurve"
)

// Position is where a source was in one band on one night.
type Position struct {
	MJD  float64
	Band lightcurve.Band
	// East and North are in arcsec from the median position, and Error is that of each.
	East, North, Error float64
	Flux, FluxErr      float64 // nJy
}

const (
	// minSNR is the least signal-to-noise ratio at which a position means anything.
	minSNR = 3
	// maxOffset (arcsec) is the furthest from the median that a detection of the same source can be.
	maxOffset = 5
)

func median[T any](all []T, value func(T) float64) float64 {
	values := make([]float64, len(all))
	for i, v := range all {
		values[i] = value(v)
	}
	slices.Sort(values)
	return values[len(values)/2]
}

// Nightly returns the weighted mean position of each band's detections within half a
// day of each other, in time order. The points must be in time order too.
func Nightly(points lightcurve.Curve, in Instrument) []Position {
	points = points.Where(func(p lightcurve.Point) bool { return p.Located() && p.Flux >= minSNR*p.FluxErr })
	if mostlyRepeats(points) {
		return nil
	}
	// Right ascensions are taken about the first, so that 0 and 360 degrees are no edge.
	fromFirst := func(p lightcurve.Point) float64 { return math.Remainder(p.RA-points[0].RA, 360) }
	ra, dec := median(points, fromFirst), median(points, func(p lightcurve.Point) float64 { return p.Dec })
	out, cosDec := make([]Position, 0, len(points)), math.Cos(dec*math.Pi/180)
	var night []Position
	for _, band := range points.Bands() {
		night = night[:0]
		for _, p := range points {
			if p.Band != band {
				continue
			}
			single := Position{
				MJD: p.MJD, Band: band, Flux: p.Flux, FluxErr: p.FluxErr,
				East: 3600 * (fromFirst(p) - ra) * cosDec, North: 3600 * (p.Dec - dec),
				// A stated error counts only where it is the larger: it leaves out the subtraction's faults.
				Error: max(errorPerSeeing*in.Seeing*p.FluxErr/p.Flux, float64(p.PositionErr), in.Floor/100),
			}
			if math.Hypot(single.East, single.North) > maxOffset {
				continue
			}
			if len(night) > 0 && single.MJD-night[0].MJD >= 0.5 {
				out, night = append(out, mean(night, in.Floor)), night[:0]
			}
			night = append(night, single)
		}
		if len(night) > 0 {
			out = append(out, mean(night, in.Floor))
		}
	}
	slices.SortStableFunc(out, func(a, b Position) int { return cmp.Compare(a.MJD, b.MJD) })
	return out
}

// mostlyRepeats reports whether the points have no positions, or mostly copies of one
// that stands for the object. Those would seem to prove that it does not move.
func mostlyRepeats(points lightcurve.Curve) bool {
	distinct := make(map[[2]float64]bool, len(points))
	for _, p := range points {
		distinct[[2]float64{p.RA, p.Dec}] = true
	}
	return 4*len(distinct) <= 3*len(points)
}

func mean(night []Position, floor float64) Position {
	m, total := Position{Band: night[0].Band}, 0.0
	for _, p := range night {
		total += 1 / (p.Error * p.Error)
	}
	for _, p := range night {
		share := 1 / (p.Error * p.Error) / total
		m.MJD += share * p.MJD
		m.East += share * p.East
		m.North += share * p.North
		m.Flux += share * p.Flux
		m.FluxErr += share * p.FluxErr
	}
	m.Error = math.Sqrt(1/total + floor*floor)
	return m
}
