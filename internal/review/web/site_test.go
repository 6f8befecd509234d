package web

import (
	"cmp"
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/review/followup"
	"github.com/snblend/snblend/internal/review/roster"
	"github.com/snblend/snblend/internal/review/roster/rostertest"
	"github.com/snblend/snblend/internal/test/presenttest"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

var today = followup.MJD(time.Now())

type testSite struct {
	*Site
	t *testing.T
}

func siteOf(t *testing.T, events ...schemas.Candidate) testSite {
	t.Helper()
	store := testenv.Value(state.Open(t.Context(), "", state.Options{}))(t)
	t.Cleanup(func() { store.Close() })
	rostertest.Announce(t, store, events...)
	observer := testenv.Value(followup.NewObserver(followup.DefaultSettings()))(t)
	return testSite{t: t, Site: &Site{
		Roster:  roster.New(store, roster.Options{Observer: observer}),
		Explain: func(context.Context, *state.Object) (string, error) { return "fitted", nil },
		Funnel:  func(context.Context) ([]Count, error) { return nil, nil },
	}}
}

// eventsOf puts the results a degree apart, with alerts up to yesterday.
func eventsOf(results ...filter.Result) (events []schemas.Candidate) {
	for i, r := range results {
		events = append(events, rostertest.Event(r, float64(i+1), -0.5, today-1))
	}
	return events
}

func (s testSite) answer(r *http.Request) *httptest.ResponseRecorder {
	response := httptest.NewRecorder()
	s.Handler().ServeHTTP(response, r)
	return response
}

func (s testSite) request(path string) *httptest.ResponseRecorder {
	return s.answer(httptest.NewRequest(http.MethodGet, path, nil))
}

func (s testSite) get(path string) string {
	s.t.Helper()
	response := s.request(path)
	testenv.Equal(s.t, path+": "+response.Body.String(), response.Code, http.StatusOK)
	return response.Body.String()
}

func (s testSite) entries(path string) (entries []roster.Entry) {
	s.t.Helper()
	testenv.Must(s.t, json.Unmarshal([]byte(s.get(path)), &entries))
	return entries
}

// shownDelay matches the delay of package presenttest, and no magnitude of 23.4.
var shownDelay = regexp.MustCompile(`23\.4 d|23\.4 <small>22\.1 to 24\.9`)

func TestTheSiteShowsEventsWithAndWithoutAProbability(t *testing.T) {
	get := siteOf(t, eventsOf(presenttest.WithoutLensing(), presenttest.Rejected(), presenttest.Magnified(), presenttest.Delayed())...).get
	var rows []roster.Entry
	list := get("/api/candidates?all")
	testenv.Must(t, json.Unmarshal([]byte(list), &rows))
	var order []string
	for _, row := range rows {
		order = append(order, row.Name)
	}
	testenv.Equal(t, "order", order, []string{"delayed", "magnified", "plain", "rejected"})
	testenv.Equal(t, "p_lensed in each entry", strings.Count(list, `"p_lensed"`), len(rows))
	testenv.Equal(t, "probabilities", []*float64{rows[1].PLensed, rows[2].PLensed}, []*float64{new(0.31), nil})

	for _, c := range []struct {
		path   string
		want   []string
		delays int
	}{
		{path: "/?show=all", want: []string{">0.31", "Ia at z 0.81, magnified ×18", "no lens: agn", "score 12.5"}, delays: 2},
		{path: "/objects/ztf/magnified", want: []string{"found by magnification", "3.1 magnitudes too bright", "5.6", "multiplies the odds by 270", "0.4 arcsec away", "not measured"}},
		{path: "/objects/ztf/delayed", want: []string{"found by delay and magnification", "Second image peaks"}, delays: 1},
		{path: "/objects/ztf/rejected", want: []string{"Why it is not flagged", "Likeliest without a lens: agn"}},
		{path: "/objects/ztf/plain", want: []string{"ln Bayes factor", "Second image peaks"}, delays: 1},
	} {
		page := get(c.path)
		for _, want := range c.want {
			if !strings.Contains(page, want) {
				t.Errorf("%s lacks %q", c.path, want)
			}
		}
		testenv.Equal(t, "delays on "+c.path, len(shownDelay.FindAllString(page, -1)), c.delays)
	}
}

func TestTheAPIPagesThroughEveryCandidateOnce(t *testing.T) {
	const candidates, limit = 23, 5
	rng := rand.New(rand.NewPCG(1, 1))
	var events []schemas.Candidate
	recent := 0
	for i := range candidates {
		events = append(events, rostertest.Random(rng, i, today, 100))
		if events[i].MJD >= events[0].MJD {
			recent++
		}
	}
	s := siteOf(t, events...)
	whole := s.entries("/api/candidates")
	testenv.Equal(t, "without parameters", len(whole), candidates)
	var paged []roster.Entry
	for next := fmt.Sprint("?all&limit=", limit); next != ""; {
		response := s.request("/api/candidates" + next)
		page := s.entries("/api/candidates" + next)
		for _, field := range []string{"ra", "p_lensed", "first_flagged", "predicted_mag"} {
			testenv.Equal(t, field+" in a page", strings.Count(response.Body.String(), `"`+field+`"`), len(page))
		}
		testenv.Equal(t, "total", response.Header().Get("X-Total-Count"), fmt.Sprint(candidates))
		testenv.Equal(t, "length", len(page), min(limit, candidates-len(paged)))
		paged = append(paged, page...)
		next = strings.TrimSuffix(strings.TrimPrefix(response.Header().Get("Link"), "<"), `>; rel="next"`)
	}
	testenv.Equal(t, "the pages together", paged, whole)
	testenv.Equal(t, "past the end", s.get("/api/candidates?offset=99"), "[]")
	testenv.Equal(t, "since an MJD", len(s.entries(fmt.Sprint("/api/candidates?since=", events[0].MJD))), recent)
	moment := lightcurve.UTC(events[0].MJD).Add(-2 * time.Second).Format(time.RFC3339)
	testenv.Equal(t, "since a time", len(s.entries("/api/candidates?since="+moment)), recent)
	south := s.entries("/api/candidates?max_dec=0&sort=-dec")
	if len(south) < 2 || south[0].Dec > 0 || south[0].Dec < south[1].Dec {
		t.Errorf("the southern sky from the equator down: %+v", south)
	}
}

func TestABadAddressIsToldWhatIsWrong(t *testing.T) {
	s := siteOf(t)
	for _, parameter := range []string{"limit=0", "limit=x", "offset=-1", "offset=99999999999", "since=soon", "sort=size", "show=mine", "min_dec=NaN", "mark=good"} {
		name, _, _ := strings.Cut(parameter, "=")
		for _, path := range []string{"/", "/api/candidates", "/targets.csv"} {
			response := s.request(path + "?" + parameter)
			if response.Code != http.StatusBadRequest || !strings.Contains(response.Body.String(), name+" is ") {
				t.Errorf("%s?%s: %d %s", path, parameter, response.Code, response.Body)
			}
		}
	}
}

func TestMarksAreTakenOnlyWhenAllowedAndFromThePageItself(t *testing.T) {
	s := siteOf(t, eventsOf(presenttest.Delayed())...)
	s.HostNames = []string{"Lenses.example"}
	const junk = `{"label": "junk"}`
	for _, c := range []struct {
		name, host, object, body string
		header                   http.Header
		off                      bool
		status                   int
	}{
		{name: "off", off: true, body: junk, status: http.StatusForbidden},
		{name: "cross-site", body: junk, header: http.Header{"Sec-Fetch-Site": {"cross-site"}}, status: http.StatusForbidden},
		{name: "another port", body: junk, header: http.Header{"Sec-Fetch-Site": {"same-site"}}, status: http.StatusForbidden},
		{name: "another origin", body: junk, header: http.Header{"Origin": {"http://other.example"}}, status: http.StatusForbidden},
		{name: "a rebound name", host: "other.example", body: junk, status: http.StatusForbidden},
		{name: "a form", body: junk, header: http.Header{"Content-Type": {"text/plain"}}, status: http.StatusUnsupportedMediaType},
		{name: "unknown label", body: `{"label": "lens"}`, status: http.StatusBadRequest},
		{name: "unknown field", body: `{"lable": "junk"}`, status: http.StatusBadRequest},
		{name: "nothing", body: `{}`, status: http.StatusBadRequest},
		{name: "too long", body: `{"note": "` + strings.Repeat("a", 1<<20) + `"}`, status: http.StatusBadRequest},
		{name: "unknown object", object: "none", body: junk, status: http.StatusNotFound},
		{name: "own page", body: `{"label": "follow"}`, header: http.Header{"Sec-Fetch-Site": {"same-origin"}}, status: http.StatusOK},
		{name: "own name", host: "lenses.example:443", body: `{"note": "<b>"}`, status: http.StatusOK},
	} {
		s.Marks = !c.off
		r := httptest.NewRequest(http.MethodPost, "/api/objects/ztf/"+cmp.Or(c.object, "delayed")+"/mark", strings.NewReader(c.body))
		r.Host = cmp.Or(c.host, "127.0.0.1:8080")
		r.Header.Set("Content-Type", "application/json")
		maps.Copy(r.Header, c.header)
		testenv.Equal(t, c.name, s.answer(r).Code, c.status)
		testenv.Equal(t, "marked after "+c.name, s.entries("/api/candidates")[0].Mark.Label == state.Follow, c.status == http.StatusOK)
	}
	testenv.Equal(t, "the note, as text", strings.Contains(s.get("/"), "<small>&lt;b&gt;</small>"), true)
}

var listedName = regexp.MustCompile(`data-name="(\w+)"`)

func TestTheListOpensOnWhatHasChangedSinceTheLastVisit(t *testing.T) {
	s := siteOf(t, eventsOf(presenttest.Magnified())...)
	now := time.Now().Add(time.Millisecond)
	s.Roster.Clock = func() time.Time { return now }
	var cookies []*http.Cookie
	visit := func(header http.Header) (names []string) {
		r := httptest.NewRequest(http.MethodGet, "/?show=new", nil)
		maps.Copy(r.Header, header)
		for _, c := range cookies {
			r.AddCookie(c)
		}
		response := s.answer(r)
		if response.Header().Get("Set-Cookie") != "" {
			cookies = []*http.Cookie{testenv.Value(http.ParseSetCookie(response.Header().Get("Set-Cookie")))(t)}
		}
		for _, match := range listedName.FindAllStringSubmatch(response.Body.String(), -1) {
			names = append(names, match[1])
		}
		return names
	}
	testenv.Equal(t, "the first visit", visit(nil), []string{"magnified"})
	testenv.Equal(t, "a reload", visit(nil), []string{"magnified"})
	time.Sleep(time.Until(now) + 2*time.Millisecond)
	rostertest.Announce(t, s.Roster.Store, eventsOf(presenttest.Magnified(), presenttest.Delayed())[1])
	now = now.Add(visitGap - time.Minute)
	visit(http.Header{refreshHeader: {"1"}}) // a page that was left open
	now = now.Add(2 * time.Minute)
	testenv.Equal(t, "the next visit", visit(nil), []string{"delayed"})
	testenv.Equal(t, "its reload", visit(nil), []string{"delayed"})
}

func TestTargetListsHoldTheChosenRows(t *testing.T) {
	events := eventsOf(presenttest.Magnified(), presenttest.Delayed(), presenttest.Rejected())
	events[0].Object = "=SUM(A1) #"
	s := siteOf(t, events...)
	rows := testenv.Value(csv.NewReader(strings.NewReader(s.get("/targets.csv?sort=ra"))).ReadAll())(t)
	testenv.Equal(t, "rows of the bright candidates", len(rows), 3)
	testenv.Equal(t, "the first", rows[1][:5], []string{"'=SUM(A1) #", "1.000000", "-0.500000", "00:04:00.00", "-00:30:00.0"})
	testenv.Equal(t, rows[0][7], rows[2][7], fmt.Sprintf("%.2f", *s.entries("/api/candidates")[0].PredictedMag))
	starlist := s.get("/targets.txt?pick=ztf:rejected&pick=ztf:%3DSUM(A1)+%23")
	if !regexp.MustCompile(`^rejected +00 12 00.00 -00 30 00.0 2000.0 # r=\d\d.*\n=SUM\(A1\)__ +00 04 .*\n$`).MatchString(starlist) {
		t.Errorf("starlist:\n%s", starlist)
	}
	testenv.Equal(t, "an unknown pick", s.request("/targets.txt?pick=none").Code, http.StatusNotFound)
}

func TestEveryFileOfAnObjectIsDrawnAndWhatIsProprietaryIsWithheld(t *testing.T) {
	s := siteOf(t, eventsOf(presenttest.Delayed(), presenttest.WithoutLensing())...)
	ctx, key := t.Context(), state.Key{Survey: alert.ZTF, Name: "delayed"}
	limit := func(age float64, proprietary bool) lightcurve.Point {
		return lightcurve.Point{MJD: today - age, Band: lightcurve.G, FluxErr: 2e3, Kind: lightcurve.Limit, Proprietary: proprietary}
	}
	testenv.Value(s.Roster.Store.Add(ctx, []alert.Alert{
		{Survey: alert.ZTF, Object: "delayed", Points: lightcurve.Curve{limit(60, false), limit(59, true)}},
		{Survey: alert.ZTF, Object: "unseen", Points: lightcurve.Curve{limit(3, false)}},
	}))(t)
	testenv.Must(t, s.Roster.Store.KeepCutouts(ctx, key, state.Cutouts{MJD: today, Proprietary: true, Science: []byte("png")}))
	for name, files := range map[string]int{"delayed": 10, "plain": 8, "unseen": 6} {
		d := testenv.Value(s.detail(ctx, state.Key{Survey: alert.ZTF, Name: name}))(t)
		testenv.Equal(t, "files of "+name, len(d.fileNames()), files)
		s.get("/objects/ztf/" + name)
		for _, file := range d.fileNames() {
			s.get("/objects/ztf/" + name + "/" + file)
		}
	}
	testenv.Equal(t, "limits", testenv.Value(s.detail(ctx, key))(t).Limits, []Limit{{MJD: today - 60, Band: lightcurve.G, Mag: 21.4}})
	testenv.Equal(t, "limits are drawn", strings.Contains(s.get("/objects/ztf/delayed/magnitudes.svg"), "upper limit"), true)
	testenv.Equal(t, "a proprietary cutout", s.request("/objects/ztf/delayed/science.png").Code, http.StatusNotFound)
	s.Roster.Proprietary = true
	testenv.Equal(t, "where it is allowed", s.get("/objects/ztf/delayed/science.png"), "png")
}
