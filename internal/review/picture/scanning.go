package picture

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter/synthetic"
	"github.com/snblend/snblend/internal/review/followup"
	"github.com/snblend/snblend/lightcurve"
)

// The charts here are each of one panel, small enough to read on a phone.

func (p *Panel) chart() Picture {
	return Picture{width: 12 * vg.Centimeter, height: 8.4 * vg.Centimeter, draw: p.Draw, err: p.err}
}

// brightUp makes the y axis one of magnitudes, with a margin around what it holds.
func (p *Panel) brightUp(bright, faint float64) {
	const margin = 0.25 // mag
	p.Y.Scale = plot.InvertedScale{Normalizer: plot.LinearScale{}}
	p.Y.Min, p.Y.Max = bright-margin, faint+margin
}

func dot(x, y float64) Mark { return Mark{X: x, Y: y, Lo: y, Hi: y} }

// limitGlyph is an open triangle that points down.
type limitGlyph struct{}

func (limitGlyph) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, at vg.Point) {
	c.SetLineStyle(draw.LineStyle{Color: style.Color, Width: 0.6})
	r := style.Radius
	var path vg.Path
	path.Move(at.Add(vg.Point{X: -r, Y: r}))
	path.Line(at.Add(vg.Point{X: r, Y: r}))
	path.Line(at.Add(vg.Point{Y: -r}))
	path.Close()
	c.Stroke(path)
}

// Magnitudes draws the detections, the 5-sigma upper limits and the forecast, against the days from tonight.
func Magnitudes(points lightcurve.Curve, plan followup.Plan) Picture {
	const (
		lead, lag  = 30, 30 // days of limits before the first detection and after the last
		limitSigma = 5
		// depth (mag) bounds the axis below the faintest detection, which a forecast or a limit may pass by far.
		depth = 1.5
	)
	p := NewPanel("", "days from tonight", "AB magnitude")
	detected := points.Where(isDetection)
	if len(detected) > 0 {
		points = points.Between(detected[0].MJD-lead, detected[len(detected)-1].MJD+lag)
	}
	for _, band := range points.Bands() {
		var marks []Mark
		for _, q := range detected.In(band) {
			mag, err := lightcurve.Magnitude(q.Flux), 2.5/math.Ln10*q.FluxErr/q.Flux
			marks = append(marks, Mark{X: q.MJD - plan.Tonight, Y: mag, Lo: mag - err, Hi: mag + err})
		}
		p.Marks(marks, bandStyle(band), string(band))
	}
	faintest := math.Inf(1)
	if p.Drawn {
		faintest = p.Y.Max + depth
	}
	hasLimits := false
	for _, band := range points.Bands() {
		var limits []Mark
		for _, q := range points.In(band) {
			if q.Valid() && !isDetection(q) {
				limits = append(limits, dot(q.MJD-plan.Tonight, lightcurve.Magnitude(limitSigma*q.FluxErr)))
				hasLimits = true
			}
		}
		p.Marks(limits, draw.GlyphStyle{Color: bandStyle(band).Color, Radius: 2, Shape: limitGlyph{}}, "")
	}
	if hasLimits {
		p.name("upper limit", &plotter.Scatter{GlyphStyle: draw.GlyphStyle{Color: grey, Radius: 2, Shape: limitGlyph{}}})
	}
	p.forecast(plan)
	if p.Drawn {
		p.brightUp(p.Y.Min, min(p.Y.Max, faintest))
	}
	return p.chart()
}

func isDetection(q lightcurve.Point) bool { return q.Measured() && q.Flux >= 3*q.FluxErr }

func (p *Panel) forecast(plan followup.Plan) {
	for _, b := range plan.Bands {
		var bright, middle, faint plotter.XYs
		for _, night := range b.Nights {
			x := night.MJD - plan.Tonight
			bright = append(bright, plotter.XY{X: x, Y: night.Bright})
			middle = append(middle, plotter.XY{X: x, Y: night.Mag})
			faint = append(faint, plotter.XY{X: x, Y: night.Faint})
		}
		p.shade(bright, faint, bandStyle(b.Band).Color, "")
		p.Line(middle, bandStyle(b.Band).Color, "", 3, 2)
	}
	if len(plan.Bands) > 0 {
		p.name("predicted", &plotter.Line{LineStyle: draw.LineStyle{Color: grey, Width: 1, Dashes: []vg.Length{3, 2}}})
	}
}

// Hubble draws a peak magnitude at each redshift that the object may have, beside the 2-sigma
// ranges of unlensed supernovae. The result must have a probability of lensing.
func Hubble(r filter.Result, band lightcurve.Band, peakMag float64) Picture {
	const nearest, farthest, steps = 0.01, 2.0, 30
	p := NewPanel("", "redshift", "peak magnitude in "+string(band))
	lo, hi := math.Log10(nearest), math.Log10(max(farthest, r.Redshift.Hi))
	for i, class := range []struct{ name, label string }{{name: "ia", label: "Ia"}, {name: "ii", label: "II"}, {name: "slsn", label: "superluminous"}} {
		var bright, faint plotter.XYs
		for step := range steps + 1 {
			x := lo + (hi-lo)*float64(step)/steps
			mean, sd, known := synthetic.UnlensedPeak(class.name, band, math.Pow(10, x))
			if known {
				bright = append(bright, plotter.XY{X: x, Y: mean - 2*sd})
				faint = append(faint, plotter.XY{X: x, Y: mean + 2*sd})
			}
		}
		p.shade(bright, faint, Palette[[]int{0, 2, 3}[i]], class.label)
	}
	place := func(z float64) float64 { return min(max(math.Log10(max(z, nearest)), lo), hi) }
	mark := func(z float64, style draw.GlyphStyle, name string) {
		if z > 0 {
			p.Marks([]Mark{dot(place(z), peakMag)}, style, name)
		}
	}
	p.Line(plotter.XYs{{X: place(r.Redshift.Lo), Y: peakMag}, {X: place(r.Redshift.Hi), Y: peakMag}}, Palette[1], "")
	mark(r.Redshift.Median, draw.GlyphStyle{Color: Palette[1], Radius: 4, Shape: draw.CircleGlyph{}}, "if lensed")
	mark(r.Alternative.Redshift, draw.GlyphStyle{Color: grey, Radius: 4, Shape: draw.RingGlyph{}}, "if not")
	if r.Host != nil && r.Host.Z != nil {
		mark(*r.Host.Z, draw.GlyphStyle{Color: grey, Radius: 4, Shape: draw.CrossGlyph{}}, "at the galaxy's z")
	}
	var labelled plot.ConstantTicks
	for _, z := range []float64{0.01, 0.03, 0.1, 0.3, 1, 2} {
		labelled = append(labelled, plot.Tick{Value: math.Log10(z), Label: fmt.Sprint(z)})
	}
	p.X.Tick.Marker, p.X.Min, p.X.Max = labelled, lo, hi
	p.brightUp(peakMag-2, peakMag+5)
	return p.chart()
}

// Probability draws the probability of lensing, night by night: X is the days from
// tonight, and Y the probability. There must be at least one.
func Probability(nights plotter.XYs) Picture {
	const floor = -6 // log10
	p := NewPanel("", "days from tonight", "probability of lensing")
	nights = slices.Clone(nights)
	var marks []Mark
	for i := range nights {
		nights[i].Y = max(math.Log10(nights[i].Y), floor)
		marks = append(marks, dot(nights[i].X, nights[i].Y))
	}
	p.Line(nights, Palette[1], "")
	p.Marks(marks, Dot(1), "")
	Decades(&p.Y, min(math.Floor(p.Y.Min), -2), 0)
	p.X.Min, p.X.Max = p.X.Min-2, max(p.X.Max, 0)+2
	return p.chart()
}

// Altitude draws the target and, dotted, the moon through the dark hours of each site.
func Altitude(sites []followup.Visibility) Picture {
	p := NewPanel("", "UTC", "altitude (degrees)")
	for i, v := range sites {
		var target, moon plotter.XYs
		for _, m := range v.Dark {
			hours := 24 * (m.MJD - math.Floor(sites[0].Midnight))
			target = append(target, plotter.XY{X: hours, Y: m.Altitude})
			moon = append(moon, plotter.XY{X: hours, Y: m.MoonAltitude})
		}
		p.Line(target, Palette[i%len(Palette)], label(v.Site.Name))
		p.Line(moon, Palette[i%len(Palette)], "", 1, 2.5)
	}
	if p.Drawn {
		p.name("moon", &plotter.Line{LineStyle: draw.LineStyle{Color: grey, Width: 1, Dashes: []vg.Length{1, 2.5}}})
		p.Line(plotter.XYs{{X: p.X.Min, Y: followup.UsableAltitude}, {X: p.X.Max, Y: followup.UsableAltitude}}, grey, "airmass 2", 5, 3)
	}
	p.X.Tick.Marker, p.Y.Min, p.Y.Max = clockTicks{}, 0, 90
	return p.chart()
}
