package evaluate

import (
	"cmp"
	"maps"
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
}

// Completeness counts every system with a number of images, fitted or not.
type Completeness struct {
	Images  int   `json:"images"`
	Found   Rate  `json:"found"`
	ByDelay []Bin `json:"by_delay"`
	ByMu    []Bin `json:"by_mu"`
	BySNR   []Bin `json:"by_snr"`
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
	From  float64 `json:"from"`
	To    float64 `json:"to"`
	Found Rate    `json:"found"`
}

// FalsePositives counts the singles of one type that were flagged.
type FalsePositives struct {
	Type            string  `json:"type"`
	Flagged         Rate    `json:"flagged"`
	FlaggedOfFitted Rate    `json:"flagged_of_fitted"`
	Stream          *Stream `json:"stream,omitempty"`
}

// Stream sums up the histories of a night-by-night replay.
type Stream struct {
	EverFlagged Rate `json:"ever_flagged"`
	Retracted   Rate `json:"retracted"` // of the times that an object was raised
}

// Summarise builds the report.
func Summarise(list []Outcome) Report {
	all := outcomes(list)
	r := Report{
		Verdicts: map[filter.Verdict]int{}, Lensed: []Completeness{}, Unlensed: []FalsePositives{},
		Fitted:    all.rate(Outcome.fitted),
		Converged: all.where(Outcome.fitted).rate(func(o Outcome) bool { return o.Verdict != filter.Unconverged }),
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

func (all outcomes) completeness(images int) Completeness {
	timed := all.where(func(o Outcome) bool { return o.flagged() && o.Truth.Delay > 0 })
	c := Completeness{
		Images: images, Found: all.rate(Outcome.flagged), Stream: all.stream(),
		ByDelay:       all.bins(func(t Truth) float64 { return t.Delay }, 8, 12, 16, 20, 25, 30, 40, 60),
		ByMu:          all.bins(func(t Truth) float64 { return t.Mu }, 0.4, 0.6, 1, 1.6, 2.5),
		BySNR:         all.bins(func(t Truth) float64 { return t.PeakSNR }, 10, 15, 25, 40, 61),
		DelayBias:     timed.spread(func(o Outcome) float64 { return o.Delay.Median - o.Truth.Delay }),
		DelayCoverage: timed.rate(func(o Outcome) bool { return o.Delay.Lo <= o.Truth.Delay && o.Truth.Delay <= o.Delay.Hi }),
	}
	if c.Stream != nil {
		c.Lag = new(all.where(Outcome.lagKnown).spread(Outcome.lag))
	}
	return c
}

func (o Outcome) lagKnown() bool { return o.History != nil && o.History.SecondPeak > 0 }
func (o Outcome) lag() float64   { return o.History.FirstFlagged - o.History.SecondPeak }

// bins leaves out empty bins, and objects whose value is unknown.
func (all outcomes) bins(value func(Truth) float64, edges ...float64) []Bin {
	out := []Bin{}
	known := all.where(func(o Outcome) bool { return value(o.Truth) > 0 })
	top := edges[len(edges)-1]
	for _, o := range known {
		top = max(top, float64(int(value(o.Truth))+1))
	}
	from := 0.0
	for _, to := range append(edges, top) {
		if in := known.where(func(o Outcome) bool { return value(o.Truth) >= from && value(o.Truth) < to }); len(in) > 0 {
			out = append(out, Bin{From: from, To: to, Found: in.rate(Outcome.flagged)})
		}
		from = to
	}
	return out
}

func (all outcomes) falsePositivesByType() []FalsePositives {
	row := func(name string, group outcomes) FalsePositives {
		return FalsePositives{name, group.rate(Outcome.flagged), group.where(Outcome.fitted).rate(Outcome.flagged), group.stream()}
	}
	byType := map[string]outcomes{}
	for _, o := range all {
		if o.Truth.Type != "" {
			byType[o.Truth.Type] = append(byType[o.Truth.Type], o)
		}
	}
	rows := []FalsePositives{row("all", all)}
	if len(byType) == 0 {
		return rows
	}
	ia := func(o Outcome) bool {
		return strings.HasPrefix(strings.TrimSpace(strings.TrimPrefix(o.Truth.Type, "SN")), "Ia")
	}
	rows = append(rows, row("all Ia", all.where(ia)), row("all others", all.where(func(o Outcome) bool { return !ia(o) })))
	for _, name := range slices.SortedFunc(maps.Keys(byType), func(a, b string) int {
		return cmp.Or(cmp.Compare(len(byType[b]), len(byType[a])), cmp.Compare(a, b))
	}) {
		rows = append(rows, row(name, byType[name]))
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
	return &Stream{all.rate(func(o Outcome) bool { return o.History.Raised > 0 }), newRate(retracted, raised)}
}
