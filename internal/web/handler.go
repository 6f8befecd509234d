package web

import (
	"encoding/json"
	"errors"
	"fmt"
	"mime"
	"net/http"
	"slices"
	"strings"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/state"
)

const policy = "default-src 'none'; img-src 'self' data:; style-src 'self'; script-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'"

// Handler serves the pages and the API.
func (s *Site) Handler() http.Handler {
	mux := http.NewServeMux()
	route := func(pattern string, answer func(http.ResponseWriter, *http.Request) ([]byte, error)) {
		mux.HandleFunc("GET "+pattern, func(w http.ResponseWriter, r *http.Request) {
			h := w.Header()
			h.Set("Content-Type", "text/html; charset=utf-8")
			h.Set("Content-Security-Policy", policy)
			h.Set("X-Content-Type-Options", "nosniff")
			h.Set("Referrer-Policy", "no-referrer")
			h.Set("Cache-Control", "no-cache")
			body, err := answer(w, r)
			if err != nil {
				body = failure(w, r, err)
			}
			_, _ = w.Write(body) // a reader who has left needs no more
		})
	}
	route("/{$}", s.serveIndex)
	route("/objects/{survey}/{object}", func(_ http.ResponseWriter, r *http.Request) ([]byte, error) {
		d, err := s.detail(r.Context(), keyOf(r))
		if err != nil {
			return nil, err
		}
		return page{Live: true, Title: d.Name, Detail: d}.render("object")
	})
	route("/objects/{survey}/{object}/{download}", s.serveDownload)
	route("/api/candidates", api(func(r *http.Request) ([]Row, error) {
		rows, err := s.list(r.Context(), r.FormValue("q"))
		return slices.DeleteFunc(rows, func(row Row) bool { return !row.Standing && !r.URL.Query().Has("all") }), err
	}))
	route("/api/objects/{survey}/{object}", api(func(r *http.Request) (*Detail, error) { return s.detail(r.Context(), keyOf(r)) }))
	route("/api/funnel", api(func(r *http.Request) ([]Count, error) { return s.Funnel(r.Context()) }))
	for _, name := range staticFiles {
		mux.HandleFunc("GET /"+name, func(w http.ResponseWriter, r *http.Request) { http.ServeFileFS(w, r, assets, "assets/"+name) })
	}
	return mux
}

var staticFiles = []string{"style.css", "live.js"}

func keyOf(r *http.Request) state.Key {
	return state.Key{Survey: alert.Survey(r.PathValue("survey")), Name: r.PathValue("object")}
}

func api[T any](get func(*http.Request) (T, error)) func(http.ResponseWriter, *http.Request) ([]byte, error) {
	return func(w http.ResponseWriter, r *http.Request) ([]byte, error) {
		value, err := get(r)
		if err != nil {
			return nil, err
		}
		w.Header().Set("Content-Type", "application/json")
		return json.Marshal(value)
	}
}

// serveIndex sends a search for any stored object's name to its page.
func (s *Site) serveIndex(w http.ResponseWriter, r *http.Request) ([]byte, error) {
	p := page{Live: true, Query: strings.TrimSpace(r.FormValue("q"))}
	for _, survey := range []alert.Survey{alert.ZTF, alert.LSST} {
		if key := (state.Key{Survey: survey, Name: p.Query}); key.Valid() {
			if _, err := s.Store.Get(r.Context(), key); err == nil {
				w.Header().Set("Location", p.Link(key, ""))
				w.WriteHeader(http.StatusSeeOther)
				return nil, nil
			}
		}
	}
	return s.index(r.Context(), p)
}

func (s *Site) serveDownload(w http.ResponseWriter, r *http.Request) ([]byte, error) {
	name := r.PathValue("download")
	if downloads[name] == "" {
		return nil, state.ErrNotFound
	}
	d, err := s.detail(r.Context(), keyOf(r))
	if err != nil {
		return nil, err
	}
	body, err := d.download(name)
	if err == nil {
		w.Header().Set("Content-Type", downloads[name])
		w.Header().Set("Content-Disposition", mime.FormatMediaType("inline", map[string]string{"filename": fileOf(d.Key, name)}))
		// The picture styles its shapes inline.
		w.Header().Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'")
	}
	return body, err
}

// failure sets the status, and returns the body.
func failure(w http.ResponseWriter, r *http.Request, err error) []byte {
	status, text := http.StatusServiceUnavailable, fmt.Sprint("snblend is stalled, because the state cannot be read: ", err)
	if errors.Is(err, state.ErrNotFound) {
		status, text = http.StatusNotFound, "No such object is held. Either it sent no alert, or triage dropped all of its alerts, or it was idle and expired."
	}
	body := []byte(text + "\n")
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	if strings.HasPrefix(r.URL.Path, "/api/") {
		w.Header().Set("Content-Type", "application/json")
		body, _ = json.Marshal(map[string]string{"error": text}) // strings always encode
	}
	w.WriteHeader(status)
	return body
}
