package system

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/snblend/snblend/internal/offline/simulate"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/producer"
	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

// outcome is the measure of a run: what it has stored, and what it has published.
type outcome struct {
	objects  map[string]state.Object // with photometry, position and verdict alone
	standing map[string]string       // event ids by object
}

func openStore(t testing.TB, location string) *state.Store {
	t.Helper()
	store := testenv.Value(state.Open(t.Context(), location, state.Options{}))(t)
	t.Cleanup(func() { store.Close() })
	return store
}

func stored(t testing.TB, store *state.Store) map[string]state.Object {
	t.Helper()
	all := map[string]state.Object{}
	testenv.Must(t, store.Objects(t.Context(), func(o state.Object) error {
		all[o.Name] = state.Object{Key: o.Key, RA: o.RA, Dec: o.Dec, MJD: o.MJD, Points: o.Points, Stage: o.Stage, Outcome: state.Outcome{Verdict: o.Outcome.Verdict}}
		return nil
	}))
	return all
}

func parseEvents(t testing.TB, lines string) (events []schemas.Candidate) {
	t.Helper()
	for line := range strings.Lines(lines) {
		events = append(events, testenv.Value(schemas.DecodeCandidate([]byte(line)))(t))
	}
	return events
}

// standing follows events as a subscriber would. It fails if one of an object's
// events is missing, or if a repeat differs from the first delivery.
func standing(t testing.TB, events []schemas.Candidate) map[string]string {
	t.Helper()
	seen, ids := map[string][]schemas.Candidate{}, map[string]string{}
	for _, c := range events {
		earlier := seen[c.Object]
		if c.Sequence <= len(earlier) {
			testenv.Equal(t, "a repeat", c, earlier[c.Sequence-1])
			continue
		}
		testenv.Equal(t, "the next sequence number of "+c.Object, c.Sequence, len(earlier)+1)
		testenv.Equal(t, "whether the event is new", c.Event == schemas.EventNew, ids[c.Object] == "")
		seen[c.Object], ids[c.Object] = append(earlier, c), c.ID
		if c.Event == schemas.EventRetracted {
			delete(ids, c.Object)
		}
	}
	return ids
}

// undisturbed replays an archive with no Kafka, no Redis and no fault.
func undisturbed(t testing.TB, archive string, args ...string) outcome {
	t.Helper()
	dir := t.TempDir()
	events := snblend(t, append([]string{"replay", archive, "--state", dir, "--final-only", "--json"}, args...)...).stdout
	return outcome{objects: stored(t, openStore(t, dir)), standing: standing(t, parseEvents(t, events))}
}

func (want outcome) check(t testing.TB, store *state.Store, events []schemas.Candidate) {
	t.Helper()
	got := stored(t, store)
	testenv.Equal(t, "objects", len(got), len(want.objects))
	for name, o := range want.objects {
		testenv.Equal(t, name, got[name], o)
	}
	testenv.Equal(t, "standing candidates", standing(t, events), want.standing)
}

// idle reports whether nothing waits for a fit or for delivery.
func idle(t testing.TB, store *state.Store) bool {
	// One reading can miss an object that moves between queues.
	for range 3 {
		stats, err := store.Stats(t.Context())
		if err != nil || stats.Stages[state.Settled] != stats.Objects || stats.Outbox["kafka"] > 0 {
			return false
		}
	}
	return true
}

func cluster(addr string) producer.Connection {
	return producer.Connection{Brokers: []string{addr}, Timeout: time.Minute}
}

// published returns every message of an output topic, repeats included.
func published(t testing.TB, addr, topic string) (events []schemas.Candidate) {
	t.Helper()
	options := producer.WatchOptions{Exit: true, Repeats: true}
	testenv.Must(t, producer.Watch(t.Context(), producer.KafkaSettings{Connection: cluster(addr), Topic: topic}, options, func(c schemas.Candidate) error {
		events = append(events, c)
		return nil
	}))
	return events
}

// send writes records without keys, so that an object's alerts spread over the partitions.
func send(t testing.TB, addr, topic string, records ...producer.Record) {
	t.Helper()
	connection := cluster(addr)
	connection.Properties = map[string]string{"sticky.partitioning.linger.ms": "0", "message.timeout.ms": "120000"}
	writer := testenv.Value(producer.OpenTopic(t.Context(), connection, topic))(t)
	defer writer.Close()
	for batch := range slices.Chunk(records, 500) {
		testenv.Must(t, writer.Write(t.Context(), batch...))
	}
}

// simulated returns a season's alerts, and the same as an archive.
func simulated(t testing.TB, change func(*simulate.Settings)) (records []producer.Record, archive string) {
	t.Helper()
	season := simulate.ClearDoubles()
	change(&season)
	sky := testenv.Value(simulate.Sky(season))(t)
	testenv.Must(t, simulate.Packets(sky, season.CutoutBytes, func(p simulate.Packet) error {
		records = append(records, producer.Record{Value: p.Data})
		return nil
	}))
	file := testenv.Value(os.Create(filepath.Join(t.TempDir(), "alerts.tar.gz")))(t)
	defer file.Close()
	testenv.Must(t, simulate.WriteArchive(file, sky, 0, func() error { return nil }))
	return records, file.Name()
}
