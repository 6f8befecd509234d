package picture

import (
	"fmt"
	"image/color"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/filter/present"
	"github.com/snblend/snblend/fitter"
)

// The lengths are in points.
const (
	titleHeight = 26
	lineHeight  = 14
	chartWidth  = 270
	chartHeight = 140
)

// A browser that lacks the font shows an SVG in another, which may be this much wider.
const widestFont = 1.17

// explanation is the top of an object's picture: its title, and below that the
// reasons in words beside a chart of the evidence.
type explanation struct {
	title string
	lines []textLine
	chart *Panel // nil without a probability of lensing
}

type textLine struct {
	text   string
	colour color.Color
}

func textStyle(size vg.Length) text.Style {
	return text.Style{Color: color.Black, Font: font.From(plot.DefaultFont, size), Handler: plot.DefaultTextHandler, YAlign: draw.YTop}
}

func bodyStyle() text.Style { return textStyle(10.5) }

// explain lays the words out for a picture of the given width.
func explain(r filter.Result, width vg.Length) explanation {
	const margins = 40
	e := explanation{title: titleOf(r)}
	width -= margins
	if present.HasLensing(r) {
		e.chart = evidencePanel(r.Evidence)
		width -= chartWidth
	}
	width /= widestFont
	for _, reason := range r.Reasons {
		e.addParagraph(reason, color.Black, width)
	}
	for _, account := range present.Accounts(r) {
		e.addParagraph(account, grey, width)
	}
	if present.HasLensing(r) {
		e.addParagraph("Delay: "+delayOf(r), grey, width)
	}
	return e
}

func titleOf(r filter.Result) string {
	title := fmt.Sprintf("%s: %s", label(r.Object), label(string(r.Verdict)))
	switch {
	case present.HasLensing(r):
		return title + ", " + ascii(present.Headline(r))
	case r.Fit != nil:
		return fmt.Sprintf("%s, score %.1f, delay %s", title, r.Score, delayOf(r))
	}
	return title
}

func delayOf(r filter.Result) string {
	if !present.ShowsDelay(r) {
		return "not measured, since the light curve shows no second image"
	}
	return fmt.Sprintf("%.1f (%.1f to %.1f) d, ratio %.2f (%.2f to %.2f)", r.Delay.Median, r.Delay.Lo, r.Delay.Hi, r.Mu.Median, r.Mu.Lo, r.Mu.Hi)
}

// addParagraph breaks the text between words, and indents the lines after its first.
func (e *explanation) addParagraph(paragraph string, colour color.Color, width vg.Length) {
	// A no-break space, since SVG drops ordinary ones at the start of a line.
	const indent = "\u00a0\u00a0\u00a0"
	style, line := bodyStyle(), ""
	for word := range strings.FieldsSeq(ascii(paragraph)) {
		switch {
		case line == "":
			line = word
		case style.Width(line+" "+word) <= width:
			line += " " + word
		default:
			e.lines = append(e.lines, textLine{text: line, colour: colour})
			line = indent + word
		}
	}
	e.lines = append(e.lines, textLine{text: line, colour: colour})
}

func (e explanation) height() vg.Length {
	const gap = 8
	if e.title == "" {
		return 0
	}
	body := vg.Length(len(e.lines)) * lineHeight
	if e.chart != nil {
		body = max(body, chartHeight)
	}
	return titleHeight + body + gap
}

// draw uses the top of the canvas, and returns the rest.
func (e explanation) draw(c draw.Canvas) draw.Canvas {
	const inset = 8
	title := textStyle(14)
	title.XAlign = draw.XCenter
	c.FillText(title, vg.Point{X: c.Center().X, Y: c.Max.Y}, e.title)
	top := c.Max.Y - titleHeight
	for i, line := range e.lines {
		style := bodyStyle()
		style.Color = line.colour
		c.FillText(style, vg.Point{X: c.Min.X + inset, Y: top - vg.Length(i)*lineHeight}, line.text)
	}
	if e.chart != nil {
		cell := c
		cell.Min = vg.Point{X: c.Max.X - chartWidth, Y: top - chartHeight}
		cell.Max.Y = top
		e.chart.Draw(cell)
	}
	c.Max.Y -= e.height()
	return c
}

// evidencePanel has a bar for each term and for their sum: to the right for lensing, to the left against.
func evidencePanel(evidence fitter.Evidence) *Panel {
	const halfBar = 0.33 // of the distance between bars
	p := NewPanel("", "log odds for lensing", "")
	terms := append(present.Terms(evidence), present.Term{Name: "sum", LogOdds: evidence.LogOdds()})
	var names plot.ConstantTicks
	for i, term := range terms {
		y := -float64(i)
		names = append(names, plot.Tick{Value: y, Label: fmt.Sprintf("%s %+.1f  ", term.Name, term.LogOdds)})
		bar, err := plotter.NewPolygon(plotter.XYs{
			{X: 0, Y: y - halfBar}, {X: term.LogOdds, Y: y - halfBar}, {X: term.LogOdds, Y: y + halfBar}, {X: 0, Y: y + halfBar},
		})
		if err != nil {
			p.err = err
			return p
		}
		bar.Width = 0
		switch {
		case i == len(terms)-1:
			bar.Color = grey
		case term.LogOdds > 0:
			bar.Color = Palette[1]
		default:
			bar.Color = Palette[0]
		}
		p.Add(bar)
	}
	p.Y.Tick.Marker = names
	p.Line(plotter.XYs{{Y: 0.5}, {Y: 0.5 - float64(len(terms))}}, grey, "")
	return p
}
