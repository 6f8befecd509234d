package producer

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/time/rate"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/schemas"
)

func lensEvent(object string, kind schemas.EventKind, points int) schemas.Candidate {
	c := schemas.Candidate{Format: 1, ID: fmt.Sprint("id-", kind, points), Event: kind, Survey: "ztf", RA: 150, Dec: -2, MJD: 60000.5 + float64(points),
		Result: filter.Result{Object: object, Verdict: filter.Candidate, Fit: &fitter.Fit{Score: float64(points), SecondPeak: 60010}}}
	for i := range points {
		c.Measurements = append(c.Measurements, lightcurve.Point{MJD: 60000 + float64(i), Band: "g", Flux: 36308, FluxErr: 100})
	}
	return c
}

// standIn serves one request at a time, and lets the test read what it saw once Send has returned.
func standIn(t *testing.T, handle func(w http.ResponseWriter, r *http.Request, body []byte)) string {
	t.Helper()
	var mu sync.Mutex
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		body, _ := io.ReadAll(r.Body)
		handle(w, r, body)
	}))
	t.Cleanup(server.Close)
	return server.URL
}

func mustSend(t *testing.T, sink Sink, events ...schemas.Candidate) {
	t.Helper()
	if err := sink.Send(t.Context(), events); err != nil {
		t.Fatal(err)
	}
}

func TestWebhookSignsItsPosts(t *testing.T) {
	var header http.Header
	var posted []byte
	address := standIn(t, func(_ http.ResponseWriter, r *http.Request, body []byte) { header, posted = r.Header, body })
	w, err := NewWebhook(WebhookSettings{URL: address, Secret: "whsec_c2VjcmV0"})
	if err != nil {
		t.Fatal(err)
	}
	// From: printf 'a.1700000000.{}' | openssl dgst -sha256 -hmac secret -binary | base64
	if got := w.sign("a", "1700000000", []byte("{}")); got != "v1,A5xngveaXXwCG7OiKpvdp14ZK6FbZjl+h22NAeFnvIA=" {
		t.Errorf("signature = %s", got)
	}
	mustSend(t, w, lensEvent("a", schemas.EventNew, 2))
	c, err := schemas.DecodeCandidate(posted)
	if err != nil || header.Get("webhook-id") != c.ID || header.Get("webhook-signature") != w.sign(c.ID, header.Get("webhook-timestamp"), posted) {
		t.Errorf("headers %v do not sign the body: %v", header, err)
	}
}

func TestFailuresAreErrorsThatKeepSecrets(t *testing.T) {
	gone := httptest.NewServer(nil)
	gone.Close()
	moved := standIn(t, func(w http.ResponseWriter, r *http.Request, _ []byte) {
		if r.URL.Path != "/login" {
			http.Redirect(w, r, "/login", http.StatusFound)
		}
	})
	for _, address := range []string{gone.URL, moved} {
		w, _ := NewWebhook(WebhookSettings{URL: address + "/hush", Secret: "hush"})
		if err := w.Send(t.Context(), []schemas.Candidate{lensEvent("a", schemas.EventNew, 1)}); err == nil || strings.Contains(err.Error(), "hush") {
			t.Errorf("err = %v, want one without the secrets", err)
		}
	}
}

func TestSlackWaitsAsToldAndRepeatsNothing(t *testing.T) {
	var messages []string
	var refusedUntil time.Time
	limit := rate.NewLimiter(1, 1)
	address := standIn(t, func(w http.ResponseWriter, _ *http.Request, body []byte) {
		if !limit.Allow() || time.Now().Before(refusedUntil) {
			t.Error("a message came sooner than Slack allows")
		}
		if len(messages) == 1 && refusedUntil.IsZero() {
			refusedUntil = time.Now().Add(2 * time.Second)
			w.Header().Set("Retry-After", "2")
			w.WriteHeader(http.StatusTooManyRequests)
			return
		}
		var m struct {
			Text   string
			Blocks []slackBlock
		}
		if err := json.Unmarshal(body, &m); err != nil {
			t.Error(err)
		}
		messages = append(messages, fmt.Sprint(m))
	})
	s, err := NewSlack(SlackSettings{URL: address})
	if err != nil {
		t.Fatal(err)
	}
	events := []schemas.Candidate{lensEvent("<!channel>|x", schemas.EventNew, 1), lensEvent("b", schemas.EventUpdated, 2), lensEvent("c", schemas.EventRetracted, 3)}
	if err := s.Send(t.Context(), events); err == nil || !strings.Contains(err.Error(), "429") {
		t.Fatalf("err = %v, want the refusal", err)
	}
	mustSend(t, s, events...)
	if len(messages) != 2 || strings.Contains(messages[0], "<!") || !strings.Contains(messages[0], "g = 20.0 on 2023-02-24") || !strings.Contains(messages[1], "Retracted: c") {
		t.Errorf("messages = %q", messages)
	}
}

// portal keeps what SkyPortal would, with its unique indexes and its rate limit.
type portal struct {
	candidates, points map[string]bool
	annotation         string
	// filters has an entry for each time that the object passed one. With any, the server knows the object.
	filters []int
}

func (p *portal) serve(t *testing.T) string {
	limit := rate.NewLimiter(5, 10)
	return standIn(t, func(w http.ResponseWriter, r *http.Request, body []byte) {
		if !limit.Allow() || r.Header.Get("Authorization") != "token hush" {
			t.Errorf("%s came too soon, or without the token", r.URL)
		}
		var in struct {
			PassedAt           string `json:"passed_at"`
			FilterIDs          []int  `json:"filter_ids"`
			MJD, Flux, FluxErr []float64
			Filter             []string
			ZP                 float64
			Data               json.RawMessage
		}
		_ = json.Unmarshal(body, &in) // a GET has none
		data, refusal := "{}", ""
		switch route := r.Method + " " + r.URL.Path; {
		case route == "POST /api/candidates" && p.candidates[in.PassedAt]:
			refusal = `duplicate key value violates unique constraint "candidates_main_index"`
		case route == "POST /api/candidates":
			p.candidates[in.PassedAt] = true
			p.filters = append(p.filters, in.FilterIDs...)
		case len(p.filters) == 0:
			refusal = "Invalid ID"
		case route == "GET /api/candidates/ZTF1":
			if r.URL.Query().Has("includeAlerts") {
				data = fmt.Sprintf(`{"filter_ids": %s}`, strings.ReplaceAll(fmt.Sprint(p.filters), " ", ","))
			}
		case route == "PUT /api/photometry":
			for i := range in.MJD {
				p.points[fmt.Sprint(in.MJD[i], " ", in.Filter[i], " ", in.Flux[i], in.FluxErr[i], in.ZP)] = true
			}
		case route == "GET /api/sources/ZTF1/annotations":
			data = `[{"id": 3, "origin": "other"}]`
			if p.annotation != "" {
				data = `[{"id": 3, "origin": "other"}, {"id": 7, "origin": "snblend"}]`
			}
		case route == "POST /api/sources/ZTF1/annotations" && p.annotation == "", route == "PUT /api/sources/ZTF1/annotations/7":
			p.annotation = string(in.Data)
		default:
			refusal = "cannot " + route
		}
		if refusal != "" {
			http.Error(w, fmt.Sprintf(`{"status": "error", "message": %q}`, refusal), http.StatusBadRequest)
			return
		}
		fmt.Fprintf(w, `{"status": "success", "data": %s}`, data)
	})
}

func TestSkyPortalTakesRepeatsUpdatesAndRetractions(t *testing.T) {
	for name, kinds := range map[string][]schemas.EventKind{
		"from the start": {schemas.EventNew, schemas.EventNew, schemas.EventRetracted},
		"added later":    {schemas.EventUpdated, schemas.EventUpdated, schemas.EventRetracted},
	} {
		p := portal{candidates: map[string]bool{}, points: map[string]bool{}}
		s, err := NewSkyPortal(SkyPortalSettings{URL: p.serve(t), Token: "hush", FilterIDs: []int{1}, ZTFInstrument: 1})
		if err != nil {
			t.Fatal(err)
		}
		for i, points := range []int{2, 2, 5} {
			mustSend(t, s, lensEvent("ZTF1", kinds[i], points))
		}
		if len(p.candidates) != 1 || !p.candidates["2023-02-27T11:59:23"] || len(p.points) != 5 || !p.points["60004 ztfg 36308 100 31.4"] ||
			!strings.Contains(p.annotation, `"event":"retracted"`) || !strings.Contains(p.annotation, `"score":5`) {
			t.Errorf("%s: the server holds %+v", name, p)
		}
	}
}

func TestSkyPortalAddedLatePostsAnObjectThatOthersHavePosted(t *testing.T) {
	p := portal{candidates: map[string]bool{}, points: map[string]bool{}, filters: []int{9, 1}}
	s, err := NewSkyPortal(SkyPortalSettings{URL: p.serve(t), Token: "hush", FilterIDs: []int{1, 2}})
	if err != nil {
		t.Fatal(err)
	}
	for _, points := range []int{2, 3} {
		update := lensEvent("ZTF1", schemas.EventUpdated, points)
		update.MJD += float64(points)
		mustSend(t, s, update)
	}
	if !slices.Equal(p.filters, []int{9, 1, 2}) {
		t.Errorf("the object has passed filters %v, want 2 added once", p.filters)
	}
}
