package population

import (
	"github.com/snblend/snblend/fitter/internal/vec"
	"github.com/snblend/snblend/lightcurve"
)

// Observations is one light curve, with the buffers that its likelihoods share.
type Observations struct {
	Bands []lightcurve.Band
	// Origin is the MJD of time 0 and Unit the nJy of flux 1; both are near the peak's.
	Origin, Unit float64
	First, Last  float64 // times of the first and the last measurement

	ends         []int // of each band's run of points
	t, weight, y []float64
	limit        []bool // an upper limit, whose error the fitted factor leaves alone
	measured     int    // points that are no limits

	factors       vec.Row // the exponentials of the last coordinates
	scaledY       []float64
	rows          []vec.Row
	contributions []vec.Contribution
	phase         []float64 // of each contribution
	gram, moments *vec.Square
	linear        vec.Linear // works in gram
}

// Observe arranges points by band. They must be in time order, and end with a measurement.
func Observe(points lightcurve.Curve, peak lightcurve.Sample) *Observations {
	n := len(points)
	measured := points.Where(func(p lightcurve.Point) bool { return p.Kind != lightcurve.Limit })
	o := &Observations{Bands: points.Bands(), Origin: peak.MJD, Unit: peak.Flux,
		measured: len(measured), First: measured[0].MJD - peak.MJD, Last: points[n-1].MJD - peak.MJD,
		scaledY: make([]float64, n), rows: vec.NewRows(n), gram: new(vec.Square), moments: new(vec.Square),
		contributions: make([]vec.Contribution, 2*n), phase: make([]float64, 2*n)}
	o.linear = vec.NewLinear(o.gram[:], 1)
	for _, band := range o.Bands {
		for _, p := range points.In(band) {
			o.t = append(o.t, p.MJD-o.Origin)
			o.weight = append(o.weight, o.Unit/p.FluxErr)
			o.y = append(o.y, p.Flux/p.FluxErr)
			o.limit = append(o.limit, p.Kind == lightcurve.Limit)
		}
		o.ends = append(o.ends, len(o.t))
	}
	return o
}

// span returns the indices that band b's points run over.
func (o *Observations) span(b int) (from, to int) {
	if b > 0 {
		from = o.ends[b-1]
	}
	return from, o.ends[b]
}
