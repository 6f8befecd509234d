// Package picture draws fits: one object's, and a population's.
package picture

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"image/color"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// Formats lists the forms in which a picture can be written.
var Formats = []string{"png", "svg", "pdf"}

// Palette is Okabe and Ito's, which colour-blind readers can tell apart.
var Palette = []color.NRGBA{
	{R: 0, G: 114, B: 178, A: 255}, {R: 213, G: 94, B: 0, A: 255}, {R: 0, G: 158, B: 115, A: 255}, {R: 204, G: 121, B: 167, A: 255}, {R: 230, G: 159, B: 0, A: 255}, {R: 86, G: 180, B: 233, A: 255},
}

var grey = color.NRGBA{R: 110, G: 110, B: 110, A: 255}

func init() { plot.DefaultFont = font.Font{Typeface: "Liberation", Variant: "Sans"} }

// Picture is a drawing that has yet to be given a form.
type Picture struct {
	width, height vg.Length
	draw          func(draw.Canvas)
	err           error
}

// Write encodes the picture in one of [Formats].
func (p Picture) Write(w io.Writer, format string) error {
	if !slices.Contains(Formats, format) {
		return fmt.Errorf("a picture cannot be %q; use png, svg or pdf", format)
	}
	if p.err != nil {
		return p.err
	}
	canvas, err := draw.NewFormattedCanvas(p.width, p.height, format)
	if err != nil {
		return err
	}
	if format == "png" {
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(p.width, p.height), vgimg.UseDPI(130))}
	}
	c := draw.New(canvas)
	c.SetColor(color.White)
	c.Fill(c.Path())
	p.draw(draw.Crop(c, 6, -10, 6, -6))
	_, err = canvas.WriteTo(w)
	return err
}

// Save writes the picture in the form that the path's extension names, and makes its folder.
func (p Picture) Save(path string) error {
	var data strings.Builder
	if err := p.Write(&data, strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	return os.WriteFile(path, []byte(data.String()), 0o644)
}

// FileName turns an object's name into one that is safe in any folder or URL.
// A name that had to change gains a hash, so that two objects never share a file.
func FileName(object string) string {
	const longest = 80
	safe := strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z' || r >= '0' && r <= '9' || r == '-' {
			return r
		}
		return '_'
	}, object)
	if safe == object && len(safe) <= longest && safe != "" && safe[0] != '-' {
		return safe
	}
	sum := sha256.Sum256([]byte(object))
	return fmt.Sprintf("_%s_%x", safe[:min(len(safe), longest)], sum[:6])
}

// ascii keeps text to the characters that every format and font has.
func ascii(text string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' {
			return '?'
		}
		return r
	}, text)
}

// label keeps a name from outside short, and [ascii].
func label(text string) string {
	text = ascii(text)
	return text[:min(len(text), 60)]
}

// Panel is one pair of axes. It keeps the first error of anything added to it.
type Panel struct {
	*plot.Plot
	Drawn  bool // it holds data
	err    error
	legend []legendEntry
}

// NewPanel makes empty axes.
func NewPanel(title, x, y string) *Panel {
	p := &Panel{Plot: plot.New()}
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, x, y
	p.Title.TextStyle.Font.Size, p.X.Label.TextStyle.Font.Size, p.Y.Label.TextStyle.Font.Size = 11, 10, 10
	p.Legend.TextStyle.Font.Size = 10
	p.X.Tick.Marker, p.Y.Tick.Marker = ticks{}, ticks{}
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = color.Gray{Y: 232}, color.Gray{Y: 232}
	p.Add(grid)
	return p
}

// Picture is the panel by itself.
func (p *Panel) Picture() Picture {
	return Picture{width: 16 * vg.Centimeter, height: 11 * vg.Centimeter, draw: p.Draw, err: p.err}
}

// Mark is a point with an interval in y.
type Mark struct{ X, Y, Lo, Hi float64 }

type marks []Mark

func (m marks) Len() int                       { return len(m) }
func (m marks) XY(i int) (x, y float64)        { return m[i].X, m[i].Y }
func (m marks) YError(i int) (low, up float64) { return m[i].Y - m[i].Lo, m[i].Hi - m[i].Y }

// Dot is the plain style of a series' points.
func Dot(series int) draw.GlyphStyle {
	return draw.GlyphStyle{Color: Palette[series%len(Palette)], Radius: 2.2, Shape: draw.CircleGlyph{}}
}

// Marks adds points with their bars, and to the legend if name is not empty.
func (p *Panel) Marks(m []Mark, style draw.GlyphStyle, name string) {
	if len(m) == 0 {
		return
	}
	dots, dotsErr := plotter.NewScatter(marks(m))
	bars, barsErr := plotter.NewYErrorBars(marks(m))
	if p.err = errors.Join(p.err, dotsErr, barsErr); p.err != nil {
		return
	}
	dots.GlyphStyle, bars.Color, bars.CapWidth, bars.Width = style, style.Color, 0, 0.6
	p.Add(bars, dots)
	p.Drawn = true
	p.name(name, dots)
}

// Line adds a curve, and to the legend if name is not empty.
func (p *Panel) Line(points plotter.XYs, c color.Color, name string, dashes ...vg.Length) {
	line, err := plotter.NewLine(points)
	if p.err = errors.Join(p.err, err); p.err != nil || len(points) == 0 {
		return
	}
	line.Color, line.Width, line.Dashes = c, 1.1, dashes
	p.Add(line)
	p.Drawn = true
	p.name(name, line)
}

// shade fills between two curves with a tint of a colour.
func (p *Panel) shade(lower, upper plotter.XYs, c color.Color, name string) {
	const opacity = 50 // of 255
	back := slices.Clone(lower)
	slices.Reverse(back)
	area, err := plotter.NewPolygon(slices.Concat(upper, back))
	p.err = errors.Join(p.err, err)
	if p.err != nil || len(back) == 0 {
		return
	}
	tint := color.NRGBAModel.Convert(c).(color.NRGBA)
	tint.A = opacity
	area.Color, area.Width = tint, 0
	p.Add(area)
	p.name(name, area)
}

// histogram adds counts in bins of the given width.
func (p *Panel) histogram(values []float64, width float64, c color.Color) {
	counts := map[int]float64{}
	for _, v := range values {
		counts[int(v/width)]++
	}
	h := &plotter.Histogram{Width: width, FillColor: c, LineStyle: draw.LineStyle{Color: color.White, Width: 0.3}}
	for _, v := range slices.Sorted(slices.Values(values)) {
		bin := int(v / width)
		if counts[bin] > 0 {
			h.Bins = append(h.Bins, plotter.HistogramBin{Min: float64(bin) * width, Max: float64(bin+1) * width, Weight: counts[bin]})
			counts[bin] = 0
		}
	}
	if len(h.Bins) > 0 {
		p.Add(h)
		p.Drawn = true
	}
}
