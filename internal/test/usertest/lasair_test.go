package usertest

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/producer"
)

func TestLasairsZTFStreamWaitsForTheAPIAndStoresItsCurves(t *testing.T) {
	var back atomic.Bool
	api := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !back.Load() || r.Header.Get("Authorization") != "Token hush" {
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		}
		fmt.Fprint(w, `{"objectId": "ZTF26aaaaaaa", "candidates": [
			{"candid": 1, "jd": 2461008.75, "ra": 150.1, "dec": 2.2, "fid": 2, "magpsf": 18.9, "sigmapsf": 0.1, "isdiffpos": "t"}]}`)
	}))
	defer api.Close()
	t.Setenv("SNBLEND_LASAIR_TOKEN", "hush")
	l := startLive(t, "--lasair.url", api.URL)
	topic := testenv.Value(producer.OpenTopic(t.Context(), producer.Connection{Brokers: []string{l.broker}}, "alerts"))(t)
	defer topic.Close()
	testenv.Must(t, topic.Write(t.Context(), producer.Record{Value: []byte(`{"objectId": "ZTF26aaaaaaa", "UTC": "2026-03-01 12:00:00"}`)}))
	l.await(t, "/readyz", "the Lasair API cannot be used")
	l.await(t, "/metrics", "snblend_consumer_lag 1\n")
	back.Store(true)
	l.await(t, "/metrics", "snblend_objects 1\n", "snblend_consumer_lag 0\n")
	l.stop()
}
