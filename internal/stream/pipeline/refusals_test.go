package pipeline

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/producer"
	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

// receiver is a webhook that refuses the objects whose name holds "bad", or for a time all.
type receiver struct {
	forBad, forAll, refusals atomic.Int64
}

func (r *rig) receiver(forBad int64) *receiver {
	hook := &receiver{}
	hook.forBad.Store(forBad)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		var c schemas.Candidate
		_ = json.NewDecoder(request.Body).Decode(&c)
		status := hook.forAll.Load()
		if status == 0 && strings.Contains(c.Object, "bad") {
			status = hook.forBad.Load()
		}
		if status != 0 {
			hook.refusals.Add(1)
			http.Error(w, "not this", int(status))
			return
		}
		_ = r.sink.Send(request.Context(), []schemas.Candidate{c})
	}))
	r.t.Cleanup(server.Close)
	r.parts.Sinks["sink"] = testenv.Value(producer.NewWebhook(producer.WebhookSettings{URL: server.URL, Secret: "s"}))(r.t)
	return hook
}

func (r *rig) refused() (objects []string) {
	for _, event := range testenv.Value(r.parts.Store.Refused(r.t.Context()))(r.t) {
		objects = append(objects, event.Key.Name)
	}
	slices.Sort(objects)
	return objects
}

func TestARefusedEventIsSetAsideAndTheRestArrive(t *testing.T) {
	for name, c := range map[string]struct {
		status  int64
		alerts  []consumer.Message
		refused []string
	}{
		"first in its batch": {status: 400, alerts: []consumer.Message{message("bad", 0, lensed), message("good", 0, lensed)}, refused: []string{"bad"}},
		"last of all":        {status: 422, alerts: []consumer.Message{message("good", 0, lensed), message("bad", 1, lensed)}, refused: []string{"bad"}},
		"alone in its night": {status: 413, alerts: []consumer.Message{message("bad", 0, lensed), message("good", 1, lensed)}, refused: []string{"bad"}},
		"by a firewall":      {status: 403, alerts: []consumer.Message{message("bad", 0, lensed), message("good", 0, lensed)}, refused: []string{"bad"}},
		"two in a row": {
			status: 400, alerts: []consumer.Message{message("bad1", 0, lensed), message("bad2", 0, lensed), message("good", 0, lensed)}, refused: []string{"bad1", "bad2"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, "")
			hook := r.receiver(c.status)
			r.replay(c.alerts...)
			testenv.Equal(t, "events", r.sink.story(), []string{"good 1 new"})
			testenv.Equal(t, "set aside", r.refused(), c.refused)
			refused := testenv.Value(r.parts.Store.Refused(t.Context()))(t)
			reason := fmt.Sprintf(`%d %s: "not this\n"`, c.status, http.StatusText(int(c.status)))
			testenv.Equal(t, "whether the reason is in "+refused[0].Reason, strings.HasSuffix(refused[0].Reason, reason), true)

			hook.forBad.Store(0)
			testenv.Must(t, r.parts.Store.Retry(t.Context(), refused...))
			r.replay()
			testenv.Equal(t, "events after a retry", len(r.sink.story()), 1+len(c.refused))
		})
	}
}

func TestARefusalOfEverythingIsAnOutage(t *testing.T) {
	for _, status := range []int64{400, 401, 403, 404, 422, 429} {
		t.Run(fmt.Sprint(status), func(t *testing.T) {
			t.Parallel()
			r := newRig(t, "")
			hook := r.receiver(0)
			r.start()
			r.feed.push(message("a", 0, lensed))
			r.awaitStory("a 1 new")
			hook.forAll.Store(status)
			r.feed.push(message("b", 0, lensed))
			testenv.Eventually(t, "two refusals", func() bool { return hook.refusals.Load() >= refusalTries })
			r.feed.push(message("c", 0, lensed))
			testenv.Eventually(t, "a stall with both events in the outbox", func() bool {
				stalls := r.pipeline.Stalls()
				stats := testenv.Value(r.parts.Store.Stats(t.Context()))(t)
				return len(stalls) == 1 && stalls[0].On == "sink output" && stats.Outbox["sink"] == 2 && stats.Refused == nil
			})
			hook.forAll.Store(0)
			testenv.Eventually(t, "delivery", func() bool { return len(r.sink.story()) == 3 && len(r.pipeline.Stalls()) == 0 })
			testenv.Equal(t, "events", slices.Sorted(slices.Values(r.sink.story())), []string{"a 1 new", "b 1 new", "c 1 new"})
			testenv.Equal(t, "set aside", r.refused(), nil)
		})
	}
}

func TestAReplayEndsAndKeepsItsEventsIfAllAreRefused(t *testing.T) {
	r := newRig(t, "")
	hook := r.receiver(0)
	hook.forAll.Store(http.StatusBadRequest)
	alerts := []consumer.Message{message("a", 0, lensed), message("b", 1, lensed)}
	err := r.build().Replay(t.Context(), &feed{waiting: alerts}, ReplayOptions{Name: "test"})
	testenv.Fails(t, err, "the sink output refuses every event that is left")
	testenv.Equal(t, "set aside", r.refused(), nil)
	hook.forAll.Store(0)
	r.replay(alerts...)
	testenv.Equal(t, "events", r.sink.story(), []string{"a 1 new", "b 1 new"})
}

func TestAnEventBehindManyRefusedOnesIsReached(t *testing.T) {
	var outbox []state.Pending
	for i := range 3 * deliveryBatch {
		outbox = append(outbox, state.Pending{Key: state.Key{Name: fmt.Sprint("bad", i%5)}})
	}
	outbox = append(outbox, state.Pending{Key: state.Key{Name: "good"}})
	r := newRefusals()
	for range len(outbox) {
		first := r.choose(outbox[:min(len(outbox), r.window)])[0]
		if first.Key.Name == "good" {
			return
		}
		testenv.Equal(t, "whether it is set aside or given up", r.refused(first, true) == theEvent || r.exhausted(), false)
	}
	t.Fatal("the good event was never offered")
}

func TestAnEventThatTheOutputPassesOverProvesNothing(t *testing.T) {
	r, event := newRefusals(), state.Pending{Key: state.Key{Name: "a"}}
	r.refused(event, true)
	r.delivered([]state.Pending{{Key: state.Key{Name: "an update"}}}, false)
	testenv.Equal(t, "the blame", r.refused(event, true), theOutput)
}

func TestARefusalIsNotHeldAgainstAnObjectsNextEvent(t *testing.T) {
	r, key := newRefusals(), state.Key{Name: "a"}
	r.refused(state.Pending{Key: key, Body: []byte("which another process then delivers")}, false)
	r.delivered([]state.Pending{{Key: state.Key{Name: "b"}}}, true)
	next := r.choose([]state.Pending{{Key: key, Body: []byte("next")}})[0]
	testenv.Equal(t, "the blame", r.refused(next, false), undecided)
}
