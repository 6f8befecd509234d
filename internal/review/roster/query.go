package roster

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

// Scope is a kind of entry.
type Scope string

// The scopes. Only Standing and Every list a source under each of its ids.
const (
	// Fresh has had an event since the visit, or without one in the last week. It is
	// no junk, and is bright, watched or followed.
	Fresh    Scope = "new"
	Bright   Scope = "bright" // stands, is bright, and is no junk
	Followed Scope = "follow"
	Faded    Scope = "faded" // stands, and is not bright
	Sources  Scope = "all"
	Standing Scope = "standing"
	Every    Scope = "every"
)

// Scopes lists them.
var Scopes = []Scope{Fresh, Bright, Followed, Faded, Sources, Standing, Every}

// Unmarked is the value of [Filter.Mark] for entries without a label.
const Unmarked state.Label = "none"

// Column is a number by which entries can be sorted and filtered.
type Column struct {
	// Name is that in an address, and Title that for people.
	Name, Title string
	value       func(*Entry) float64 // NaN where unknown
}

func known(x *float64) float64 {
	if x == nil {
		return math.NaN()
	}
	return *x
}

func median(i *fitter.Interval, shown bool) float64 {
	if i == nil || !shown {
		return math.NaN()
	}
	return i.Median
}

func ofHost(field func(*fitter.Host) *float64) func(*Entry) float64 {
	return func(e *Entry) float64 {
		if e.Host == nil {
			return math.NaN()
		}
		return known(field(e.Host))
	}
}

// Columns lists them.
var Columns = [...]Column{
	{Name: "p_lensed", Title: "P(lensed)", value: func(e *Entry) float64 { return known(e.PLensed) }},
	{Name: "predicted_mag", Title: "Magnitude tonight", value: func(e *Entry) float64 { return known(e.PredictedMag) }},
	{Name: "trend", Title: "Trend (mag/d)", value: func(e *Entry) float64 { return known(e.Trend) }},
	{Name: "days_since_peak", Title: "Days since peak", value: func(e *Entry) float64 { return known(e.DaysSincePeak) }},
	{Name: "ra", Title: "RA (degrees)", value: func(e *Entry) float64 { return e.RA }},
	{Name: "dec", Title: "Dec (degrees)", value: func(e *Entry) float64 { return e.Dec }},
	{Name: "host_z", Title: "Host's redshift", value: ofHost(func(h *fitter.Host) *float64 { return h.Z })},
	{Name: "host_mag", Title: "Host's r", value: ofHost(func(h *fitter.Host) *float64 { return h.MagR })},
	{Name: "host_offset", Title: "Host's offset (″)", value: ofHost(func(h *fitter.Host) *float64 { return h.Offset })},
	{Name: "redshift", Title: "Redshift if lensed", value: func(e *Entry) float64 { return median(e.Redshift, true) }},
	{Name: "magnification", Title: "Magnification", value: func(e *Entry) float64 { return median(e.Magnification, true) }},
	{Name: "delay", Title: "Delay (d)", value: func(e *Entry) float64 { return median(e.Delay, e.ShowsDelay) }},
	{Name: "first_flagged", Title: "First flagged (MJD)", value: func(e *Entry) float64 { return known(e.FirstFlagged) }},
	{Name: "mjd", Title: "Last event (MJD)", value: func(e *Entry) float64 { return e.MJD }},
}

// MJDColumn is the place in [Columns] of the last event's time.
const MJDColumn = len(Columns) - 1

// textOrders are the orders by something other than a [Column].
var textOrders = map[string]func(a, b *Entry) int{
	"rank":     byRank,
	"object":   func(a, b *Entry) int { return cmp.Compare(a.Name, b.Name) },
	"found_by": func(a, b *Entry) int { return slices.Compare(a.FoundBy, b.FoundBy) },
	"mark":     func(a, b *Entry) int { return cmp.Compare(a.Mark.Label, b.Mark.Label) },
}

// Bound is one end of a range. The zero Bound is none.
type Bound struct {
	Value float64
	Set   bool
}

// Range holds both of its ends. One that has an end holds no unknown value.
type Range struct{ Min, Max Bound }

// Filter picks entries. Its zero fields but Scope let all pass.
type Filter struct {
	Scope Scope
	// Visit is when the reader last looked, in Unix milliseconds, or 0 for never.
	Visit int64
	// Text must be in lower case.
	Text    string
	Survey  alert.Survey
	FoundBy filter.Signature
	Mark    state.Label
	Ranges  [len(Columns)]Range
}

// VisitTime is zero for a reader who has never looked.
func (f *Filter) VisitTime() time.Time {
	if f.Visit == 0 {
		return time.Time{}
	}
	return time.UnixMilli(f.Visit)
}

// Order sorts entries. The zero Order is by rank, with standing candidates first.
type Order struct {
	// By is one of [Orders]. Entries without a value come last either way.
	By         string
	Descending bool
	// UrgentFirst puts first those for which [Entry.IsNew], and then those that are not long past a peak.
	UrgentFirst bool
}

// Orders lists what entries can be sorted by.
func Orders() []string {
	names := []string{"rank", "object", "found_by", "mark"}
	for _, c := range Columns {
		names = append(names, c.Name)
	}
	return names
}

// Query asks for one page of entries. A Limit of 0 asks for all.
type Query struct {
	Filter
	Order
	Offset, Limit int
}

func (f *Filter) inScope(e *Entry) bool {
	switch f.Scope {
	case Every:
		return true
	case Standing:
		return e.Standing
	}
	if e.duplicate {
		return false
	}
	label := e.Mark.Label
	switch f.Scope {
	case Fresh:
		wanted := e.Standing && e.Bright || e.Event == schemas.EventWatchlist && e.PredictedMag != nil || label == state.Follow
		changed := e.EventAt.UnixMilli() > f.Visit
		if f.Visit == 0 {
			changed = e.changedLately
		}
		return wanted && changed && label != state.Junk
	case Bright:
		return e.Standing && e.Bright && label != state.Junk
	case Followed:
		return label == state.Follow
	case Faded:
		return e.Standing && !e.Bright
	}
	return true
}

// test returns the filter as a function that does only the work that is asked for.
func (f Filter) test() func(*Entry) bool {
	tests := []func(*Entry) bool{}
	for i, r := range f.Ranges {
		if r == (Range{}) {
			continue
		}
		value := Columns[i].value
		tests = append(tests, func(e *Entry) bool {
			x := value(e)
			return (!r.Min.Set || x >= r.Min.Value) && (!r.Max.Set || x <= r.Max.Value)
		})
	}
	add := func(asked bool, test func(*Entry) bool) {
		if asked {
			tests = append(tests, test)
		}
	}
	add(f.Scope != Every, f.inScope)
	add(f.Survey != "", func(e *Entry) bool { return e.Survey == f.Survey })
	add(f.FoundBy != "", func(e *Entry) bool { return slices.Contains(e.FoundBy, f.FoundBy) })
	add(f.Mark != "", func(e *Entry) bool { return cmp.Or(e.Mark.Label, Unmarked) == f.Mark })
	add(f.Text != "", func(e *Entry) bool { return strings.Contains(e.names, f.Text) })
	if len(tests) == 1 {
		return tests[0]
	}
	return func(e *Entry) bool {
		for _, passes := range tests {
			if !passes(e) {
				return false
			}
		}
		return true
	}
}

// byRank is a total order, as the search for an entry in a view needs.
func byRank(a, b *Entry) int {
	order := cmp.Or(cmp.Compare(a.standing(), b.standing()), a.place().Compare(b.place()))
	if order != 0 {
		return order
	}
	return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Survey, b.Survey))
}

// comparison leaves [Order.UrgentFirst] out.
func (o Order) comparison() func(a, b *Entry) int {
	sign := 1
	if o.Descending {
		sign = -1
	}
	first := textOrders[cmp.Or(o.By, "rank")]
	for _, c := range Columns {
		if c.Name != o.By {
			continue
		}
		first = func(a, b *Entry) int {
			x, y := c.value(a), c.value(b)
			if math.IsNaN(x) || math.IsNaN(y) {
				// NaN compares as the least number.
				return -sign * cmp.Compare(x, y)
			}
			return cmp.Compare(x, y)
		}
	}
	return func(a, b *Entry) int {
		order := sign * first(a, b)
		if order != 0 {
			return order
		}
		return byRank(a, b)
	}
}
