package pipeline

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/offline/simulate"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/schemas"
)

func season() []consumer.Message {
	return []consumer.Message{
		message("a", 0, plain), message("b", 0.1, borderline), message("asteroid", 0.1, lensed),
		message("a", 1, plain), message("a", 1.2, lensed), {Origin: "junk", Value: []byte("?")},
		message("a", 2, lensed), message("b", 2.1, lensed),
		message("a", 3, outside),
		message("a", 4, borderline),
		message("a", 5, lensed), message("c", 5.1, outside),
	}
}

var seasonStory = []string{"a 1 new", "a 2 updated", "b 1 new", "a 3 retracted", "a 4 new"}

func TestAReplayTellsEachNightsChanges(t *testing.T) {
	r := newRig(t, "")
	r.replay(season()...)
	testenv.Equal(t, "events", r.sink.story(), seasonStory)
	testenv.Equal(t, "funnel", r.pipeline.Funnel(), Funnel{
		Messages: 12, Undecodable: 1, Alerts: 11, Dropped: map[filter.Drop]int{filter.DropAsteroid: 1}, Stored: 10,
		Fits:   map[filter.Verdict]int{filter.Candidate: 4, filter.Marginal: 2, filter.Rejected: 1},
		Looks:  map[filter.Depth]int{filter.Full: 7},
		Events: map[schemas.EventKind]int{schemas.EventNew: 3, schemas.EventUpdated: 1, schemas.EventRetracted: 1},
	})
	testenv.Equal(t, "verdict without coverage", r.object("c").Outcome.Verdict, "insufficient")

	r.replay(season()...)
	testenv.Equal(t, "fits after the same alerts again", r.examiner.fits.Load(), 7)
	testenv.Value(r.parts.Store.RequeueAll(t.Context(), false))(t)
	r.replay()
	testenv.Equal(t, "fits after a requeue", r.examiner.fits.Load(), 9)
	testenv.Equal(t, "events after both", r.sink.story(), seasonStory)
}

func TestTheLastIDDependsOnTheFittedPointsAlone(t *testing.T) {
	nightly, once := newRig(t, ""), newRig(t, "")
	nightly.replay(season()...)
	messages := append(season(), message("a", 9, outside))
	slices.Reverse(messages)
	testenv.Must(t, once.build().Replay(t.Context(), &feed{waiting: messages}, ReplayOptions{FinalOnly: true}))
	testenv.Equal(t, "events", once.sink.story(), []string{"a 1 new", "b 1 new"})
	testenv.Equal(t, "id", once.sink.events[0].ID, nightly.sink.events[4].ID)
	ids := map[string]bool{}
	for _, c := range nightly.sink.events {
		ids[c.ID] = true
	}
	testenv.Equal(t, "distinct ids", len(ids), len(seasonStory))
}

func TestMarginalObjectsStandWhenAskedFor(t *testing.T) {
	r := newRig(t, "")
	r.replay(message("a", 0, borderline))
	for _, marginal := range []bool{true, false} {
		r.settings.Marginal = marginal
		testenv.Value(r.parts.Store.RequeueAll(t.Context(), false))(t)
		r.replay()
	}
	testenv.Equal(t, "events", r.sink.story(), []string{"a 1 new", "a 2 retracted"})
}

func TestACandidateThatLosesItsCoverageIsRetracted(t *testing.T) {
	r := newRig(t, "")
	r.replay(message("a", 0.1, lensed))
	r.parts.Rules = func(alert.Survey) Rules {
		return Rules{Triage: filter.DefaultTriage(), Examiner: filter.ProfileFor(alert.ZTF)}
	}
	r.replay(message("a", 1, lensed))
	testenv.Equal(t, "events", r.sink.story(), []string{"a 1 new", "a 2 retracted"})
	testenv.Equal(t, "verdict", r.sink.events[1].Verdict, filter.Insufficient)
}

func TestProprietaryRowsAreFittedButNotPublished(t *testing.T) {
	private := message("a", 1, lensed)
	private.Key = []byte("proprietary")
	for allowed, want := range map[bool]string{false: "1 2", true: "3 0"} {
		r := newRig(t, "")
		r.settings.Proprietary = allowed
		r.replay(message("a", 0, plain), message("a", 0.9, plain), private)
		testenv.Equal(t, "points published and withheld", fmt.Sprint(len(r.sink.events[0].Photometry), r.sink.events[0].Withheld), want)
	}
}

func TestAReplayThatIsCutShortAtAnyFitResumesToTheSameEvents(t *testing.T) {
	for cut := range int64(7) {
		r := newRig(t, "")
		ctx, interrupt := context.WithCancel(t.Context())
		r.examiner.before = func(context.Context, string) {
			if r.examiner.fits.Load() > cut {
				interrupt()
			}
		}
		testenv.Fails(t, r.build().Replay(ctx, &feed{waiting: season()}, ReplayOptions{Name: "test"}), "canceled")
		r.replay(season()...)
		testenv.Equal(t, fmt.Sprint("events when cut at fit ", cut), r.sink.story(), seasonStory)
		if read := r.pipeline.Funnel().Messages; cut > 1 && read >= len(season()) {
			t.Errorf("cut at fit %d, it dealt with all %d messages again", cut, read)
		}
	}
}

// exposures gives one alert of a filler object for each of n exposures in a night.
func exposures(day float64, n int) (messages []consumer.Message) {
	for i := range n {
		messages = append(messages, message("filler", day+float64(i)/1000, outside))
	}
	return messages
}

func TestIdleObjectsExpireBySurveyTime(t *testing.T) {
	r := newRig(t, "")
	r.replay(slices.Concat(
		[]consumer.Message{message("idle", 0, plain), message("candidate", 0, lensed), message("recent", 20, plain)}, exposures(130, 40))...)
	testenv.Equal(t, "points", []int{len(r.object("idle").Points), len(r.object("candidate").Points), len(r.object("recent").Points)}, []int{0, 1, 1})
	testenv.Equal(t, "expired", r.pipeline.Funnel().Expired, 1)
}

func TestAWrongTimeExpiresNothing(t *testing.T) {
	r := newRig(t, "")
	messages := append(exposures(0, 40), message("a", 0, plain))
	for i := range 500 {
		messages = append(messages, message(fmt.Sprint("o", i), 9000, outside))
	}
	r.replay(append(messages, exposures(9001, 10)...)...)
	testenv.Equal(t, "points", len(r.object("a").Points), 1)
}

func TestADeepDrillingObjectIsFittedWithinTheBudget(t *testing.T) {
	if testing.Short() {
		t.Skip("runs real fits")
	}
	const visits = 100 // a night
	season := simulate.ClearDoubles()
	season.Lensed, season.Unlensed, season.Junk, season.Cadence, season.MinDelay = 1, 0, 0, 1, 30
	a := alert.Alert{Survey: alert.LSST, Object: "deep"}
	for _, p := range testenv.Value(simulate.Sky(season))(t)[0].Visits {
		for range visits / 2 {
			p.MJD, p.Exposure = p.MJD+0.0004, p.Exposure+1
			deep := p
			deep.FluxErr *= math.Sqrt(visits / 2)
			a.MJD, a.Points = p.MJD, append(a.Points, deep)
		}
	}
	r := newRig(t, "")
	r.settings.FitAttempts = 1
	r.parts.Decoder = decoderFunc(func(consumer.Message) ([]alert.Alert, error) { return []alert.Alert{a}, nil })
	r.parts.Rules = func(alert.Survey) Rules {
		return Rules{Triage: filter.Triage{Off: true}, Examiner: filter.ProfileFor(alert.LSST)}
	}
	r.replay(consumer.Message{})
	testenv.Equal(t, "events", r.sink.story(), []string{"deep 1 new"})
	if n := r.sink.events[0].Points; n < 10_000 {
		t.Errorf("only %d points were held", n)
	}
}
