//go:build cgo

package producer

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/snblend/snblend/internal/stream/embedded"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/schemas"
)

func settingsFor(addr string) KafkaSettings {
	s := DefaultKafkaSettings()
	s.Brokers, s.Timeout = []string{addr}, time.Minute
	return s
}

func watchAll(t *testing.T, s KafkaSettings, options WatchOptions) (events []schemas.Candidate) {
	t.Helper()
	options.Exit = true
	testenv.Must(t, Watch(t.Context(), s, options, func(c schemas.Candidate) error {
		events = append(events, c)
		return nil
	}))
	slices.SortStableFunc(events, func(a, b schemas.Candidate) int { return cmp.Compare(a.Object, b.Object) })
	return events
}

func TestEventsComeBackFromATopicInOrder(t *testing.T) {
	s := settingsFor("")
	broker := testenv.Value(embedded.StartKafka(4, s.Topic))(t)
	defer broker.Close()
	s.Brokers = []string{broker.Addr}
	for i, format := range []string{"avro", "json", "avro"} {
		s.Format = format
		sink := testenv.Value(OpenKafka(t.Context(), s))(t)
		for range 2 {
			testenv.Must(t, sink.Send(t.Context(), []schemas.Candidate{event("a", i), event("b", i)}))
		}
		testenv.Must(t, sink.topic.Write(t.Context(), Record{Value: []byte("noise")}))
		testenv.Must(t, sink.Close())
	}
	warnings := 0
	testenv.Equal(t, "events", ids(watchAll(t, s, WatchOptions{Warn: func(error) { warnings++ }})), []string{"a-0", "a-1", "a-2", "b-0", "b-1", "b-2"})
	testenv.Equal(t, "warnings", warnings, 3)
	testenv.Equal(t, "events with repeats", len(watchAll(t, s, WatchOptions{Repeats: true})), 12)
	testenv.Equal(t, "new events", len(watchAll(t, s, WatchOptions{OnlyNew: true})), 0)
}

func TestOnRealKafka(t *testing.T) {
	if testing.Short() {
		t.Skip("starts a JVM")
	}
	broker := testenv.Kafka(t, testenv.KafkaOptions{Secure: true})
	s := settingsFor(broker.SCRAMTLSAddr)
	s.Username, s.Password, s.CAFile = broker.User, broker.Password, broker.CAFile

	t.Run("a missing topic is created, and is an error to watch", func(t *testing.T) {
		testenv.Fails(t, Watch(t.Context(), s, WatchOptions{Exit: true}, nil), "cannot read the topic snblend-candidates")
		sink := testenv.Value(OpenKafka(t.Context(), s))(t)
		defer sink.Close()
		testenv.Eventually(t, "delivery", func() bool { return sink.Send(t.Context(), []schemas.Candidate{event("a", 1)}) == nil })
		testenv.Equal(t, "events", ids(watchAll(t, s, WatchOptions{})), []string{"a-1"})
	})

	t.Run("what is too large goes slimmed, or to the folder", func(t *testing.T) {
		s.Topic = "small"
		broker.CreateTopic(s.Topic, 1, "max.message.bytes=30000")
		sink := testenv.Value(OpenKafka(t.Context(), s))(t)
		defer sink.Close()
		large, rng := event("b", 1), rand.New(rand.NewPCG(1, 1))
		for range 5000 {
			large.Photometry = append(large.Photometry, lightcurve.Point{MJD: rng.Float64(), Flux: rng.Float64()})
		}
		testenv.Must(t, sink.Send(t.Context(), []schemas.Candidate{event("a", 1), large, event("c", 1)}))
		got := watchAll(t, s, WatchOptions{})
		testenv.Equal(t, "events", ids(got), []string{"a-1", "b-1", "c-1"})
		testenv.Equal(t, "score, points and withheld", fmt.Sprint(got[1].Score, len(got[1].Photometry), got[1].Withheld), "7 0 5000")

		dir := t.TempDir()
		testenv.Must(t, DeadLetterTopic{Topic: sink.topic, Oversize: DeadLetterFolder(dir)}.Keep(t.Context(), DeadLetter{Value: make([]byte, 50000)}))
		testenv.Equal(t, "files", len(testenv.Value(os.ReadDir(dir))(t)), 2)
	})
}
