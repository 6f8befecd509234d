package evaluate

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/snblend/snblend/filter"
)

// Report sums up a set of outcomes. Only the verdict "candidate" counts as flagged.
type Report struct {
	Verdicts  map[filter.Verdict]int `json:"verdicts"`
	Fitted    Rate                   `json:"fitted"`
	Converged Rate                   `json:"converged"` // among the fitted
	// Lensed has an entry for each number of images above one.
	Lensed []Completeness `json:"lensed"`
	// Unlensed has all singles first; then, if types are known, "all Ia" and
	// "all others", and each type.
	Unlensed []FalsePositives `json:"unlensed"`
	// AllLensed takes the lensed systems together, whatever their number of images.
	// It and each part below are left out if the outcomes cannot tell them.
	AllLensed *AllLensed `json:"all_lensed,omitempty"`
	// Curve is found against false, for cuts on p_lensed alone.
	Curve       []Cut        `json:"curve,omitempty"`
	PerYear     *Yearly      `json:"per_year,omitempty"`
	Calibration *Calibration `json:"calibration,omitempty"`
	Intervals   *Intervals   `json:"intervals,omitempty"`
}

// FoundBy splits the candidates of a group by how they were found. Each rate is of
// the whole group. Delay and Magnification each include those found in both ways.
type FoundBy struct {
	Delay         Rate `json:"delay"`
	Magnification Rate `json:"magnification"`
	Both          Rate `json:"both"`
}

// AllLensed counts every lensed system, fitted or not.
type AllLensed struct {
	Found   Rate    `json:"found"`
	FoundBy FoundBy `json:"found_by"`
	// ByType has the commonest type first.
	ByType  []TypeFound `json:"by_type"`
	ByDelay []Bin       `json:"by_delay"`
}

// TypeFound is the completeness for the lensed supernovae of one type.
type TypeFound struct {
	Type    string  `json:"type"`
	Found   Rate    `json:"found"`
	FoundBy FoundBy `json:"found_by"`
}

// Completeness counts every system with a number of images, fitted or not.
type Completeness struct {
	Images  int     `json:"images"`
	Found   Rate    `json:"found"`
	FoundBy FoundBy `json:"found_by"`
	ByDelay []Bin   `json:"by_delay"`
	ByMu    []Bin   `json:"by_mu"`
	BySNR   []Bin   `json:"by_snr"`
	// DelayBias is fitted less true delay, and DelayCoverage how often the 68%
	// interval holds the truth, both among those found.
	DelayBias     Spread `json:"delay_bias"`
	DelayCoverage Rate   `json:"delay_coverage"`
	// Lag is the time from the second peak to the first flag.
	Lag    *Spread `json:"lag,omitempty"`
	Stream *Stream `json:"stream,omitempty"`
}

// Bin is the completeness where a true value is at least From and below To.
type Bin struct {
	From    float64 `json:"from"`
	To      float64 `json:"to"`
	Found   Rate    `json:"found"`
	FoundBy FoundBy `json:"found_by"`
}

// FalsePositives counts the singles of one type that were flagged.
type FalsePositives struct {
	Type            string  `json:"type"`
	Flagged         Rate    `json:"flagged"`
	FlaggedOfFitted Rate    `json:"flagged_of_fitted"`
	FoundBy         FoundBy `json:"found_by"`
	Stream          *Stream `json:"stream,omitempty"`
}

// Stream sums up the histories of a night-by-night replay.
type Stream struct {
	EverFlagged Rate `json:"ever_flagged"`
	Retracted   Rate `json:"retracted"` // of the times that an object was raised
}

// The edges of the bins. A first bin starts from 0, and a last one takes what lies beyond.
var (
	// Nature's delays (days) are mostly too short to see, so these are fine near 0.
	naturalDelayEdges = []float64{1, 3, 5, 10, 20, 40}
	// These follow the rise in completeness where a second image becomes visible.
	delayEdges = []float64{8, 12, 16, 20, 25, 30, 40, 60}
	muEdges    = []float64{0.4, 0.6, 1, 1.6, 2.5}
	snrEdges   = []float64{10, 15, 25, 40, 61}
)

// Summarise builds the report.
func Summarise(list []Outcome) Report {
	all := outcomes(list)
	r := Report{
		Verdicts: map[filter.Verdict]int{}, Lensed: []Completeness{}, Unlensed: []FalsePositives{},
		Fitted:      all.rate(Outcome.fitted),
		Converged:   all.where(Outcome.fitted).rate(func(o Outcome) bool { return o.Verdict != filter.Unconverged }),
		AllLensed:   all.allLensed(),
		Curve:       all.curve(),
		PerYear:     all.yearly(Outcome.flagged),
		Calibration: all.calibration(),
		Intervals:   all.intervals(),
	}
	byImages := map[int]outcomes{}
	for _, o := range all {
		r.Verdicts[o.Verdict]++
		byImages[o.Truth.Images] = append(byImages[o.Truth.Images], o)
	}
	for _, images := range slices.Sorted(maps.Keys(byImages)) {
		if images == 1 {
			r.Unlensed = byImages[1].falsePositivesByType()
		} else {
			r.Lensed = append(r.Lensed, byImages[images].completeness(images))
		}
	}
	return r
}

// foundBy counts only candidates, although marginal objects have signatures too.
func (all outcomes) foundBy() FoundBy {
	by := func(signature filter.Signature) func(Outcome) bool {
		return func(o Outcome) bool { return o.flagged() && slices.Contains(o.FoundBy, signature) }
	}
	delay, magnification := by(filter.ByDelay), by(filter.ByMagnification)
	return FoundBy{
		Delay:         all.rate(delay),
		Magnification: all.rate(magnification),
		Both:          all.rate(func(o Outcome) bool { return delay(o) && magnification(o) }),
	}
}

func (all outcomes) allLensed() *AllLensed {
	lensed := all.where(Outcome.lensed)
	if len(lensed) == 0 {
		return nil
	}
	a := &AllLensed{
		Found:   lensed.rate(Outcome.flagged),
		FoundBy: lensed.foundBy(),
		ByType:  []TypeFound{},
		ByDelay: lensed.bins(trueDelay, naturalDelayEdges),
	}
	for _, group := range lensed.byType() {
		a.ByType = append(a.ByType, TypeFound{Type: group[0].Truth.Type, Found: group.rate(Outcome.flagged), FoundBy: group.foundBy()})
	}
	return a
}

func (all outcomes) completeness(images int) Completeness {
	timed := all.where(func(o Outcome) bool { return o.flagged() && o.Truth.delayKnown() })
	c := Completeness{
		Images:        images,
		Found:         all.rate(Outcome.flagged),
		FoundBy:       all.foundBy(),
		ByDelay:       all.bins(trueDelay, delayEdges),
		ByMu:          all.bins(trueMu, muEdges),
		BySNR:         all.bins(trueSNR, snrEdges),
		DelayBias:     timed.spread(func(o Outcome) float64 { return o.Delay.Median - o.Truth.Delay }),
		DelayCoverage: timed.rate(Outcome.holdsDelay),
		Stream:        all.stream(),
	}
	if c.Stream != nil {
		c.Lag = new(all.where(Outcome.lagKnown).spread(Outcome.lag))
	}
	return c
}

func (o Outcome) lagKnown() bool { return o.History != nil && o.History.SecondPeak > 0 }
func (o Outcome) lag() float64   { return o.History.FirstFlagged - o.History.SecondPeak }

func trueDelay(t Truth) (value float64, known bool) { return t.Delay, t.delayKnown() }
func trueMu(t Truth) (value float64, known bool)    { return t.Mu, t.Mu > 0 }
func trueSNR(t Truth) (value float64, known bool)   { return t.PeakSNR, t.PeakSNR > 0 }

// bins leaves out empty bins, and objects whose value is unknown.
func (all outcomes) bins(of func(Truth) (value float64, known bool), edges []float64) []Bin {
	top := edges[len(edges)-1]
	for _, o := range all {
		value, _ := of(o.Truth)
		top = max(top, math.Floor(value)+1)
	}
	out := []Bin{}
	from := 0.0
	for _, to := range append(slices.Clone(edges), top) {
		in := all.where(func(o Outcome) bool {
			value, known := of(o.Truth)
			return known && value >= from && value < to
		})
		if len(in) > 0 {
			out = append(out, Bin{From: from, To: to, Found: in.rate(Outcome.flagged), FoundBy: in.foundBy()})
		}
		from = to
	}
	return out
}

// byType groups the objects whose type is known, the commonest type first.
func (all outcomes) byType() []outcomes {
	groups := map[string]outcomes{}
	for _, o := range all {
		if o.Truth.Type != "" {
			groups[o.Truth.Type] = append(groups[o.Truth.Type], o)
		}
	}
	return slices.SortedFunc(maps.Values(groups), func(a, b outcomes) int {
		return cmp.Or(cmp.Compare(len(b), len(a)), cmp.Compare(a[0].Truth.Type, b[0].Truth.Type))
	})
}

func (all outcomes) falsePositivesByType() []FalsePositives {
	row := func(name string, group outcomes) FalsePositives {
		return FalsePositives{
			Type:            name,
			Flagged:         group.rate(Outcome.flagged),
			FlaggedOfFitted: group.where(Outcome.fitted).rate(Outcome.flagged),
			FoundBy:         group.foundBy(),
			Stream:          group.stream(),
		}
	}
	rows := []FalsePositives{row("all", all)}
	byType := all.byType()
	if len(byType) == 0 {
		return rows
	}
	ia := func(o Outcome) bool {
		return strings.HasPrefix(strings.TrimSpace(strings.TrimPrefix(o.Truth.Type, "SN")), "Ia")
	}
	rows = append(rows, row("all Ia", all.where(ia)), row("all others", all.where(func(o Outcome) bool { return !ia(o) })))
	for _, group := range byType {
		rows = append(rows, row(group[0].Truth.Type, group))
	}
	return rows
}

// stream is nil if the curves were not replayed.
func (all outcomes) stream() *Stream {
	if len(all) == 0 || all[0].History == nil {
		return nil
	}
	var raised, retracted int
	for _, o := range all {
		raised, retracted = raised+o.History.Raised, retracted+o.History.Retractions
	}
	return &Stream{EverFlagged: all.rate(func(o Outcome) bool { return o.History.Raised > 0 }), Retracted: newRate(retracted, raised)}
}
