package population

import (
	"slices"

	"github.com/snblend/snblend/fitter/internal/vec"
	"github.com/snblend/snblend/lightcurve"
)

// Observations is one light curve, with the buffers that its likelihoods share.
type Observations struct {
	Bands []lightcurve.Band
	// Origin is the MJD of time 0 and Unit the nJy of flux 1; both are near the peak's.
	Origin, Unit float64
	First, Last  float64 // times of the first and the last measurement

	byBand   [MaxBands]bandPoints
	measured int // points that are no limits

	factors       vec.Row // the exponentials of the last coordinates
	scaledY       []float64
	rows          []vec.Row
	contributions []vec.Contribution
	gram, moments *vec.Square
	linear        vec.Linear // works in gram
}

// bandPoints holds one band's points in time order: y is the flux over its error, and weight the unit over it.
type bandPoints struct {
	t, weight, y []float64
	// limits counts the upper limits, which come first. The fitted factor leaves their errors alone.
	limits int
	// At the last coordinates, so many points came before all light. The rest have rows, from firstRow on.
	dark, firstRow int
}

// Observe arranges points by band. They must be in time order, with every limit before the
// measurements, of which there must be some.
func Observe(points lightcurve.Curve, peak lightcurve.Sample) *Observations {
	n := len(points)
	limits := slices.IndexFunc(points, func(p lightcurve.Point) bool { return p.Kind != lightcurve.Limit })
	o := &Observations{Bands: points.Bands(), Origin: peak.MJD, Unit: peak.Flux,
		measured: n - limits, First: points[limits].MJD - peak.MJD, Last: points[n-1].MJD - peak.MJD,
		scaledY: make([]float64, n), rows: vec.NewRows(n), gram: new(vec.Square), moments: new(vec.Square),
		contributions: make([]vec.Contribution, 2*n)}
	o.linear = vec.NewLinear(o.gram[:], 1)
	t, weight, y := make([]float64, 0, n), make([]float64, 0, n), make([]float64, 0, n)
	for b, name := range o.Bands {
		band, from := &o.byBand[b], len(t)
		for i := range points {
			p := &points[i]
			if p.Band != name {
				continue
			}
			t, weight, y = append(t, p.MJD-o.Origin), append(weight, o.Unit/p.FluxErr), append(y, p.Flux/p.FluxErr)
			if i < limits {
				band.limits++
			}
		}
		band.t, band.weight, band.y = t[from:], weight[from:], y[from:]
	}
	return o
}

// place sets one image's contribution to each of the band's rows. They are stride apart in out.
func (b *bandPoints) place(out []vec.Contribution, stride int, cubics *[pieces]vec.Piece, peakTime, invStretch, amplitude, invScatter float64) {
	times := b.t[b.dark:]
	weights, gain := b.weight[b.dark:][:len(times)], amplitude*invScatter
	for i, t := range times {
		piece, at := Locate((t - peakTime) * invStretch)
		c := &out[i*stride]
		c.Piece, c.At, c.Gain = &cubics[piece], at, gain*weights[i]
	}
	for i := range b.limits - b.dark {
		out[i*stride].Gain = amplitude * weights[i]
	}
}
