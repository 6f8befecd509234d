package producer

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/schemas"
)

// lasairStandIn takes annotations as the package lasair posts them, within the server's limits.
type lasairStandIn struct {
	annotations map[string]url.Values // by object
}

func (l *lasairStandIn) handle(w http.ResponseWriter, r *http.Request, body []byte) {
	answer := func(status int, text string) {
		w.WriteHeader(status)
		fmt.Fprint(w, text)
	}
	form, err := url.ParseQuery(string(body))
	switch {
	case r.Method != http.MethodPost || r.URL.Path != "/api/annotate/":
		answer(http.StatusOK, "<html>Lasair</html>")
		return
	case r.Header.Get("Authorization") != "Token hush":
		answer(http.StatusUnauthorized, `{"detail": "Invalid token."}`)
		return
	case err != nil || r.Header.Get("Content-Type") != "application/x-www-form-urlencoded":
		answer(http.StatusBadRequest, `{"detail": "no form"}`)
		return
	}
	longest := map[string]int{"topic": 255, "objectId": 256, "classification": 80, "version": 16, "explanation": 1024, "classdict": 4096, "url": 1024}
	for field, limit := range longest {
		if !form.Has(field) || utf8.RuneCountInString(form.Get(field)) > limit {
			answer(http.StatusBadRequest, fmt.Sprintf(`{%q: ["missing or too long"]}`, field))
			return
		}
		if strings.ContainsAny(form.Get(field), `'\`) {
			answer(http.StatusBadRequest, `{"error": "Query failed"}`)
			return
		}
	}
	if form.Get("topic") != "lenses" {
		answer(http.StatusBadRequest, `{"error": "Annotator error: topic is not active"}`)
		return
	}
	l.annotations[form.Get("objectId")] = form
	answer(http.StatusOK, `{"status": "success"}`)
}

func newLasairPair(t *testing.T, change func(*LasairAnnotatorSettings)) (*LasairAnnotator, *lasairStandIn) {
	t.Helper()
	server := &lasairStandIn{annotations: map[string]url.Values{}}
	s := LasairAnnotatorSettings{Topic: "lenses", Survey: alert.ZTF, Token: "hush", URL: standIn(t, server.handle) + "/api/"}
	change(&s)
	sink, err := NewLasairAnnotator(s)
	if err != nil {
		t.Fatal(err)
	}
	return sink, server
}

func TestLasairHoldsEachObjectsLatestStanding(t *testing.T) {
	sink, server := newLasairPair(t, func(s *LasairAnnotatorSettings) { s.Page = "https://lenses.example/" })
	found := lensEvent("a", schemas.EventNew, 3)
	found.PLensed = 0.25
	found.DelayMeasured = true
	found.Delay.Median = 21
	found.Reasons = []string{"It's bright", strings.Repeat("é", 2000)}
	rubin := lensEvent("7", schemas.EventNew, 4)
	rubin.Survey = alert.LSST
	mustSend(t, sink, found, rubin, lensEvent("watched", schemas.EventWatchlist, 5))

	got := server.annotations["a"]
	if len(server.annotations) != 1 || got.Get("classification") != "candidate" || got.Get("url") != "https://lenses.example/objects/ztf/a" {
		t.Fatalf("annotations = %v", server.annotations)
	}
	if !strings.HasPrefix(got.Get("explanation"), "Its bright. éé") {
		t.Errorf("explanation = %.40q", got.Get("explanation"))
	}
	var facts lasairFacts
	err := json.Unmarshal([]byte(got.Get("classdict")), &facts)
	if err != nil || facts.PLensed != 0.25 || facts.Delay != 21 || *facts.Score != 3 {
		t.Errorf("classdict = %s, %v", got.Get("classdict"), err)
	}

	retracted := lensEvent("a", schemas.EventRetracted, 6)
	retracted.Verdict = filter.Insufficient
	retracted.Fit = nil
	mustSend(t, sink, retracted)
	got = server.annotations["a"]
	if got.Get("classification") != "retracted" || got.Get("classdict") != `{"verdict":"insufficient","sequence":0}` {
		t.Errorf("after the retraction: %v", got)
	}
}

func TestLasairBlamesAnEventOnlyForItsOwnFault(t *testing.T) {
	for _, test := range []struct {
		name, object, want string
		change             func(*LasairAnnotatorSettings)
		refused            bool
	}{
		{name: "token", object: "a", want: "401", change: func(s *LasairAnnotatorSettings) { s.Token = "hushed" }},
		{name: "topic", object: "a", want: "not active", change: func(s *LasairAnnotatorSettings) { s.Topic = "other" }},
		{name: "url", object: "a", want: "check the url", change: func(s *LasairAnnotatorSettings) { s.URL += "v2" }},
		{name: "object", object: strings.Repeat("a", 300), want: "objectId", change: func(*LasairAnnotatorSettings) {}, refused: true},
	} {
		sink, _ := newLasairPair(t, test.change)
		err := sink.Send(t.Context(), []schemas.Candidate{lensEvent(test.object, schemas.EventNew, 1)})
		_, refused := errors.AsType[*RefusedError](err)
		if err == nil || !strings.Contains(err.Error(), test.want) || strings.Contains(err.Error(), "hush") || refused != test.refused {
			t.Errorf("%s: err = %v, refused = %v", test.name, err, refused)
		}
	}
}

func TestLasairRefusesIncompleteSettings(t *testing.T) {
	for want, s := range map[string]LasairAnnotatorSettings{
		"topic and token": {Survey: alert.ZTF, Topic: "lenses"},
		"ztf or lsst":     {Topic: "lenses", Token: "hush"},
		"https://":        {Topic: "lenses", Token: "hush", Survey: alert.LSST, URL: "lasair"},
	} {
		_, err := NewLasairAnnotator(s)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("err = %v, want %q", err, want)
		}
	}
}
