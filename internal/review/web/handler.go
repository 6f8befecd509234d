package web

import (
	"encoding/json"
	"errors"
	"fmt"
	"mime"
	"net/http"
	"path"
	"strings"
	"time"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/state"
)

const policy = "default-src 'none'; img-src 'self' data:; style-src 'self'; script-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'"

var staticFiles = []string{"style.css", "live.js"}

// answerer returns a response's body. It may set headers.
type answerer func(http.ResponseWriter, *http.Request) ([]byte, error)

// Handler serves the pages and the API.
func (s *Site) Handler() http.Handler {
	mux := http.NewServeMux()
	route := func(pattern string, answer answerer) { mux.HandleFunc(pattern, s.handle(answer)) }
	route("GET /{$}", s.serveList)
	for name := range targetLists {
		route("GET /"+name, s.serveTargets)
	}
	route("GET /objects/{survey}/{object}", s.serveObject)
	route("GET /objects/{survey}/{object}/{download}", s.serveDownload)
	route("GET /api/candidates", api(s.candidates))
	route("GET /api/objects/{survey}/{object}", api(func(_ http.ResponseWriter, r *http.Request) (*Detail, error) {
		return s.detail(r.Context(), keyOf(r))
	}))
	route("POST /api/objects/{survey}/{object}/mark", api(s.mark))
	route("GET /api/funnel", api(func(_ http.ResponseWriter, r *http.Request) ([]Count, error) { return s.Funnel(r.Context()) }))
	for _, name := range staticFiles {
		mux.HandleFunc("GET /"+name, func(w http.ResponseWriter, r *http.Request) { http.ServeFileFS(w, r, assets, "assets/"+name) })
	}
	return mux
}

func (s *Site) handle(answer answerer) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Type", "text/html; charset=utf-8")
		h.Set("Content-Security-Policy", policy)
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Referrer-Policy", "no-referrer")
		h.Set("Cache-Control", "no-cache")
		if s.Marks {
			// In another site's frame, a reader could be tricked into pressing the keys.
			h.Set("X-Frame-Options", "SAMEORIGIN")
		}
		// The first answer waits until every candidate is read, which the server's deadline must not cut short.
		connection := http.NewResponseController(w)
		_ = connection.SetWriteDeadline(time.Time{}) // a writer without deadlines has none to lift
		body, err := answer(w, r)
		_ = connection.SetWriteDeadline(time.Now().Add(time.Minute))
		if err != nil {
			body = failure(w, r, err)
		}
		_, _ = w.Write(body) // a reader who has left needs no more
	}
}

func keyOf(r *http.Request) state.Key {
	return state.Key{Survey: alert.Survey(r.PathValue("survey")), Name: r.PathValue("object")}
}

func (s *Site) serveObject(_ http.ResponseWriter, r *http.Request) ([]byte, error) {
	d, err := s.detail(r.Context(), keyOf(r))
	if err != nil {
		return nil, err
	}
	return page{Live: true, Marks: s.Marks, Title: d.Name, Detail: d}.render("object")
}

func (s *Site) serveDownload(w http.ResponseWriter, r *http.Request) ([]byte, error) {
	name := r.PathValue("download")
	d, err := s.detail(r.Context(), keyOf(r))
	if err != nil {
		return nil, err
	}
	if !d.Has(name) {
		return nil, refusal{status: http.StatusNotFound, text: "This object's files are " + strings.Join(d.fileNames(), ", ") + "."}
	}
	body, err := d.download(name)
	if err == nil {
		asFile(w, "inline", fileOf(d.Key, name))
	}
	return body, err
}

func asFile(w http.ResponseWriter, disposition, name string) {
	w.Header().Set("Content-Type", mediaTypes[path.Ext(name)])
	w.Header().Set("Content-Disposition", mime.FormatMediaType(disposition, map[string]string{"filename": name}))
	// A picture styles its shapes inline.
	w.Header().Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'")
}

// refusal is a fault of the request.
type refusal struct {
	status int
	text   string
}

func (r refusal) Error() string { return r.text }

// failure sets the status, and returns the body.
func failure(w http.ResponseWriter, r *http.Request, err error) []byte {
	fault, refused := errors.AsType[refusal](err)
	switch {
	case refused:
	case errors.Is(err, state.ErrNotFound):
		fault = refusal{status: http.StatusNotFound, text: "No such object is held. Either it sent no alert, or triage dropped all of its alerts, or it was idle and expired."}
	case errors.Is(err, state.ErrBadMark):
		fault = refusal{status: http.StatusBadRequest, text: err.Error()}
	case r.Method == http.MethodPost:
		fault = refusal{status: http.StatusServiceUnavailable, text: fmt.Sprint("The mark was not stored: ", err)}
	default:
		fault = refusal{status: http.StatusServiceUnavailable, text: fmt.Sprint("snblend is stalled, because the state cannot be read: ", err)}
	}
	body := []byte(fault.text + "\n")
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	if strings.HasPrefix(r.URL.Path, "/api/") {
		w.Header().Set("Content-Type", "application/json")
		body, _ = json.Marshal(map[string]string{"error": fault.text}) // strings always encode
	}
	w.WriteHeader(fault.status)
	return body
}
