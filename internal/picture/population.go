package picture

import (
	"errors"
	"fmt"
	"maps"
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
	if delete(p.members, r.Object); r.Fit == nil || r.Verdict == filter.Unconverged {
		return
	}
	m := member{verdict: r.Verdict, delay: r.Delay.Median, mu: r.Mu.Median, dic: r.DeltaDIC}
	for _, band := range lightcurve.AllBands() {
		m.chi2 += r.DeltaChi2[band]
	}
	if p.members == nil {
		p.members = map[string]member{}
	}
	p.members[r.Object] = m
}

// Picture draws the delay against the gains in chi-square and DIC and against
// the ratio, and the histogram of delays, as in Park et al.
func (p *Population) Picture() Picture {
	p.mu.Lock()
	defer p.mu.Unlock()
	var members []member
	var delays []float64
	for _, object := range slices.Sorted(maps.Keys(p.members)) {
		members, delays = append(members, p.members[object]), append(delays, p.members[object].delay)
	}
	scatter := func(y string, value func(member) float64) *Panel {
		panel := NewPanel("", "delay (days)", y)
		for _, group := range []struct {
			verdict filter.Verdict
			style   draw.GlyphStyle
		}{
			{filter.Rejected, draw.GlyphStyle{Color: grey, Radius: 1.6, Shape: draw.RingGlyph{}}},
			{filter.Marginal, draw.GlyphStyle{Color: Palette[0], Radius: 2.6, Shape: draw.BoxGlyph{}}},
			{filter.Candidate, draw.GlyphStyle{Color: Palette[1], Radius: 2.8, Shape: draw.CircleGlyph{}}},
		} {
			var marks []Mark
			for _, m := range members {
				if y := value(m); m.verdict == group.verdict {
					marks = append(marks, Mark{m.delay, y, y, y})
				}
			}
			panel.Marks(marks, group.style, fmt.Sprintf("%s (%d)", group.verdict, len(marks)))
		}
		return panel
	}
	counts := NewPanel("", "delay (days)", "converged objects")
	counts.histogram(delays, 1, grey)
	panels := []*Panel{
		scatter("chi-square, two images less one", func(m member) float64 { return m.chi2 }),
		scatter("DIC, two images less one", func(m member) float64 { return m.dic }),
		scatter("flux ratio", func(m member) float64 { return m.mu }), counts,
	}
	picture := Picture{width: 28 * vg.Centimeter, height: 20 * vg.Centimeter}
	for _, panel := range panels {
		picture.err = errors.Join(picture.err, panel.err)
	}
	picture.draw = func(c draw.Canvas) {
		cells := plot.Align([][]*plot.Plot{{panels[0].Plot, panels[1].Plot}, {panels[2].Plot, panels[3].Plot}}, draw.Tiles{Rows: 2, Cols: 2, PadX: 14, PadY: 14}, c)
		for i, panel := range panels {
			panel.Draw(cells[i/2][i%2])
		}
	}
	return picture
}
