package usertest

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/schemas"
)

func TestRefusedEventsAreListedRetriedAndDroppedInALiveFolder(t *testing.T) {
	objects := sky(t)
	good, bad := objects[0], objects[1]
	var mended atomic.Bool
	var taken atomic.Int64 // of the bad object's events
	hook := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var event schemas.Candidate
		_ = json.NewDecoder(r.Body).Decode(&event)
		switch {
		case event.Object != bad.Name:
		case mended.Load():
			taken.Add(1)
		default:
			http.Error(w, "no such name", http.StatusUnprocessableEntity)
		}
	}))
	t.Cleanup(hook.Close)
	t.Setenv("SNBLEND_WEBHOOK_URL", hook.URL)
	t.Setenv("SNBLEND_WEBHOOK_SECRET", "hush")
	l := startLive(t)
	state := func(args ...string) string {
		return snblend(t, append(append([]string{"state"}, args...), "--state", l.state)...)
	}
	awaitRefusal := func() {
		testenv.Eventually(t, "a refused event, and nothing else to do", func() bool {
			counts := state()
			return strings.Contains(counts, "(changed 0, due 0, failed 0, held 0, settled 2)") &&
				strings.Contains(counts, "undelivered events  0") && strings.Contains(counts, "refused events")
		})
	}
	l.send(t, good, bad)
	l.await(t, "/metrics", "snblend_objects 2\n", "snblend_consumer_lag 0\n")
	awaitRefusal()
	l.await(t, "/", "Outputs have refused")
	table := state("refused")
	if !strings.Contains(table, bad.Name) || !strings.Contains(table, "422 Unprocessable Entity") || strings.Contains(table, good.Name) {
		t.Fatal(table)
	}
	testenv.Equal(t, "another output's refused events", state("refused", "--sink", "slack"), "")

	// A backup of the live folder holds them too.
	backup, restored := filepath.Join(t.TempDir(), "backup.jsonl"), t.TempDir()
	state("export", backup)
	snblend(t, "state", "import", backup, "--state", restored)
	testenv.Equal(t, "the backup's refused events", snblend(t, "state", "refused", "--state", restored) != "", true)
	snblend(t, "state", "refused", "drop", "--all", "--state", restored)
	testenv.Equal(t, "those left after a drop", snblend(t, "state", "refused", "--json", "--state", restored), "")
	snblend(t, "state", "renew", "--state", restored)
	testenv.Equal(t, "whether a renewed state has a floor", strings.Contains(snblend(t, "state", "--json", "--state", restored), `"sequence_floor"`), true)

	mended.Store(true)
	state("refused", "retry", bad.Name)
	testenv.Eventually(t, "the retried event", func() bool { return taken.Load() > 0 })
	l.await(t, "/metrics", `snblend_refused_events{sink="webhook"} 0`)
}

func TestAFullRedisShowsAsAStallEvenWhenIdle(t *testing.T) {
	redis := testenv.Redis(t, testenv.RedisOptions{})
	l := startLive(t, "--state", redis.URL())
	testenv.Must(t, redis.Client.ConfigSet(t.Context(), "maxmemory", "1").Err())
	const why = "stalled, because there is no room for the state: Redis at "
	status, body := get(l.url + "/readyz")
	if status != http.StatusServiceUnavailable || !strings.HasPrefix(body, why) {
		t.Fatalf("/readyz: %d %s", status, body)
	}
	l.send(t, sky(t)[2])
	l.await(t, "/", why)
	l.await(t, "/metrics", `snblend_stalled{dependency="state",reason="full"} 1`)
	testenv.Must(t, redis.Client.ConfigSet(t.Context(), "maxmemory", "0").Err())
	l.await(t, "/metrics", "snblend_objects 1\n", `snblend_stalled{dependency="state",reason="full"} 0`)
	l.await(t, "/readyz", "ok\n")
	l.stop()
}
