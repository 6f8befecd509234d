package web

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/snblend/snblend/internal/review/roster"
	"github.com/snblend/snblend/state"
)

const (
	pageLength = 50
	// firstWait is how long the list waits for the roster, which at the start reads every candidate.
	firstWait = 5 * time.Second
)

// list is what the template of the list gets.
type list struct {
	roster.Page
	Query roster.Query
	// Address holds the parameters as they were given, with the scope that is shown.
	Address url.Values
	Tabs    []tab
	// Notice says why another scope is shown than the one that the list opens on.
	Notice string
	// Reading is set while the roster is not ready.
	Reading  bool
	LimitMag float64
	Funnel   []Count
	Warnings []string
}

type tab struct {
	Scope roster.Scope
	Title string
	Count int
}

var tabs = []tab{
	{Scope: roster.Fresh, Title: "New or changed"}, {Scope: roster.Bright, Title: "Bright"}, {Scope: roster.Followed, Title: "Following"},
	{Scope: roster.Faded, Title: "Faded"}, {Scope: roster.Sources, Title: "All"},
}

func (s *Site) serveList(w http.ResponseWriter, r *http.Request) ([]byte, error) {
	ctx, values := r.Context(), r.URL.Query()
	p := page{Live: true, Marks: s.Marks, Title: "Candidates", Search: strings.TrimSpace(values.Get("q"))}
	// A search for any stored object's name leads to its page.
	for _, survey := range surveys {
		key := state.Key{Survey: survey, Name: p.Search}
		if !key.Valid() {
			continue
		}
		if _, err := s.Roster.Store.Get(ctx, key); err == nil {
			return redirect(w, p.Link(key, ""))
		}
	}
	q, err := parseQuery(values)
	if err != nil {
		return nil, err
	}
	v := visitOf(r, s.Roster.Clock())
	if values.Has("caught_up") {
		visit{previous: v.latest, latest: v.latest}.remember(w)
		return redirect(w, "./?show=new")
	}
	q.Visit = cmp.Or(q.Visit, v.previous)
	q.Limit = cmp.Or(q.Limit, pageLength)
	q.UrgentFirst = q.By == ""
	p.List, err = s.list(ctx, q, values)
	if err != nil {
		return nil, err
	}
	if r.Header.Get(refreshHeader) == "" && !p.List.Reading {
		v.remember(w)
	}
	return p.render("index")
}

func redirect(w http.ResponseWriter, to string) ([]byte, error) {
	w.Header().Set("Location", to)
	w.WriteHeader(http.StatusSeeOther)
	return nil, nil
}

func (s *Site) list(ctx context.Context, q roster.Query, values url.Values) (*list, error) {
	l := &list{Query: q, Address: values, LimitMag: s.Roster.Observer.LimitMag}
	if s.Warnings != nil {
		l.Warnings = s.Warnings(ctx)
	}
	soon, cancel := context.WithTimeout(ctx, firstWait)
	defer cancel()
	err := s.Roster.Refresh(soon)
	if errors.Is(err, context.DeadlineExceeded) && soon.Err() != nil {
		l.Reading = true
		return l, nil
	}
	if err != nil {
		return nil, err
	}
	counts := map[roster.Scope]int{}
	for _, t := range tabs {
		t.Count = s.Roster.Count(roster.Filter{Scope: t.Scope, Visit: q.Visit})
		l.Tabs, counts[t.Scope] = append(l.Tabs, t), t.Count
	}
	if q.Scope == "" {
		l.Query.Scope, l.Notice = opening(q, counts, s.Roster.Night())
		l.Address.Set("show", string(l.Query.Scope))
	}
	l.Page = s.Roster.Select(l.Query)
	l.Funnel, err = s.Funnel(ctx)
	return l, err
}

// opening picks the scope of an address that names none.
func opening(q roster.Query, counts map[roster.Scope]int, night roster.Night) (_ roster.Scope, notice string) {
	switch {
	case q.Text != "" || q.Mark != "":
		return roster.Sources, ""
	case counts[roster.Fresh] > 0:
		return roster.Fresh, ""
	case counts[roster.Bright] > 0:
		return roster.Bright, "Nothing bright is new or changed " + sinceWhen(q) + "."
	case !night.Live && counts[roster.Sources] > 0:
		return roster.Sources, "No candidate was still bright when these alerts end."
	}
	return roster.Fresh, ""
}

func sinceWhen(q roster.Query) string {
	if q.Visit == 0 {
		return "in the last week"
	}
	return "since your last visit"
}

// SinceWhen says what the reader's news are measured from.
func (l *list) SinceWhen() string { return sinceWhen(l.Query) }

// IsNew is [roster.Entry.IsNew] for this reader.
func (l *list) IsNew(e roster.Entry) bool { return e.IsNew(l.Query.VisitTime(), l.Night.Tonight) }

// IsChanged reports whether an entry has had an event since the reader's last visit.
func (l *list) IsChanged(e roster.Entry) bool {
	return l.Query.Visit > 0 && e.EventAt.After(l.Query.VisitTime())
}

// With returns this view's address with one parameter changed, on its first page.
func (l *list) With(name, value string) string {
	return with(l.Address, url.Values{"offset": {""}, name: {value}})
}

// Shareable is the address at which another reader sees the same rows.
func (l *list) Shareable() string {
	visit := time.UnixMilli(max(l.Query.Visit, 0)).UTC()
	if l.Query.Scope != roster.Fresh || l.Query.Visit <= 0 {
		return with(l.Address, nil)
	}
	return with(l.Address, url.Values{"visit": {visit.Format(time.RFC3339Nano)}})
}

// Selection holds the parameters that pick and order this view's rows, for a form.
func (l *list) Selection() url.Values {
	values, _ := url.ParseQuery(l.Shareable()[1:]) // it was just encoded
	values.Del("offset")
	values.Del("limit")
	return values
}

// Previous and Next are the addresses of the neighbouring pages, or empty.
func (l *list) Previous() string {
	if l.Query.Offset == 0 {
		return ""
	}
	return l.With("offset", strconv.Itoa(max(l.Query.Offset-l.Query.Limit, 0)))
}

func (l *list) Next() string {
	next := l.Query.Offset + len(l.Entries)
	if next >= l.Total {
		return ""
	}
	return l.With("offset", strconv.Itoa(next))
}

// Span says which rows are shown.
func (l *list) Span() string {
	return fmt.Sprintf("%d to %d of %d", l.Query.Offset+1, l.Query.Offset+len(l.Entries), l.Total)
}

// heading is that of a column which can be sorted by.
type heading struct {
	Title, Link, Arrow string
}

// Heading takes the order of the first click, and reverses the one in force. In a report it is no link.
func (l *list) Heading(title, order string) heading {
	h := heading{Title: title}
	by := strings.TrimPrefix(order, "-")
	switch {
	case l.Address == nil:
		return h
	case l.Query.By == by && l.Query.Descending:
		order, h.Arrow = by, "↓"
	case l.Query.By == by:
		order, h.Arrow = "-"+by, "↑"
	}
	h.Link = l.With("sort", order)
	return h
}

// Filters names those of the form that are in force.
func (l *list) Filters() (inForce []string) {
	names := []string{"found_by", "mark", "survey", "since"}
	for _, c := range roster.Columns {
		names = append(names, "min_"+c.Name, "max_"+c.Name)
	}
	for _, name := range names {
		if l.Address.Get(name) != "" {
			inForce = append(inForce, name+" "+l.Address.Get(name))
		}
	}
	return inForce
}

// menu is a parameter of the form that has a few values.
type menu struct {
	Name, Title, Chosen string
	Values              []string
}

// Menus lists them.
func (l *list) Menus() []menu {
	var orders []string
	for _, by := range roster.Orders() {
		orders = append(orders, by, "-"+by)
	}
	menus := []menu{
		{Name: "sort", Title: "Sort by", Values: orders},
		{Name: "found_by", Title: "Flagged for", Values: texts(signatures)},
		{Name: "mark", Title: "Mark", Values: texts(labels)},
		{Name: "survey", Title: "Survey", Values: texts(surveys)},
	}
	for i := range menus {
		menus[i].Chosen = l.Address.Get(menus[i].Name)
	}
	return menus
}

func texts[T ~string](values []T) (all []string) {
	for _, v := range values {
		all = append(all, string(v))
	}
	return all
}

// Columns lists those with a range in the form.
func (l *list) Columns() []roster.Column { return roster.Columns[:] }

// Empty reports whether no object has had an event.
func (l *list) Empty() bool {
	return l.Total == 0 && !slices.ContainsFunc(l.Tabs, func(t tab) bool { return t.Count > 0 })
}
