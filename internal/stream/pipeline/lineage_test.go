package pipeline

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/alicebob/miniredis/v2"

	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/producer"
	"github.com/snblend/snblend/schemas"
)

// heeded returns what a receiver acts on that goes by sequence numbers alone.
func heeded(events []schemas.Candidate) (story []string) {
	last := map[string]schemas.Candidate{}
	for _, c := range events {
		before := last[c.Object]
		if c.Sequence < before.Sequence || c.Sequence == before.Sequence && c.ID == before.ID {
			continue
		}
		last[c.Object] = c
		story = append(story, fmt.Sprint(c.Object, " ", c.Event))
	}
	return story
}

// resumed is a source whose group has read before.
type resumed struct{ *feed }

func (resumed) Audit() consumer.Audit { return consumer.Audit{Resumed: true} }

func TestEventsAfterAnEmptiedStateAreHeeded(t *testing.T) {
	for _, when := range []string{"while running", "while stopped"} {
		t.Run(when, func(t *testing.T) {
			redis := miniredis.RunT(t)
			r := newRig(t, "redis://"+redis.Addr())
			announce := func(day int, flux float64) {
				r.feed.push(message("a", float64(day), flux))
				testenv.Eventually(t, "an event", func() bool { return len(r.sink.story()) > day })
			}
			r.source = resumed{feed: r.feed}
			testenv.Must(t, r.parts.Store.SetNote(t.Context(), activityNote, []byte("{}")))
			stop := r.start()
			for day := range 3 {
				announce(day, lensed)
			}
			if when == "while stopped" {
				testenv.Must(t, stop())
				redis.FlushAll()
				r.start()
			} else {
				redis.FlushAll()
			}
			announce(3, lensed)
			announce(4, plain)

			events := r.sink.events
			testenv.Equal(t, "events heeded", heeded(events), []string{"a new", "a updated", "a updated", "a new", "a retracted"})
			testenv.Equal(t, "the first sequence number", events[0].Sequence, 1)
			testenv.Equal(t, "whether the states differ", events[0].State != "" && events[0].State != events[3].State, true)
			testenv.Equal(t, "the state in force", events[4].State, testenv.Value(r.parts.Store.Identity(t.Context()))(t).ID)
			testenv.Equal(t, "losses counted", r.pipeline.Funnel().StateLosses, 1)
			testenv.Equal(t, "history", Kinds(r.object("a").History), []schemas.EventKind{schemas.EventNew, schemas.EventRetracted})
		})
	}
}

func TestAnOutputFileShowsThatAStateWasLost(t *testing.T) {
	path := filepath.Join(t.TempDir(), "events.jsonl")
	for _, alerts := range [][]consumer.Message{
		{message("a", 0, lensed), message("a", 1, lensed), message("a", 2, lensed)},
		{message("a", 3, lensed), message("a", 4, plain)},
	} {
		r, file := newRig(t, ""), testenv.Value(producer.OpenFile(path))(t)
		r.parts.Sinks["sink"] = file
		r.replay(alerts...)
		testenv.Must(t, file.Close())
	}
	var events []schemas.Candidate
	for line := range strings.Lines(string(testenv.Value(os.ReadFile(path))(t))) {
		events = append(events, testenv.Value(schemas.DecodeCandidate([]byte(line)))(t))
	}
	testenv.Equal(t, "events heeded", heeded(events), []string{"a new", "a updated", "a updated", "a new", "a retracted"})
}

func TestAStateOfAnOlderReleaseGainsAnIdentityAndCountsOn(t *testing.T) {
	r := newRig(t, "")
	r.replay(message("a", 0, lensed))
	testenv.Must(t, r.parts.Store.SetNote(t.Context(), "identity", nil))
	r.source = resumed{feed: r.feed}
	r.start()
	r.feed.push(message("a", 1, lensed))
	r.awaitStory("a 1 new", "a 2 updated")
	testenv.Equal(t, "losses counted", r.pipeline.Funnel().StateLosses, 0)
}

func TestAReplayStopsIfItsStateIsEmptied(t *testing.T) {
	redis := miniredis.RunT(t)
	r := newRig(t, "redis://"+redis.Addr())
	r.examiner.before = func(context.Context, string) {
		if r.examiner.fits.Load() == 2 {
			redis.FlushAll()
		}
	}
	alerts := []consumer.Message{message("a", 0, lensed), message("a", 1, lensed), message("a", 2, plain)}
	testenv.Fails(t, r.build().Replay(t.Context(), &feed{waiting: alerts}, ReplayOptions{Name: "test"}), "emptied or replaced during the replay")
	r.replay(alerts...)
	testenv.Equal(t, "events heeded", heeded(r.sink.events), []string{"a new", "a new", "a updated", "a retracted"})
}
