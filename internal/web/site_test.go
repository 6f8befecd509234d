package web

import (
	"context"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/present"
	"github.com/snblend/snblend/internal/present/presenttest"
	"github.com/snblend/snblend/internal/testenv"
	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

// siteOf stores each result as the last event of its object.
func siteOf(t *testing.T, results ...filter.Result) *Site {
	t.Helper()
	ctx := t.Context()
	store := testenv.Value(state.Open(ctx, "", state.Options{}))(t)
	t.Cleanup(func() { store.Close() })
	for i, r := range results {
		a := alert.Alert{Survey: alert.ZTF, Object: r.Object, RA: float64(i + 1), MJD: 60070, Points: r.Photometry}
		testenv.Value(store.Add(ctx, []alert.Alert{a}))(t)
		c := schemas.Candidate{Format: 1, ID: r.Object, Event: schemas.EventRetracted, RA: a.RA, MJD: a.MJD, Result: r}
		c.Context = schemas.NewContext(r.Fit, alert.Nearest{}, nil)
		if present.Flagged(r) {
			c.Event = schemas.EventNew
		}
		testenv.Value(store.Finish(ctx, state.Report{
			Job:     testenv.Value(store.Claim(ctx, state.Changed, 1, time.Minute))(t)[0],
			Next:    state.Settled,
			Outcome: &state.Outcome{Verdict: string(r.Verdict), Reasons: r.Reasons},
			Event:   &state.Event{Notice: state.Notice{ID: c.ID, Sequence: 1, Stands: c.Stands(), MJD: c.MJD}, Body: testenv.Value(json.Marshal(c))(t)},
		}))(t)
	}
	return &Site{
		Store:   store,
		Explain: func(context.Context, *state.Object) (string, error) { return "fitted", nil },
		Funnel:  func(context.Context) ([]Count, error) { return nil, nil },
	}
}

func TestTheSiteShowsEventsWithAndWithoutAProbability(t *testing.T) {
	site := siteOf(t, presenttest.WithoutLensing(), presenttest.Rejected(), presenttest.Magnified(), presenttest.Delayed())
	get := func(path string) string {
		response := httptest.NewRecorder()
		site.Handler().ServeHTTP(response, httptest.NewRequest(http.MethodGet, path, nil))
		testenv.Equal(t, path+": "+response.Body.String(), response.Code, http.StatusOK)
		return response.Body.String()
	}
	var rows []Row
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
		{path: "/", want: []string{">0.31", "Ia at z 0.81 <small>magnified ×18.2", "agn <small>no lens", "not measured"}, delays: 2},
		{path: "/objects/ztf/magnified", want: []string{"found by magnification", "3.1 magnitudes too bright", "5.6", "0.4 arcsec away", "not measured"}},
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
		testenv.Equal(t, "delays on "+c.path, strings.Count(page, "23.4"), c.delays)
	}
}
