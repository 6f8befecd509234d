package evaluate

import (
	"image/color"
	"math"
	"sort"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/snblend/snblend/internal/review/picture"
)

// curveFigure draws the lenses found against the singles flagged, as the threshold
// on p_lensed falls. It is nil if there is no such curve.
func (all outcomes) curveFigure() *picture.Panel {
	if !all.hasCurve() {
		return nil
	}
	lensed, singles := all.where(Outcome.lensed), all.where(Outcome.single)
	// The axis starts at half of one single, which stands for none.
	logPercent := func(flagged int) float64 {
		return math.Log10(100 * max(float64(flagged), 0.5) / float64(len(singles)))
	}

	f := picture.NewPanel("Found against false", "singles flagged (%); none at the left edge", "lenses found (%)")
	ranked := lensed.probabilities()
	var steps plotter.XYs
	for allowed, threshold := range singles.probabilities() {
		above := sort.Search(len(ranked), func(i int) bool { return ranked[i] <= threshold })
		found := 100 * float64(above) / float64(len(ranked))
		steps = append(steps, plotter.XY{X: logPercent(allowed), Y: found}, plotter.XY{X: logPercent(allowed + 1), Y: found})
	}
	f.Line(steps, picture.Palette[0], "a cut on p_lensed alone")

	found := lensed.rate(Outcome.flagged)
	verdicts := picture.Mark{X: logPercent(singles.rate(Outcome.flagged).Count), Y: 100 * found.Rate, Lo: 100 * found.Lo, Hi: 100 * found.Hi}
	f.Marks([]picture.Mark{verdicts}, picture.Dot(1), "the verdicts, with 95% interval")

	picture.Decades(&f.X, logPercent(0), logPercent(len(singles)))
	f.Y.Min, f.Y.Max = 0, 100
	return f
}

// figure draws each bin's true share of lenses against its mean p_lensed, both
// weighted by per_year. It is nil if c is.
func (c *Calibration) figure() *picture.Panel {
	if c == nil {
		return nil
	}
	// Both axes are in log10. What lies below the floor is drawn on it.
	const floor = -8
	tolerance := math.Log10(3)
	f := picture.NewPanel("Calibration at real rates, with standard errors", "mean p_lensed", "share that is lensed")
	guide := color.Gray{Y: 110}
	dashes := []vg.Length{3, 3}
	f.Line(plotter.XYs{{X: floor, Y: floor}, {X: 0, Y: 0}}, guide, "calibrated")
	f.Line(plotter.XYs{{X: floor, Y: floor + tolerance}, {X: -tolerance, Y: 0}}, guide, "a factor of 3 off", dashes...)
	f.Line(plotter.XYs{{X: floor + tolerance, Y: floor}, {X: 0, Y: -tolerance}}, guide, "", dashes...)

	onAxis := func(share float64) float64 { return min(max(math.Log10(share), floor), 0) }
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

	picture.Decades(&f.X, floor, 0)
	picture.Decades(&f.Y, floor, 0)
	return f
}
