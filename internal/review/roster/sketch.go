package roster

import (
	"fmt"
	"math"

	"github.com/snblend/snblend/internal/review/followup"
	"github.com/snblend/snblend/lightcurve"
)

// The size of a [Sketch], in the units of its paths.
const (
	SketchWidth  = 160
	SketchHeight = 52
)

// Sketch is a small light curve, as SVG paths, with flux upwards and time to the right.
type Sketch struct {
	Bands []SketchBand
	// Forecast is a line in the entry's predicted band, from the last detection on.
	Forecast string

	start, end float64 // MJD
}

// SketchBand has a path of no length at each nightly point, which a round cap draws as a dot.
type SketchBand struct {
	Band lightcurve.Band
	Dots string
}

// X returns where an MJD lies in the sketch, or 0 if it lies outside.
func (s Sketch) X(mjd float64) int {
	const margin = 3
	if !(mjd >= s.start && mjd <= s.end && s.end > s.start) {
		return 0
	}
	return margin + int(math.Round((mjd-s.start)/(s.end-s.start)*(SketchWidth-2*margin)))
}

func sketchOf(points lightcurve.Curve, forecast *followup.Forecast) Sketch {
	const (
		longest = 200 // days before the last detection
		margin  = 3
		stride  = 2 // days between the corners of the forecast
	)
	points = points.Measured().Nightly().Where(func(p lightcurve.Point) bool { return p.Flux >= 3*p.FluxErr })
	if len(points) == 0 {
		return Sketch{}
	}
	last := points[len(points)-1].MJD
	points = points.Between(last-longest, last)
	s := Sketch{start: points[0].MJD, end: last + followup.PlanDays}
	var predicted lightcurve.Curve
	for mjd := last; forecast != nil && mjd <= s.end; mjd += stride {
		p, known := forecast.At(mjd)
		if known {
			predicted = append(predicted, lightcurve.Point{MJD: mjd, Flux: math.Pow(10, 0.4*(lightcurve.ZeroPoint-p.Mag))})
		}
	}
	top := 0.0
	for _, p := range append(predicted, points...) {
		top = max(top, p.Flux)
	}
	path := func(points lightcurve.Curve, form string) (text []byte) {
		for _, p := range points {
			text = fmt.Appendf(text, form, s.X(p.MJD), margin+int(math.Round((1-p.Flux/top)*(SketchHeight-2*margin))))
		}
		return text
	}
	for _, band := range points.Bands() {
		s.Bands = append(s.Bands, SketchBand{Band: band, Dots: string(path(points.In(band), "M%d %dh0"))})
	}
	if len(predicted) > 0 {
		s.Forecast = "M" + string(path(predicted, " %d %d"))
	}
	return s
}
