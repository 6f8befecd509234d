package evaluate

import (
	"errors"
	"fmt"
	"image/color"
	"math"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// palette is Okabe and Ito's, which colour-blind readers can tell apart.
var palette = []color.Color{
	color.RGBA{0, 114, 178, 255}, color.RGBA{213, 94, 0, 255}, color.RGBA{0, 158, 115, 255}, color.RGBA{204, 121, 167, 255},
}

// Plot writes the figures for which there is something to show, as PNG files in dir.
func Plot(dir string, list []Outcome) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	all, r := outcomes(list), Summarise(list)
	figures := map[string]*figure{"scores": all.scoreFigure(), "delays": all.delayFigure(), "lag": all.lagFigure(), "false-positives": r.falsePositiveFigure()}
	for i, c := range r.Lensed {
		for _, axis := range c.axes() {
			name := "completeness-" + axis.name
			if figures[name] == nil {
				figures[name] = newFigure("Completeness, with 95% intervals", axis.label, "share found")
				figures[name].Y.Min, figures[name].Y.Max = 0, 1
			}
			var marks marks
			for _, b := range axis.bins {
				marks = append(marks, mark{(b.From + b.To) / 2, b.Found.Rate, b.Found.Lo, b.Found.Hi})
			}
			figures[name].addMarks(marks, i, fmt.Sprint(c.Images, " images"))
		}
	}
	for name, f := range figures {
		if f.err == nil && f.drawn {
			f.err = f.Save(16*vg.Centimeter, 11*vg.Centimeter, filepath.Join(dir, name+".png"))
		}
		if f.err != nil {
			return fmt.Errorf("plot %s: %w", name, f.err)
		}
	}
	return nil
}

type figure struct {
	*plot.Plot
	drawn bool
	err   error
}

func newFigure(title, x, y string) *figure {
	f := &figure{Plot: plot.New()}
	f.Title.Text, f.X.Label.Text, f.Y.Label.Text = title, x, y
	f.Add(plotter.NewGrid())
	return f
}

// mark is a point with an interval in y.
type mark struct{ x, y, lo, hi float64 }

type marks []mark

func (m marks) Len() int                       { return len(m) }
func (m marks) XY(i int) (x, y float64)        { return m[i].x, m[i].y }
func (m marks) YError(i int) (low, up float64) { return m[i].y - m[i].lo, m[i].hi - m[i].y }

func (f *figure) addMarks(m marks, series int, label string) {
	if len(m) == 0 {
		return
	}
	dots, dotsErr := plotter.NewScatter(m)
	bars, barsErr := plotter.NewYErrorBars(m)
	if f.err = errors.Join(f.err, dotsErr, barsErr); f.err != nil {
		return
	}
	dots.Color, dots.Shape = palette[series%len(palette)], draw.CircleGlyph{}
	bars.Color, bars.CapWidth = dots.Color, 0
	f.Add(bars, dots)
	if f.drawn = true; label != "" {
		f.Legend.Add(label, dots)
	}
}

// addShare draws the share of total that the values up to each x make, or
// with falling set, the values from x on.
func (f *figure) addShare(values []float64, total, series int, label string, falling bool) {
	if len(values) == 0 {
		return
	}
	slices.Sort(values)
	steps := make(plotter.XYs, len(values))
	for i, v := range values {
		if steps[i] = (plotter.XY{X: v, Y: float64(i+1) / float64(total)}); falling {
			steps[i].Y = float64(len(values)-i) / float64(total)
		}
	}
	line, err := plotter.NewLine(steps)
	if f.err = errors.Join(f.err, err); err != nil {
		return
	}
	line.Color, line.Width = palette[series], vg.Points(1.5)
	f.Add(line)
	f.Legend.Add(label, line)
	f.drawn, f.Y.Min, f.Y.Max = true, 0, 1
}

func (all outcomes) scoreFigure() *figure {
	f := newFigure("What a cut on the score alone would keep", "score (ln Bayes factor, clipped)", "share at or above")
	for series, label := range []string{"lensed", "singles"} {
		group := all.where(func(o Outcome) bool { return (o.Truth.Images == 1) == (series == 1) })
		var scores []float64
		for _, o := range group.where(Outcome.fitted) {
			scores = append(scores, min(max(o.Score, -10), 20))
		}
		f.addShare(scores, len(group), series, label, true)
	}
	return f
}

func (all outcomes) delayFigure() *figure {
	f := newFigure("Delays of the lenses found, with 68% intervals", "true delay (days)", "fitted less true delay (days)")
	var m marks
	for _, o := range all.where(func(o Outcome) bool { return o.flagged() && o.Truth.Delay > 0 }) {
		t := o.Truth.Delay
		m = append(m, mark{t, o.Delay.Median - t, o.Delay.Lo - t, o.Delay.Hi - t})
	}
	f.addMarks(m, 0, "")
	return f
}

func (all outcomes) lagFigure() *figure {
	f := newFigure("When lenses are first flagged", "days after the second peak", "share flagged by then")
	lensed := all.where(func(o Outcome) bool { return o.Truth.Delay > 0 })
	var lags []float64
	for _, o := range lensed.where(Outcome.lagKnown) {
		lags = append(lags, o.lag())
	}
	f.addShare(lags, len(lensed), 0, "lensed", false)
	return f
}

func (r Report) falsePositiveFigure() *figure {
	const mostTypes = 11
	f := newFigure("False positives, with 95% intervals", "", "flagged among fitted (%)")
	var m marks
	var names []string
	for _, row := range r.Unlensed[:min(mostTypes, len(r.Unlensed))] {
		if rate := row.FlaggedOfFitted; rate.Of > 0 {
			m, names = append(m, mark{float64(len(m)), 100 * rate.Rate, 100 * rate.Lo, 100 * rate.Hi}), append(names, row.Type)
		}
	}
	if f.addMarks(m, 1, ""); f.drawn {
		f.NominalX(names...)
		f.X.Tick.Label.Rotation, f.X.Tick.Label.XAlign = math.Pi/6, draw.XRight
	}
	return f
}
