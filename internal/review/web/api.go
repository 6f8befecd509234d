package web

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"mime"
	"net/http"
	"net/netip"
	"net/url"
	"strconv"

	"github.com/snblend/snblend/internal/review/roster"
	"github.com/snblend/snblend/state"
)

// api answers with a value as JSON.
func api[T any](get func(http.ResponseWriter, *http.Request) (T, error)) answerer {
	return func(w http.ResponseWriter, r *http.Request) ([]byte, error) {
		value, err := get(w, r)
		if err != nil {
			return nil, err
		}
		w.Header().Set("Content-Type", "application/json")
		return json.Marshal(value)
	}
}

// candidates puts the paging into the headers, so that the body is always a plain array.
func (s *Site) candidates(w http.ResponseWriter, r *http.Request) ([]roster.Entry, error) {
	values := r.URL.Query()
	q, err := parseQuery(values)
	if err != nil {
		return nil, err
	}
	if values.Has("all") {
		q.Scope = cmp.Or(q.Scope, roster.Every)
	}
	q.Scope = cmp.Or(q.Scope, roster.Standing)
	if err := s.Roster.Refresh(r.Context()); err != nil {
		return nil, err
	}
	page := s.Roster.Peek(q)
	// Counting what passes a filter would take a pass over every candidate.
	if q.Filter == (roster.Filter{Scope: q.Scope, Visit: q.Visit}) {
		w.Header().Set("X-Total-Count", strconv.Itoa(s.Roster.Count(q.Filter)))
	}
	next := q.Offset + len(page.Entries)
	if next < page.Total {
		w.Header().Set("Link", fmt.Sprintf(`<%s>; rel="next"`, with(values, url.Values{"offset": {strconv.Itoa(next)}})))
	}
	return page.Entries, nil
}

// maxMarkBytes holds the longest note, however it is escaped.
const maxMarkBytes = 16 << 10

func (s *Site) mark(w http.ResponseWriter, r *http.Request) (state.Mark, error) {
	if err := s.mayWrite(r); err != nil {
		return state.Mark{}, err
	}
	var change state.MarkChange
	in := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxMarkBytes))
	in.DisallowUnknownFields()
	err := in.Decode(&change)
	if err == nil && change == (state.MarkChange{}) {
		err = errors.New("it has neither")
	}
	if err != nil {
		return state.Mark{}, refusal{status: http.StatusBadRequest, text: fmt.Sprintf(`The body must be a JSON object with "label", "note" or both: %v.`, err)}
	}
	if change.Label != nil && *change.Label == roster.Unmarked {
		*change.Label = ""
	}
	if err := s.Roster.Refresh(r.Context()); err != nil {
		return state.Mark{}, err
	}
	return s.Roster.SetMark(r.Context(), keyOf(r), change)
}

var crossOrigin = http.NewCrossOriginProtection()

// mayWrite refuses what a page on another site could have a reader's browser send. Browsers
// say where a request comes from; one too old for that cannot send JSON across sites unasked.
// A page that has pointed its own name at this server (DNS rebinding) shows only in the Host header.
func (s *Site) mayWrite(r *http.Request) error {
	mediaType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	name := hostName(r.Host)
	_, notAnAddress := netip.ParseAddr(name)
	switch {
	case !s.Marks:
		return refusal{status: http.StatusForbidden, text: "This page is read-only. To allow marks, start snblend with --marks."}
	case crossOrigin.Check(r) != nil:
		return refusal{status: http.StatusForbidden, text: "Marks are not taken from pages on other sites."}
	case notAnAddress != nil && !isLoopback(name) && !isAmong(name, s.HostNames):
		return refusal{status: http.StatusForbidden, text: fmt.Sprintf("Marks are not taken under the name %q. If it is yours, add it to the setting http_hosts (--http-hosts).", name)}
	case mediaType != "application/json":
		return refusal{status: http.StatusUnsupportedMediaType, text: "A mark must be sent as application/json."}
	}
	return nil
}
