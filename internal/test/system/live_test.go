package system

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/snblend/snblend/internal/offline/simulate"
	"github.com/snblend/snblend/internal/test/shareddata"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/producer"
)

// TestLive shares one broker among runs that do it no harm.
func TestLive(t *testing.T) {
	kafka := testenv.Kafka(t, testenv.KafkaOptions{})
	for name, test := range map[string]func(*testing.T, *site){
		"the injected lenses, with ingest and fits apart": injectedThroughKafka,
		"SIGTERM commits what is stored":                  sigterm,
		"the output topic comes back":                     func(t *testing.T, s *site) { outputTopicAway(t, s, false) },
		"kill -9 during delivery":                         func(t *testing.T, s *site) { outputTopicAway(t, s, true) },
		"a registry outage is waited out":                 registryOutage,
		"dead letters on a topic can be replayed":         deadLetterTopic,
		"memory is bounded while Redis is away":           boundedMemory,
	} {
		t.Run(name, func(t *testing.T) { test(t, newSite(t, kafka)) })
	}
}

func injectedThroughKafka(t *testing.T, s *site) {
	archive := shareddata.Path(t, "data/alerts/ztf-injected/injected.tar.gz")
	ingest, fit := s.run("--role", "ingest"), s.run("--role", "fit")
	s.sent = number(t, snblend(t, "replay", archive, "--input.brokers", s.kafka.Addr, "--publish", s.input).stderr, "published")
	s.awaitIdle()
	terminate(t, ingest)
	terminate(t, fit)
	testenv.Equal(t, "fits by ingest, and alerts by fit", []int{number(t, ingest.Output(), "fits run"), number(t, fit.Output(), "alerts read")}, []int{0, 0})
	undisturbed(t, archive, "--expire-days", "0").check(t, s.store, s.events())
	checkInjected(t, standing(t, s.events()))
}

func junk(t testing.TB, n, cutoutBytes int) []producer.Record {
	records, _ := simulated(t, func(s *simulate.Settings) { s.Lensed, s.Unlensed, s.Junk, s.CutoutBytes = 0, 0, n, cutoutBytes })
	return records
}

func sigterm(t *testing.T, s *site) {
	s.send(junk(t, 20_000, 0)...)
	p := s.run(keepJunk, "--drain", "2m", "--input.properties", "session.timeout.ms=60000")
	testenv.Eventually(t, "the first objects", func() bool { return s.stats().Objects > 0 })
	terminate(t, p)
	read := number(t, p.Output(), "alerts read")
	testenv.Equal(t, "committed and stored", []int{s.kafka.Committed(s.input), s.stats().Objects}, []int{read, read})

	p = s.run(keepJunk, "--input.properties", "session.timeout.ms=60000")
	s.awaitCommits()
	terminate(t, p)
	testenv.Equal(t, "read by the next run", number(t, p.Output(), "alerts read"), s.sent-read)
}

func outputTopicAway(t *testing.T, s *site, kill bool) {
	records, archive := simulated(t, func(s *simulate.Settings) { s.Lensed, s.Unlensed, s.MinDelay = 2, 0, 30 })
	p := s.run()
	s.kafka.DeleteTopic(s.output)
	s.send(records...)
	awaitOutput(t, p, "waiting for the kafka output")
	if s.stats().Outbox["kafka"] == 0 {
		t.Fatal("the outbox has let go of what was not delivered")
	}
	if kill {
		p.Kill()
		s.run() // it creates the topic
	} else {
		s.kafka.CreateTopic(s.output, 2)
	}
	s.awaitIdle()
	undisturbed(t, archive, "--expire-days", "0").check(t, s.store, s.events())
}

func rubinPackets(t *testing.T) (records []producer.Record, schemaDir string) {
	for _, path := range testenv.Value(filepath.Glob(filepath.Join(shareddata.Path(t, "data/alerts/lsst-wire"), "id704*")))(t) {
		records = append(records, producer.Record{Key: []byte(filepath.Base(path)), Value: testenv.Value(os.ReadFile(path))(t)})
	}
	testenv.Equal(t, "packets", len(records), 5)
	return records, shareddata.Path(t, "data/alerts/lsst-schemas/by-id")
}

func registryOutage(t *testing.T, s *site) {
	records, schemaDir := rubinPackets(t)
	schema := testenv.Value(os.ReadFile(filepath.Join(schemaDir, "704.avsc")))(t)
	var back atomic.Bool
	registry := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if back.Load() {
			_ = json.NewEncoder(w).Encode(map[string]string{"schema": string(schema)})
		} else {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
	}))
	defer registry.Close()
	p := s.run("--schema-registry", registry.URL, "--input.properties", "session.timeout.ms=60000")
	s.send(records...)
	awaitOutput(t, p, "waiting for the schema registry")
	if n := s.kafka.Committed(s.input); n > 0 {
		t.Fatalf("%d offsets were committed during the outage", n)
	}
	back.Store(true)
	s.awaitCommits()
	terminate(t, p)
	testenv.Equal(t, "alerts read", number(t, p.Output(), "alerts read"), len(records))
	testenv.Equal(t, "dead letters", len(testenv.Value(os.ReadDir(s.deadDir))(t)), 0)
}

func deadLetterTopic(t *testing.T, s *site) {
	records, schemaDir := rubinPackets(t)
	dead := "dead-" + s.input
	s.kafka.CreateTopic(dead, 1)
	p := s.run("--dead-letters.topic", dead, "--input.properties", "session.timeout.ms=60000")
	s.send(append(junk(t, 3, 0), records...)...)
	s.awaitCommits()
	terminate(t, p)

	client := testenv.Value(kgo.NewClient(kgo.SeedBrokers(s.kafka.Addr), kgo.ConsumeTopics(dead)))(t)
	defer client.Close()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	letters := map[string]*kgo.Record{}
	for len(letters) < len(records) && ctx.Err() == nil {
		client.PollFetches(ctx).EachRecord(func(r *kgo.Record) { letters[string(r.Key)] = r })
	}
	testenv.Equal(t, "letters", len(letters), len(records))
	for _, r := range records {
		letter := letters[string(r.Key)]
		testenv.Equal(t, "the same bytes", bytes.Equal(letter.Value, r.Value), true)
		contains(t, fmt.Sprintf("%s", letter.Headers), "snblend.origin "+s.input+"[", "snblend.reason", "704")
	}
	r := snblend(t, "replay", "--input.brokers", s.kafka.Addr, "--input.topics", dead, "--schemas", schemaDir)
	testenv.Equal(t, "alerts replayed", number(t, r.stderr, "alerts read"), len(records))
}

func boundedMemory(t *testing.T, s *site) {
	const alerts, size, limit = 4000, 100_000, 300 // a backlog of 400 MB
	p := s.run(keepJunk)
	s.redisWay.Cut()
	s.send(junk(t, alerts, size)...)
	awaitOutput(t, p, "waiting for the state")
	time.Sleep(2 * time.Second) // time enough to swallow the backlog, were it going to
	s.redisWay.Restore()
	s.awaitCommits()
	testenv.Equal(t, "objects", s.stats().Objects, alerts)
	peak := peakMemory(t, p)
	t.Logf("peak memory %d MB", peak)
	if peak > limit {
		t.Errorf("that is above %d MB", limit)
	}
}
