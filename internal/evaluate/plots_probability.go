package evaluate

import (
	"image/color"
	"math"
	"sort"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/snblend/snblend/internal/picture"
)

// curveFigure draws the lenses found against the singles flagged, as the threshold
// on p_lensed falls. It is nil if there is no such curve.
func (all outcomes) curveFigure() *picture.Panel {
	if !all.hasCurve() {
		return nil
	}
	lensed, singles := all.where(Outcome.lensed), all.where(Outcome.single)
	// The axis starts at half of one single, which stands for none.
	percent := func(flagged int) float64 { return 100 * max(float64(flagged), 0.5) / float64(len(singles)) }

	f := picture.NewPanel("Found against false", "singles flagged (%); none at the left edge", "lenses found (%)")
	ranked := lensed.probabilities()
	var steps plotter.XYs
	for allowed, threshold := range singles.probabilities() {
		above := sort.Search(len(ranked), func(i int) bool { return ranked[i] <= threshold })
		found := 100 * float64(above) / float64(len(ranked))
		steps = append(steps, plotter.XY{X: percent(allowed), Y: found}, plotter.XY{X: percent(allowed + 1), Y: found})
	}
	f.Line(steps, picture.Palette[0], "a cut on p_lensed alone")

	found := lensed.rate(Outcome.flagged)
	verdicts := picture.Mark{X: percent(singles.rate(Outcome.flagged).Count), Y: 100 * found.Rate, Lo: 100 * found.Lo, Hi: 100 * found.Hi}
	f.Marks([]picture.Mark{verdicts}, picture.Dot(1), "the verdicts, with 95% interval")

	picture.Logarithmic(&f.X, percent(0), 100)
	f.Y.Min, f.Y.Max = 0, 100
	f.Legend.Top = false
	return f
}

// figure draws each bin's true share of lenses against its mean p_lensed, both
// weighted by per_year. It is nil if c is.
func (c *Calibration) figure() *picture.Panel {
	if c == nil {
		return nil
	}
	const (
		floor     = 1e-8 // of both axes; what lies below is drawn on them
		tolerance = 3    // the factor that the dashed lines mark
	)
	f := picture.NewPanel("Calibration at real rates, with standard errors", "mean p_lensed", "share that is lensed")
	guide := color.Gray{Y: 110}
	f.Line(plotter.XYs{{X: floor, Y: floor}, {X: 1, Y: 1}}, guide, "calibrated")
	f.Line(plotter.XYs{{X: floor, Y: floor * tolerance}, {X: 1.0 / tolerance, Y: 1}}, guide, "a factor of 3 off", 3, 3)
	f.Line(plotter.XYs{{X: floor * tolerance, Y: floor}, {X: 1, Y: 1.0 / tolerance}}, guide, "", 3, 3)

	onAxis := func(share float64) float64 { return min(max(share, floor), 1) }
	var mixed, unmixed []picture.Mark
	for _, bin := range c.Bins {
		share := bin.True / bin.PerYear
		mark := picture.Mark{X: onAxis(bin.Predicted / bin.PerYear), Y: onAxis(share), Lo: onAxis(share), Hi: onAxis(share)}
		if bin.LogRatioError == nil {
			unmixed = append(unmixed, mark)
			continue
		}
		factor := math.Exp(*bin.LogRatioError)
		mark.Lo, mark.Hi = onAxis(share/factor), onAxis(share*factor)
		mixed = append(mixed, mark)
	}
	f.Marks(mixed, picture.Dot(0), "bins of p_lensed")
	f.Marks(unmixed, draw.GlyphStyle{Color: picture.Palette[1], Radius: 2.6, Shape: draw.RingGlyph{}}, "bins that lack lenses or singles")

	picture.Logarithmic(&f.X, floor, 1)
	picture.Logarithmic(&f.Y, floor, 1)
	f.Legend.Left = true
	return f
}
