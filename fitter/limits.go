package fitter

import (
	"cmp"
	"math"
	"slices"

	"github.com/snblend/snblend/lightcurve"
)

const (
	// limitWidth is the width, in the exposure's errors, of the Gaussian about zero flux
	// that stands for a non-detection. Flux at the 5-sigma limit is then two widths out.
	limitWidth = 2.5
	// limitSpan (days) is the time within which only a band's deepest limit counts. A source just
	// below the limit is missed night after night, so more of them add little.
	limitSpan = 4
)

// limitsBeforeRise returns the upper limits that the fit of some points uses: those in
// their bands, from start to half a day before the first. They say that there was no
// earlier image. Among the measurements a limit says little, and is often a detection
// that a bad subtraction lost.
func limitsBeforeRise(limits, points lightcurve.Curve, start float64) (used lightcurve.Curve) {
	first := points[0].MJD
	span := func(p lightcurve.Point) float64 { return math.Floor((first - p.MJD) / limitSpan) }
	for _, band := range points.Bands() {
		for _, p := range limits.In(band).Between(start, first-0.5) {
			p.Flux, p.FluxErr = 0, limitWidth*p.FluxErr
			last := len(used) - 1
			switch {
			case last < 0 || used[last].Band != band || span(used[last]) != span(p):
				used = append(used, p)
			case p.FluxErr < used[last].FluxErr:
				used[last] = p
			}
		}
	}
	slices.SortStableFunc(used, func(a, b lightcurve.Point) int { return cmp.Compare(a.MJD, b.MJD) })
	return used
}
