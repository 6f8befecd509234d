package picture

import (
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The lengths are in points.
const (
	legendLine  = 14
	legendThumb = 14
	legendGap   = 8 // between entries
)

type legendEntry struct {
	name  string
	thumb plot.Thumbnailer
}

// name adds an entry to the legend, unless the name is empty.
func (p *Panel) name(name string, thumb plot.Thumbnailer) {
	if name != "" {
		p.legend = append(p.legend, legendEntry{name: name, thumb: thumb})
	}
}

// layLegend returns the top left corner of each entry from the legend's own, and the legend's height.
func (p *Panel) layLegend(width vg.Length) (corners []vg.Point, height vg.Length) {
	var at vg.Point
	for _, entry := range p.legend {
		length := legendThumb + widestFont*p.Legend.TextStyle.Width(" "+entry.name)
		if at.X > 0 && at.X+length > width {
			at = vg.Point{Y: at.Y - legendLine}
		}
		corners, height = append(corners, at), legendLine-at.Y
		at.X += length + legendGap
	}
	return corners, height
}

// Draw draws the panel with its legend above the axes. Within them, as the library
// has it, a legend covers whatever the data put in that corner.
func (p *Panel) Draw(c draw.Canvas) {
	axes := *p.Plot
	left := axes.DataCanvas(c).Min.X
	corners, height := p.layLegend(c.Max.X - left)
	top := c.Max.Y
	if axes.Title.Text == "" {
		c.Max.Y -= height
	} else {
		top -= axes.Title.TextStyle.Rectangle(axes.Title.Text).Size().Y + 2
		axes.Title.Padding += height + 2
	}
	axes.Draw(c)

	style := p.Legend.TextStyle
	style.XAlign, style.YAlign = draw.XLeft, draw.YCenter
	for i, entry := range p.legend {
		corner := corners[i].Add(vg.Point{X: left, Y: top})
		box := vg.Rectangle{Min: vg.Point{X: corner.X, Y: corner.Y - legendLine + 4}, Max: vg.Point{X: corner.X + legendThumb, Y: corner.Y - 2}}
		entry.thumb.Thumbnail(&draw.Canvas{Canvas: c.Canvas, Rectangle: box})
		c.FillText(style, vg.Point{X: box.Max.X + style.Width(" "), Y: (box.Min.Y + box.Max.Y) / 2}, entry.name)
	}
}
