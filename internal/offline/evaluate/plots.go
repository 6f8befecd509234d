package evaluate

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/snblend/snblend/internal/review/picture"
)

// Plot writes the figures for which there is something to show, as PNG files in dir.
func Plot(dir string, list []Outcome) error {
	all, r := outcomes(list), Summarise(list)
	figures := map[string]*picture.Panel{
		"scores":              all.scoreFigure(),
		"delays":              all.delayFigure(),
		"lag":                 all.lagFigure(),
		"false-positives":     r.falsePositiveFigure(),
		"found-against-false": all.curveFigure(),
		"calibration":         r.Calibration.figure(),
	}
	for i, c := range r.Lensed {
		for _, axis := range c.axes() {
			name := "completeness-" + axis.name
			if figures[name] == nil {
				figures[name] = picture.NewPanel("Completeness, with 95% intervals", axis.label, "share found")
				figures[name].Y.Min, figures[name].Y.Max = 0, 1
			}
			var marks []picture.Mark
			for _, b := range axis.bins {
				marks = append(marks, picture.Mark{X: (b.From + b.To) / 2, Y: b.Found.Rate, Lo: b.Found.Lo, Hi: b.Found.Hi})
			}
			figures[name].Marks(marks, picture.Dot(i), fmt.Sprint(c.Images, " images"))
		}
	}
	for name, f := range figures {
		if f == nil || !f.Drawn {
			continue
		}
		if err := f.Picture().Save(filepath.Join(dir, name+".png")); err != nil {
			return err
		}
	}
	return nil
}

// addShare draws the share of total that the values up to each x make, or
// with falling set, the values from x on.
func addShare(f *picture.Panel, values []float64, total, series int, label string, falling bool) {
	if len(values) == 0 {
		return
	}
	slices.Sort(values)
	steps := make(plotter.XYs, len(values))
	for i, v := range values {
		steps[i] = (plotter.XY{X: v, Y: float64(i+1) / float64(total)})
		if falling {
			steps[i].Y = float64(len(values)-i) / float64(total)
		}
	}
	f.Line(steps, picture.Palette[series], label)
	f.Y.Min, f.Y.Max = 0, 1
}

func (all outcomes) scoreFigure() *picture.Panel {
	f := picture.NewPanel("What a cut on the score alone would keep", "score (ln Bayes factor, clipped)", "share at or above")
	for series, label := range []string{"lensed", "singles"} {
		group := all.where(func(o Outcome) bool { return (o.Truth.Images == 1) == (series == 1) })
		var scores []float64
		for _, o := range group.where(Outcome.hasScore) {
			scores = append(scores, min(max(o.Score, -10), 20))
		}
		addShare(f, scores, len(group), series, label, true)
	}
	return f
}

func (all outcomes) delayFigure() *picture.Panel {
	f := picture.NewPanel("Delays of the lenses found, with 68% intervals", "true delay (days)", "fitted less true delay (days)")
	var measured, unmeasured []picture.Mark
	for _, o := range all.where(func(o Outcome) bool { return o.flagged() && o.Truth.delayKnown() }) {
		t := o.Truth.Delay
		mark := picture.Mark{X: t, Y: o.Delay.Median - t, Lo: o.Delay.Lo - t, Hi: o.Delay.Hi - t}
		if o.DelayMeasured {
			measured = append(measured, mark)
		} else {
			unmeasured = append(unmeasured, mark)
		}
	}
	f.Marks(unmeasured, picture.Dot(1), "delay not measured")
	f.Marks(measured, picture.Dot(0), "delay measured")
	return f
}

func (all outcomes) lagFigure() *picture.Panel {
	f := picture.NewPanel("When lenses are first flagged", "days after the second peak", "share flagged by then")
	lensed := all.where(func(o Outcome) bool { return o.Truth.delayKnown() })
	var lags []float64
	for _, o := range lensed.where(Outcome.lagKnown) {
		lags = append(lags, o.lag())
	}
	addShare(f, lags, len(lensed), 0, "lensed", false)
	return f
}

func (r Report) falsePositiveFigure() *picture.Panel {
	const mostTypes = 11
	f := picture.NewPanel("False positives, with 95% intervals", "", "flagged among fitted (%)")
	var m []picture.Mark
	var names []string
	for _, row := range r.Unlensed[:min(mostTypes, len(r.Unlensed))] {
		rate := row.FlaggedOfFitted
		if rate.Of > 0 {
			m, names = append(m, picture.Mark{X: float64(len(m)), Y: 100 * rate.Rate, Lo: 100 * rate.Lo, Hi: 100 * rate.Hi}), append(names, row.Type)
		}
	}
	f.Marks(m, picture.Dot(1), "")
	if f.Drawn {
		f.NominalX(names...)
		f.X.Tick.Label.Rotation, f.X.Tick.Label.XAlign = math.Pi/6, draw.XRight
	}
	return f
}
