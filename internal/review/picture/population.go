package picture

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/lightcurve"
)

// member is the little that the population's picture needs of a result.
type member struct {
	verdict              filter.Verdict
	delay, mu, chi2, dic float64
	// Both are 0 under a profile that gives no probability.
	pLensed, magnification float64
}

// Population gathers each object's last converged fit. It is safe for concurrent use.
type Population struct {
	mu      sync.Mutex
	members map[string]member
}

// Add replaces what was known of the result's object.
func (p *Population) Add(r filter.Result) {
	p.mu.Lock()
	defer p.mu.Unlock()
	delete(p.members, r.Object)
	if r.Fit == nil || r.Verdict == filter.Unconverged {
		return
	}
	m := member{verdict: r.Verdict, delay: r.Delay.Median, mu: r.Mu.Median, dic: r.DeltaDIC}
	m.pLensed, m.magnification = r.PLensed, r.Magnification.Median
	for _, band := range lightcurve.AllBands() {
		m.chi2 += r.DeltaChi2[band]
	}
	if p.members == nil {
		p.members = map[string]member{}
	}
	p.members[r.Object] = m
}

// Picture draws the delay against the gains in chi-square and DIC and against
// the ratio, and the histogram of delays, as in Park et al. If the fits give the
// probability of lensing, a row above shows it against magnification and delay.
func (p *Population) Picture() Picture {
	p.mu.Lock()
	defer p.mu.Unlock()
	var members []member
	var delays []float64
	for _, object := range slices.Sorted(maps.Keys(p.members)) {
		members = append(members, p.members[object])
		delays = append(delays, p.members[object].delay)
	}
	delay := memberAxis{label: "delay (days)", value: func(m member) float64 { return m.delay }}
	counts := NewPanel("", delay.label, "converged objects")
	counts.histogram(delays, 1, grey)
	panels := []*Panel{
		scatterMembers(members, delay, memberAxis{label: "chi-square, two images less one", value: func(m member) float64 { return m.chi2 }}),
		scatterMembers(members, delay, memberAxis{label: "DIC, two images less one", value: func(m member) float64 { return m.dic }}),
		scatterMembers(members, delay, memberAxis{label: "flux ratio", value: func(m member) float64 { return m.mu }}),
		counts,
	}
	weighed := slices.DeleteFunc(members, func(m member) bool { return m.pLensed == 0 })
	if len(weighed) > 0 {
		panels = append(probabilityPanels(weighed, delay), panels...)
	}
	return inPairs(panels)
}

// probabilityPanels draws p_lensed against the two things by which a lens shows.
func probabilityPanels(members []member, delay memberAxis) []*Panel {
	// Hopeless objects go down by tens of decades, and would squeeze the others together.
	const floor = -8 // log10
	probability := memberAxis{
		label: fmt.Sprintf("probability of lensing (at least 1e%d)", floor),
		value: func(m member) float64 { return max(math.Log10(m.pLensed), floor) },
	}
	magnification := memberAxis{label: "magnification if lensed", value: func(m member) float64 { return math.Log10(max(m.magnification, 1)) }}
	byMagnification := scatterMembers(members, magnification, probability)
	Decades(&byMagnification.X, 0, max(math.Log10(100), byMagnification.X.Max))
	panels := []*Panel{byMagnification, scatterMembers(members, delay, probability)}
	for _, panel := range panels {
		Decades(&panel.Y, floor, 0)
	}
	return panels
}

// Decades bounds an axis whose values are base-10 logarithms, and labels it with
// the powers of ten. The library's logarithmic scale pads the panel unevenly,
// writes 1e-4 as 9.999999999999999e-05, and panics on a range that reaches 0.
func Decades(axis *plot.Axis, from, to float64) {
	var decades plot.ConstantTicks
	for power := math.Ceil(from); power <= to; power++ {
		decades = append(decades, plot.Tick{Value: power, Label: fmt.Sprintf("%.6g", math.Pow(10, power))})
	}
	axis.Tick.Marker = decades
	axis.Min, axis.Max = from, to
}

// memberAxis is a quantity to plot the members by.
type memberAxis struct {
	label string
	value func(member) float64
}

func scatterMembers(members []member, x, y memberAxis) *Panel {
	panel := NewPanel("", x.label, y.label)
	for _, group := range []struct {
		verdict filter.Verdict
		style   draw.GlyphStyle
	}{
		{verdict: filter.Rejected, style: draw.GlyphStyle{Color: grey, Radius: 1.6, Shape: draw.RingGlyph{}}},
		{verdict: filter.Marginal, style: draw.GlyphStyle{Color: Palette[0], Radius: 2.6, Shape: draw.BoxGlyph{}}},
		{verdict: filter.Candidate, style: draw.GlyphStyle{Color: Palette[1], Radius: 2.8, Shape: draw.CircleGlyph{}}},
	} {
		var marks []Mark
		for _, m := range members {
			if m.verdict == group.verdict {
				height := y.value(m)
				marks = append(marks, Mark{X: x.value(m), Y: height, Lo: height, Hi: height})
			}
		}
		panel.Marks(marks, group.style, fmt.Sprintf("%s (%d)", group.verdict, len(marks)))
	}
	return panel
}

// inPairs lays out an even number of panels, two to a row.
func inPairs(panels []*Panel) Picture {
	const columns, rowHeight = 2, 10 * vg.Centimeter
	rows := make([][]*plot.Plot, len(panels)/columns)
	picture := Picture{width: 28 * vg.Centimeter, height: vg.Length(len(rows)) * rowHeight}
	for i, panel := range panels {
		rows[i/columns] = append(rows[i/columns], panel.Plot)
		picture.err = errors.Join(picture.err, panel.err)
	}
	picture.draw = func(c draw.Canvas) {
		cells := plot.Align(rows, draw.Tiles{Rows: len(rows), Cols: columns, PadX: 14, PadY: 14}, c)
		for i, panel := range panels {
			panel.Draw(cells[i/columns][i%columns])
		}
	}
	return picture
}
