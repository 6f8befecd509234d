package usertest

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/internal/review/followup"
	"github.com/snblend/snblend/internal/review/roster/rostertest"
	"github.com/snblend/snblend/internal/stream/embedded"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

// server is a process of snblend that shows a state of so many candidates.
type server struct {
	url        string
	store      *state.Store
	candidates int
}

var today = followup.MJD(time.Now())

// startServer spreads the candidates over a month, so that a page is full and most are bright.
func startServer(b *testing.B, program, command string, candidates int) server {
	location := b.TempDir()
	if command == "serve" {
		location = testenv.Redis(b, testenv.RedisOptions{}).URL()
	}
	rng, events := rand.New(rand.NewPCG(1, 1)), make([]schemas.Candidate, candidates)
	for i := range events {
		events[i] = rostertest.Random(rng, i, today, 30)
	}
	store := testenv.Value(state.Open(b.Context(), location, state.Options{}))(b)
	rostertest.Announce(b, store, events...)
	testenv.Must(b, store.Close())

	address := testenv.FreeAddr(b)
	args := []string{command, "--state", location, "--http", address}
	if command == "run" {
		broker := testenv.Value(embedded.StartKafka(1, "alerts"))(b)
		b.Cleanup(broker.Close)
		args = append(args, "--input.brokers", broker.Addr, "--input.topics", "alerts", "--dead-letters.dir", b.TempDir())
	}
	start := time.Now()
	testenv.StartProcess(b, program, args...)
	s := server{url: "http://" + address, candidates: candidates}
	testenv.Eventually(b, "the list", func() bool {
		_, body := get(s.url + "/?show=all")
		return strings.Contains(body, fmt.Sprint("1 to 50 of ", candidates))
	})
	b.Logf("%s has read %d candidates after %.1f s", command, candidates, time.Since(start).Seconds())
	s.store = testenv.Value(state.Open(b.Context(), location, state.Options{Visit: true}))(b)
	b.Cleanup(func() { s.store.Close() })
	return s
}

// timePage first changes a candidate from outside, so that no answer can be a copy of the last.
func (s server) timePage(b *testing.B, rng *rand.Rand, path string) time.Duration {
	key := state.Key{Survey: alert.ZTF, Name: fmt.Sprintf("C%06d", rng.IntN(s.candidates))}
	label := []state.Label{state.Seen, state.Junk, state.Follow}[rng.IntN(3)]
	testenv.Value(s.store.SetMark(b.Context(), key, state.MarkChange{Label: &label}))(b)
	start := time.Now()
	status, _ := get(s.url + path)
	testenv.Equal(b, "status of "+path, status, http.StatusOK)
	return time.Since(start)
}

// BenchmarkPage times a page among 30,000 candidates against one among 300, asking the two in
// turn. The command run has a folder, and serve a Redis that another process writes to.
//
//	go test ./internal/test/usertest -run '^$' -bench Page -benchtime 300x -v
func BenchmarkPage(b *testing.B) {
	program := filepath.Join(b.TempDir(), "snblend")
	testenv.Must(b, exec.Command("go", "build", "-o", program, "../../../cmd/snblend").Run())
	for _, command := range []string{"run", "serve"} {
		b.Run(command, func(b *testing.B) {
			few, many := startServer(b, program, command, 300), startServer(b, program, command, 30_000)
			for _, page := range []struct{ name, path string }{
				{name: "api", path: "/api/candidates?limit=50"},
				{name: "api-since", path: fmt.Sprintf("/api/candidates?limit=2&since=%.0f.FRESH", today-1.5)},
				{name: "api-new-filter", path: "/api/candidates?limit=50&max_dec=60.FRESH"},
				{name: "list", path: "/"},
				{name: "list-sorted", path: "/?show=all&sort=predicted_mag&max_dec=60&offset=100"},
				{name: "list-new-filter", path: "/?max_dec=60.FRESH"},
				{name: "object", path: "/objects/ztf/C000007"},
			} {
				b.Run(page.name, func(b *testing.B) { comparePages(b, few, many, page.path) })
			}
		})
	}
}

// comparePages puts new digits in place of FRESH each time.
func comparePages(b *testing.B, few, many server, path string) {
	rng := rand.New(rand.NewPCG(2, 2))
	var ofFew, ofMany []time.Duration
	var sumFew, sumMany time.Duration
	for b.Loop() {
		path := strings.Replace(path, "FRESH", fmt.Sprint(rng.IntN(1e6)), 1)
		small, large := few.timePage(b, rng, path), many.timePage(b, rng, path)
		ofFew, ofMany = append(ofFew, small), append(ofMany, large)
		sumFew, sumMany = sumFew+small, sumMany+large
	}
	median := func(times []time.Duration) float64 {
		return slices.Sorted(slices.Values(times))[len(times)/2].Seconds()
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(1e3*median(ofMany), "ms-at-30000")
	b.ReportMetric(median(ofMany)/median(ofFew), "ratio-of-medians")
	b.ReportMetric(sumMany.Seconds()/sumFew.Seconds(), "ratio-of-means")
}
