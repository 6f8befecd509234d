package web

import (
	"cmp"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/review/followup"
	"github.com/snblend/snblend/internal/review/roster"
	"github.com/snblend/snblend/state"
)

// address reads the parameters of a list. An empty one, as a form sends it, counts as
// absent. It keeps the first fault.
type address struct {
	url.Values
	err error
}

var (
	surveys    = []alert.Survey{alert.ZTF, alert.LSST}
	signatures = []filter.Signature{filter.ByDelay, filter.ByDrift, filter.ByMagnification}
	labels     = []state.Label{state.Seen, state.Junk, state.Follow, roster.Unmarked}
)

// parseQuery leaves the scope empty if the address names none.
func parseQuery(values url.Values) (roster.Query, error) {
	a := &address{Values: values}
	var q roster.Query
	q.Scope = choice(a, "show", a.text("show"), roster.Scopes)
	q.Text = strings.ToLower(a.text("q"))
	q.Survey = choice(a, "survey", a.text("survey"), surveys)
	q.FoundBy = choice(a, "found_by", a.text("found_by"), signatures)
	q.Mark = choice(a, "mark", a.text("mark"), labels)
	for i, c := range roster.Columns {
		q.Ranges[i] = roster.Range{Min: a.number("min_" + c.Name), Max: a.number("max_" + c.Name)}
	}
	if a.text("since") != "" {
		q.Ranges[roster.MJDColumn].Min = a.mjd("since")
	}
	if a.text("visit") != "" {
		q.Visit = a.time("visit").UnixMilli()
	}
	by, descending := strings.CutPrefix(a.text("sort"), "-")
	q.By, q.Descending = choice(a, "sort", by, roster.Orders()), descending
	q.Limit, q.Offset = a.count("limit", 1), a.count("offset", 0)
	return q, a.err
}

func (a *address) text(name string) string { return strings.TrimSpace(a.Get(name)) }

func (a *address) refuse(name, wanted string) {
	a.err = cmp.Or(a.err, error(refusal{status: http.StatusBadRequest, text: fmt.Sprintf("%s is %.40q; it must be %s.", name, a.Get(name), wanted)}))
}

func choice[T ~string](a *address, name, text string, choices []T) T {
	if text != "" && !slices.Contains(choices, T(text)) {
		a.refuse(name, fmt.Sprintf("one of %s", choices))
		return ""
	}
	return T(text)
}

func (a *address) number(name string) roster.Bound {
	if a.text(name) == "" {
		return roster.Bound{}
	}
	x, err := strconv.ParseFloat(a.text(name), 64)
	if err != nil || math.IsNaN(x) {
		a.refuse(name, "a number")
	}
	return roster.Bound{Value: x, Set: true}
}

func (a *address) count(name string, least int) int {
	if a.text(name) == "" {
		return 0
	}
	n, err := strconv.ParseInt(a.text(name), 10, 32)
	if err != nil || int(n) < least {
		a.refuse(name, fmt.Sprint("a whole number from ", least))
	}
	return int(n)
}

func (a *address) time(name string) time.Time {
	t, err := consumer.ParseTime(a.text(name))
	if err != nil {
		a.refuse(name, "an MJD, or a UTC date or time such as 2026-03-01 or 2026-03-01T07:30:00Z")
	}
	return t
}

// mjd keeps a number that is no JD as it is, so that a poller can pass the last that it saw.
func (a *address) mjd(name string) roster.Bound {
	const (
		latestMJD   = 1e6
		taiMinusUTC = 37.0 / 86400 // days
	)
	x, err := strconv.ParseFloat(a.text(name), 64)
	if err != nil || !(x >= 0 && x < latestMJD) {
		x = followup.MJD(a.time(name)) + taiMinusUTC
	}
	return roster.Bound{Value: x, Set: true}
}

// with returns the query part of an address, with some parameters changed and the empty ones left out.
func with(values url.Values, changes url.Values) string {
	kept := url.Values{}
	for _, from := range []url.Values{values, changes} {
		for name := range from {
			kept.Del(name)
			// The API's "all" has no value.
			if from.Get(name) != "" || name == "all" {
				kept.Set(name, from.Get(name))
			}
		}
	}
	return "?" + kept.Encode()
}
