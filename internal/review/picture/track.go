package picture

import (
	"fmt"
	"math"

	"gonum.org/v1/plot/plotter"

	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/lightcurve"
)

func trackBands(d *fitter.Drift) []lightcurve.Band {
	points := make(lightcurve.Curve, len(d.Track))
	for i, p := range d.Track {
		points[i].Band = p.Band
	}
	return points.Bands()
}

// trackPanels draws the position along the line between the images, with what the
// flux ratio predicts, and the positions on the sky.
func trackPanels(d *fitter.Drift) (motion, sky *Panel) {
	title := fmt.Sprintf("Drift: images %.2f arcsec apart, at %.0f degrees east of north", d.Separation.Median, d.Angle.Median)
	motion, sky = NewPanel(title, "MJD", "towards the second (arcsec)"), NewPanel("Positions", "west (arcsec)", "north (arcsec)")
	east, north := math.Sincos(d.Angle.Median * math.Pi / 180)
	along := func(p fitter.TrackPoint) float64 { return p.East*east + p.North*north }
	// The first image lies where the positions fit the prediction best.
	var first, weights float64
	for _, p := range d.Track {
		first += (along(p) - p.Share*d.Separation.Median) / (p.Error * p.Error)
		weights += 1 / (p.Error * p.Error)
	}
	first /= weights
	for _, band := range trackBands(d) {
		var measured, placed []Mark
		var predicted plotter.XYs
		for _, p := range d.Track {
			if p.Band != band {
				continue
			}
			y := along(p) - first
			measured = append(measured, Mark{X: p.MJD, Y: y, Lo: y - p.Error, Hi: y + p.Error})
			placed = append(placed, Mark{X: -p.East, Y: p.North, Lo: p.North, Hi: p.North})
			predicted = append(predicted, plotter.XY{X: p.MJD, Y: p.Share * d.Separation.Median})
		}
		if len(measured) == 0 {
			continue
		}
		motion.Line(predicted, bandStyle(band).Color, "")
		motion.Marks(measured, bandStyle(band), "")
		sky.Marks(placed, bandStyle(band), "")
	}
	return motion, sky
}
