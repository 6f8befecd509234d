package fitter

import (
	"math"

	"github.com/snblend/snblend/lightcurve"
)

// A supernova happens once. Even a slow one at redshift 2 is below a fifth of its peak
// this long before and after it, and none is ever fainter than the reference image.
const (
	quietBefore, quietAfter = 250, 450 // days
	negativeBeyond          = 100      // days
	activeShare             = 0.2      // of the peak flux
	activeSigma             = 5
	activeSpan              = 30 // days over which points are averaged
	// activeSpans must show light, so that one bad night or month is not enough.
	activeSpans = 2
)

// activity returns the means of the first spans of time that show a source far from
// its peak, and none if there are too few.
func activity(curve lightcurve.Curve, peak lightcurve.Sample) (activeEpochs lightcurve.Curve) {
	for len(curve) > 0 {
		first := curve[0]
		var flux, weight float64
		for len(curve) > 0 && curve[0].MJD < first.MJD+activeSpan {
			// Weights are relative, so that they cannot overflow.
			w := (first.FluxErr / curve[0].FluxErr) * (first.FluxErr / curve[0].FluxErr)
			flux += w * curve[0].Flux
			weight += w
			curve = curve[1:]
		}
		mean := lightcurve.Point{MJD: first.MJD, Band: first.Band, Flux: flux / weight, FluxErr: first.FluxErr / math.Sqrt(weight)}
		days := mean.MJD - peak.MJD
		far := days < -quietBefore || days > quietAfter || mean.Flux < 0 && math.Abs(days) > negativeBeyond
		if far && math.Abs(mean.Flux) >= max(activeShare*peak.Flux, activeSigma*mean.FluxErr) {
			activeEpochs = append(activeEpochs, mean)
		}
		if len(activeEpochs) == activeSpans {
			return activeEpochs
		}
	}
	return nil
}
