package consumer

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/lightcurve"
)

// lasairRig is a completing decoder, a stand-in for Lasair's API, and a clock that the test moves.
type lasairRig struct {
	t       *testing.T
	decoder *Decoder
	now     time.Time
	calls   atomic.Int32
}

// newLasairRig has the stand-in answer its first call with firstAnswer, unless that is nil.
func newLasairRig(t *testing.T, callsPerHour int, firstAnswer http.HandlerFunc) *lasairRig {
	rig := &lasairRig{t: t, now: time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodPost || r.URL.Path != "/api/object/" || r.Header.Get("Authorization") != "Token hush" {
			t.Errorf("%s %s with %v", r.Method, r.URL, r.Header)
		}
		if rig.calls.Add(1) == 1 && firstAnswer != nil {
			firstAnswer(w, r)
			return
		}
		fmt.Fprintf(w, `{"objectId": %q, "objectData": {"ramean": 150.1, "decmean": 2.2}, "candidates": [
			{"jd": 2461010.75, "fid": 1, "diffmaglim": 20.4, "magpsf": 20.4},
			{"candid": 3256250000000000002, "jd": 2461008.75, "fid": 2, "magpsf": 18.9, "sigmapsf": 0.1, "isdiffpos": "t", "drb": 0.9},
			{"candid": 3256250000000000001, "jd": 2461004.75, "fid": 1, "magpsf": 21.4, "sigmapsf": 0.2, "isdiffpos": "f", "drb": null}],
			"forcedphot": [
			{"jd": 2461008.75, "fid": 2, "forcediffimflux": 990, "forcediffimfluxunc": 50, "magzpsci": 26.4},
			{"jd": 2461000.75, "fid": 2, "forcediffimflux": -8, "forcediffimfluxunc": 50, "magzpsci": 26.4}]}`, r.PostFormValue("objectId"))
	}))
	t.Cleanup(server.Close)
	rig.decoder = must(plainDecoder().Completing(LasairSettings{URL: server.URL + "/api", Token: "hush", CallsPerHour: callsPerHour}))
	rig.decoder.lasair.now = func() time.Time { return rig.now }
	return rig
}

// decode takes a message that Lasair sent some time ago.
func (r *lasairRig) decode(object string, age time.Duration) ([]alert.Alert, error) {
	return r.decoder.Decode(r.t.Context(), text(`{"objectId": %q, "gmag": 19.1, "UTC": %q}`, object, r.now.Add(-age).Format(time.DateTime)))
}

func (r *lasairRig) expect(object string, age time.Duration, wantErr error, wantCalls int32) {
	r.t.Helper()
	_, err := r.decode(object, age)
	if !errors.Is(err, wantErr) || r.calls.Load() != wantCalls {
		r.t.Fatalf("%s: %v after %d calls; want %v after %d", object, err, r.calls.Load(), wantErr, wantCalls)
	}
}

func TestALasairZTFMessageGetsItsCurveFromTheAPI(t *testing.T) {
	a := must(newLasairRig(t, 1, nil).decode("ZTF26aaaaaaa", 0))[0]
	if a.Survey != alert.ZTF || a.Object != "ZTF26aaaaaaa" || a.ID != "3256250000000000002" || a.RA != 150.1 || a.Dec != 2.2 || *a.Scores.DRB != 0.9 {
		t.Errorf("got %+v", a)
	}
	want := lightcurve.Curve{
		{Kind: lightcurve.Forced, Flux: -800},
		{Kind: lightcurve.Detection, Flux: -10_000},
		{Kind: lightcurve.Detection, Flux: 100_000},
		{Kind: lightcurve.Limit},
	}
	if len(a.Points) != len(want) {
		t.Fatalf("got %+v", a.Points)
	}
	for i, p := range a.Points {
		if p.Kind != want[i].Kind || !near(p.Flux, want[i].Flux, 1e-9) {
			t.Errorf("point %d is %+v, want %+v", i, p, want[i])
		}
	}
}

func TestLasairIsAskedOnceForABacklogAndWithinItsAllowance(t *testing.T) {
	rig := newLasairRig(t, 2, nil)
	rig.expect("ZTF26aaaaaaa", 48*time.Hour, nil, 1)
	rig.expect("ZTF26aaaaaaa", 24*time.Hour, nil, 1)
	rig.now = rig.now.Add(30 * time.Minute)
	rig.expect("ZTF26aaaaaaa", 0, nil, 2)
	rig.expect("ZTF26aaaaaab", 0, ErrLasairUnavailable, 2)
	rig.now = rig.now.Add(30 * time.Minute)
	rig.expect("ZTF26aaaaaab", 0, nil, 3)
	rig.expect("ZTF26aaaaaac", 0, ErrUnavailable, 3)
}

func answerWith(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { http.Error(w, body, status) }
}

func TestAnOutageOfLasairIsNoVerdictAndIsNotHammered(t *testing.T) {
	for name, answer := range map[string]http.HandlerFunc{
		"wrong token":  answerWith(http.StatusUnauthorized, `{"detail": "Invalid token."}`),
		"proxy's 404":  http.NotFound,
		"proxy's page": answerWith(http.StatusOK, "<html>"),
		"hung up":      func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
	} {
		t.Run(name, func(t *testing.T) {
			rig := newLasairRig(t, 100, answer)
			rig.expect("ZTF26aaaaaaa", 0, ErrLasairUnavailable, 1)
			rig.expect("ZTF26aaaaaaa", 0, ErrLasairUnavailable, 1)
			rig.now = rig.now.Add(lasairFirstPause)
			rig.expect("ZTF26aaaaaaa", 0, nil, 2)
		})
	}
}

func TestLasairsRetryAfterIsHeeded(t *testing.T) {
	rig := newLasairRig(t, 100, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Retry-After", "1200")
		w.WriteHeader(http.StatusTooManyRequests)
	})
	rig.expect("ZTF26aaaaaaa", 0, ErrLasairUnavailable, 1)
	rig.now = rig.now.Add(19 * time.Minute)
	rig.expect("ZTF26aaaaaaa", 0, ErrLasairUnavailable, 1)
	rig.now = rig.now.Add(time.Minute)
	rig.expect("ZTF26aaaaaaa", 0, nil, 2)
}

func expectBad(t *testing.T, err error, reason string) {
	t.Helper()
	_, isBad := errors.AsType[*BadMessageError](err)
	if !isBad || !strings.Contains(err.Error(), reason) {
		t.Errorf("got %v, want a bad message with %q", err, reason)
	}
}

func TestAnObjectThatLasairRefusesHoldsUpNoOther(t *testing.T) {
	for reason, answer := range map[string]http.HandlerFunc{
		"does not know":  answerWith(http.StatusOK, "null"),
		"no such object": answerWith(http.StatusBadRequest, `{"error": "no such object"}`),
		"no detection":   answerWith(http.StatusOK, `{"objectId": "ZTF26aaaaaaa", "candidates": []}`),
	} {
		rig := newLasairRig(t, 100, answer)
		_, err := rig.decode("ZTF26aaaaaaa", 0)
		expectBad(t, err, reason)
		rig.expect("ZTF26aaaaaab", 0, nil, 2)
	}
}

func TestWithoutATokenLasairIsNotAsked(t *testing.T) {
	rig := newLasairRig(t, 100, nil)
	rig.decoder.lasair.settings.Token = ""
	_, err := rig.decode("ZTF26aaaaaaa", 0)
	expectBad(t, err, "lasair.token_file")
	if rig.calls.Load() > 0 {
		t.Error("the API was called")
	}
}

func TestALiteMessageNeedsItsPositionOnlyToBePublished(t *testing.T) {
	const lite = `{"diaObjectId": 7, %s "alert": {"diaSourcesList": [{"psfFlux": 20, "psfFluxErr": 2, "midpointMjdTai": 60981, "band": "i"}]}}`
	completing := newLasairRig(t, 1, nil).decoder
	for _, columns := range []string{``, `"ra": 9.5,`, `"decl": -44.5,`} {
		_, err := completing.Decode(t.Context(), text(lite, columns))
		expectBad(t, err, "objects.ra and objects.decl")
		decodeOne(t, text(lite, columns))
	}
	alerts, err := completing.Decode(t.Context(), text(lite, `"ra": 9.5, "decl": -44.5,`))
	if err != nil || alerts[0].Dec != -44.5 {
		t.Errorf("got %v, %v", alerts, err)
	}
}
