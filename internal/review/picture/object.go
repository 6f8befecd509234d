package picture

import (
	"errors"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/filter/present"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/lightcurve"
)

// nJy is the unit on the flux axes, microjansky.
const nJy = 1e-3

// bandStyles differ in shape as well as in colour.
var bandStyles = map[lightcurve.Band]struct {
	colour int
	shape  draw.GlyphDrawer
}{
	lightcurve.U: {colour: 5, shape: draw.CrossGlyph{}}, lightcurve.G: {colour: 0, shape: draw.CircleGlyph{}}, lightcurve.R: {colour: 1, shape: draw.BoxGlyph{}},
	lightcurve.I: {colour: 2, shape: draw.PyramidGlyph{}}, lightcurve.Z: {colour: 3, shape: draw.RingGlyph{}}, lightcurve.Y: {colour: 4, shape: draw.TriangleGlyph{}},
}

// bandStyle gives the other survey's bands the colours of their letters, and a shape of their own.
func bandStyle(b lightcurve.Band) draw.GlyphStyle {
	own := bandStyles[b.Letter()]
	style := Dot(own.colour)
	switch {
	case b.Survey() != "":
		style.Shape = draw.SquareGlyph{}
	case own.shape != nil:
		style.Shape = own.shape
	}
	return style
}

// The sizes of an object's picture, which grows with its explanation.
const (
	objectWidth     = 30 * vg.Centimeter
	unfittedWidth   = 20 * vg.Centimeter
	curvesHeight    = 9.6 * vg.Centimeter
	residualsHeight = 4.1 * vg.Centimeter
	trackHeight     = 7 * vg.Centimeter
	posteriorHeight = 5.9 * vg.Centimeter
)

// panelRow is panels of one height, side by side.
type panelRow struct {
	panels []*Panel
	height vg.Length
}

// Object says why an object is or is not a candidate, and draws the two fits side
// by side with their residuals. Only where the light curve shows a second image does
// it draw the images apart, and their posterior. Without a fit it draws the points given.
func Object(r filter.Result, points lightcurve.Curve) Picture {
	if !HasFit(r) {
		p := NewPanel("", "MJD", "flux (microjansky)")
		p.data(points.Measured(), true)
		return stack(explain(r, unfittedWidth), unfittedWidth, []panelRow{{panels: []*Panel{p}, height: curvesHeight}})
	}
	return stack(explain(r, objectWidth), objectWidth, fitRows(r))
}

// HasFit reports whether a result has model curves to draw.
func HasFit(r filter.Result) bool { return r.Fit != nil && len(r.CurveMJD) > 0 }

// Fits is [Object] without the words, for a result that [HasFit].
func Fits(r filter.Result) Picture { return stack(explanation{}, objectWidth, fitRows(r)) }

func fitRows(r filter.Result) []panelRow {
	resolved := present.ShowsDelay(r)
	name := "Two images"
	if !resolved {
		name = "Two images, not told apart"
	}
	one, oneResiduals := fitPanels(r.Fit, r.OneImage, "One image", false)
	two, twoResiduals := fitPanels(r.Fit, r.TwoImages, name, resolved)
	reach := max(3, oneResiduals.Y.Max, -oneResiduals.Y.Min, twoResiduals.Y.Max, -twoResiduals.Y.Min)
	oneResiduals.Y.Min, oneResiduals.Y.Max, twoResiduals.Y.Min, twoResiduals.Y.Max = -reach, reach, -reach, reach
	rows := []panelRow{
		{panels: []*Panel{one, two}, height: curvesHeight},
		{panels: []*Panel{oneResiduals, twoResiduals}, height: residualsHeight},
	}
	if resolved {
		joint, delay := posteriorPanels(r.Fit)
		rows = append(rows, panelRow{panels: []*Panel{joint, delay}, height: posteriorHeight})
	}
	if resolved && r.Drift != nil && len(r.Drift.Track) > 0 {
		motion, sky := trackPanels(r.Drift)
		rows = append(rows, panelRow{panels: []*Panel{motion, sky}, height: trackHeight})
	}
	return rows
}

// stack puts the rows below an explanation, which may be empty.
func stack(top explanation, width vg.Length, rows []panelRow) Picture {
	const margins = 12 // points, above and below together
	p := Picture{width: width, height: top.height() + margins}
	if top.chart != nil {
		p.err = top.chart.err
	}
	for _, row := range rows {
		p.height += row.height
		for _, panel := range row.panels {
			p.err = errors.Join(p.err, panel.err)
		}
	}
	p.draw = func(c draw.Canvas) {
		c = top.draw(c)
		for _, row := range rows {
			for i, panel := range row.panels {
				cell := draw.Tiles{Rows: 1, Cols: len(row.panels), PadX: 14}.At(c, i, 0)
				cell.Min.Y = c.Max.Y - row.height + 6
				// Insetting by what the y axis takes lines up the rows' time axes.
				cell.Min.X += max(0, 52-(panel.DataCanvas(cell).Min.X-cell.Min.X))
				panel.Draw(cell)
			}
			c.Max.Y -= row.height
		}
	}
	return p
}

func (p *Panel) data(points lightcurve.Curve, legend bool) {
	for _, band := range points.Bands() {
		var m []Mark
		for _, q := range points.In(band) {
			m = append(m, Mark{X: q.MJD, Y: q.Flux * nJy, Lo: (q.Flux - q.FluxErr) * nJy, Hi: (q.Flux + q.FluxErr) * nJy})
		}
		name := ""
		if legend {
			name = string(band)
		}
		p.Marks(m, bandStyle(band), name)
	}
}

// fitPanels draws a model, and with split each of its images too.
func fitPanels(f *fitter.Fit, model fitter.ModelFit, name string, split bool) (curves, residuals *Panel) {
	chi2 := 0.0
	for _, band := range f.Photometry.Bands() {
		chi2 += model.Chi2[band].Median
	}
	curves = NewPanel(fmt.Sprintf("%s (%s): chi-square %.0f on %d points", name, label(model.Shape), chi2, len(f.Photometry)), "", "flux (microjansky)")
	residuals = NewPanel("", "MJD", "residual (sigma)")
	series := func(values []float64) plotter.XYs {
		xys := make(plotter.XYs, min(len(values), len(f.CurveMJD)))
		for i := range xys {
			xys[i] = plotter.XY{X: f.CurveMJD[i], Y: values[i] * nJy}
		}
		return xys
	}
	for _, c := range model.Curves {
		style := bandStyle(c.Band)
		tint := style.Color.(color.NRGBA)
		curves.shade(series(c.Lo), series(c.Hi), tint, "")
		curves.Line(series(c.Median), style.Color, "")
		second := series(c.Second)
		if split && len(second) > 0 && len(c.Second) == len(c.Median) {
			first := series(c.Median)
			for i := range first {
				first[i].Y -= second[i].Y
			}
			tint.A = 170
			curves.Line(first, tint, "", 5, 3)
			curves.Line(second, tint, "", 1.5, 2)
		}
		var m []Mark
		for _, p := range f.Photometry.In(c.Band) {
			z := (p.Flux - f.At(c.Median, p.MJD)) / p.FluxErr
			m = append(m, Mark{X: p.MJD, Y: z, Lo: z, Hi: z})
		}
		residuals.Marks(m, style, "")
	}
	curves.data(f.Photometry, true)
	if split && slices.ContainsFunc(model.Curves, func(c fitter.BandCurve) bool { return len(c.Second) > 0 }) {
		curves.name("first image", &plotter.Line{LineStyle: draw.LineStyle{Color: grey, Width: 1, Dashes: []vg.Length{5, 3}}})
		curves.name("second image", &plotter.Line{LineStyle: draw.LineStyle{Color: grey, Width: 1, Dashes: []vg.Length{1.5, 2}}})
	}
	start, end := f.CurveMJD[0], f.CurveMJD[len(f.CurveMJD)-1]
	residuals.Line(plotter.XYs{{X: start}, {X: end}}, grey, "")
	for _, p := range []*Panel{curves, residuals} {
		p.X.Min, p.X.Max = start, end
	}
	// The data set the scale: a model may run wild where there are none.
	lo, hi := fluxRange(f.Photometry)
	if hi > lo {
		curves.Y.Min, curves.Y.Max = lo, hi
	}
	return curves, residuals
}

func fluxRange(points lightcurve.Curve) (lo, hi float64) {
	for _, p := range points {
		// What a point is sure of, so that one wide error bar does not flatten the rest.
		lo, hi = min(lo, p.Flux+p.FluxErr), max(hi, p.Flux-p.FluxErr)
	}
	return (lo - 0.08*hi) * nJy, 1.3 * hi * nJy
}

func posteriorPanels(f *fitter.Fit) (joint, delay *Panel) {
	joint, delay = NewPanel("Posterior and its modes", "delay (days)", "flux ratio"), NewPanel("Posterior of the delay", "delay (days)", "draws")
	var draws []Mark
	var delays []float64
	for _, d := range f.Draws {
		draws, delays = append(draws, Mark{X: d.Delay, Y: d.Mu, Lo: d.Mu, Hi: d.Mu}), append(delays, d.Delay)
	}
	faint := draw.GlyphStyle{Color: color.NRGBA{R: 110, G: 110, B: 110, A: 110}, Radius: 1.6, Shape: draw.CircleGlyph{}}
	joint.Marks(draws, faint, "")
	for i, m := range f.Modes[:min(4, len(f.Modes))] {
		style := Dot(i + 1)
		style.Radius = 4
		joint.Marks([]Mark{{X: m.Delay, Y: m.Mu, Lo: m.Mu, Hi: m.Mu}}, style, fmt.Sprintf("%.1f d, ratio %.2f: %.3g%%", m.Delay, m.Mu, math.Round(1000*m.Weight)/10))
	}
	if len(delays) > 0 {
		span := max(slices.Max(delays)-slices.Min(delays), 0.1)
		delay.histogram(delays, span/24, grey)
	}
	return joint, delay
}
