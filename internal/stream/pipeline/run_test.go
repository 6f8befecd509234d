package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/alicebob/miniredis/v2"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/producer"
	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

func TestAnObjectIsFittedOnceANightAndItsLastPointsAreToo(t *testing.T) {
	r := newRig(t, "")
	stop := r.start()
	r.feed.push(message("a", 0, plain))
	r.awaitStage("a", 1, state.Settled)
	for i := range 3 {
		r.feed.push(message("a", 0.1*float64(i+1), lensed))
		r.awaitStage("a", i+2, state.Held)
	}
	testenv.Equal(t, "fits in the first night", r.examiner.fits.Load(), 1)

	r.feed.push(message("asteroid", 1, plain))
	r.awaitStory("a 1 new")
	r.feed.push(message("a", 1.1, lensed))
	r.awaitStory("a 1 new", "a 2 updated")
	r.feed.push(message("a", 1.2, plain))
	r.awaitStage("a", 6, state.Held)

	testenv.Must(t, stop())
	r.settings.Settle = time.Millisecond
	r.start()
	r.awaitStory("a 1 new", "a 2 updated", "a 3 retracted")
	r.feed.push(message("a", 2, outside))
	r.awaitStage("a", 7, state.Settled)
	testenv.Equal(t, "fits in all", r.examiner.fits.Load(), 4)
}

func TestFitsThatPanicOrHangAreBoundedAndBlockNothing(t *testing.T) {
	r := newRig(t, "")
	r.settings.Workers, r.settings.FitAttempts, r.settings.FitTimeout = 1, 2, time.Second
	r.examiner.before = func(_ context.Context, object string) {
		switch object {
		case "panics":
			panic("index out of range")
		case "hangs":
			<-t.Context().Done()
		}
	}
	r.replay(message("hangs", 0, lensed), message("panics", 0, lensed), message("sound", 0, lensed))
	testenv.Equal(t, "events", r.sink.story(), []string{"sound 1 new"})
	for name, cause := range map[string]string{"panics": "panic: index out of range", "hangs": "the fit took longer than fit_timeout, 1s"} {
		o := r.object(name)
		testenv.Equal(t, name, fmt.Sprint(o.Stage, " ", o.Failures, " ", o.Error), "failed 2 "+cause)
	}
}

func TestAnObjectThatKillsItsWorkersIsSetAside(t *testing.T) {
	r := newRig(t, "")
	testenv.Value(r.parts.Store.Add(t.Context(), testenv.Value(decode(message("a", 0, lensed)))(t)))(t)
	for range maxLapses {
		testenv.Equal(t, "claimed", len(testenv.Value(r.parts.Store.Claim(t.Context(), state.Changed, 1, -time.Second))(t)), 1)
	}
	r.replay()
	testenv.Equal(t, "stage and fits", fmt.Sprint(r.object("a").Stage, " ", r.examiner.fits.Load()), "failed 0")
}

func TestAWorkerThatHasLostItsLeaseGivesUp(t *testing.T) {
	r := newRig(t, "")
	r.settings.Lease, r.settings.Workers = time.Second, 1
	r.examiner.before = func(ctx context.Context, object string) {
		if r.examiner.fits.Load() == 1 {
			_, _ = r.parts.Store.Requeue(ctx, state.Key{Survey: alert.ZTF, Name: object})
			<-ctx.Done()
		}
	}
	r.replay(message("a", 0, lensed))
	testenv.Equal(t, "events", r.sink.story(), []string{"a 1 new"})
	testenv.Equal(t, "failures", r.pipeline.Funnel().FailedFits, 0)
}

// Whatever is away, the source is paused and polled, and nothing is committed.
func TestNothingIsCommittedBeforeItIsSafe(t *testing.T) {
	for name, outage := range map[string]func(r *rig, redis *miniredis.Miniredis, dead *recorder) (end func()){
		"state": func(_ *rig, redis *miniredis.Miniredis, _ *recorder) func() {
			redis.SetError("ERR away")
			return func() { redis.SetError("") }
		},
		"registry": func(r *rig, _ *miniredis.Miniredis, _ *recorder) func() {
			var back atomic.Bool
			r.parts.Decoder = decoderFunc(func(m consumer.Message) ([]alert.Alert, error) {
				if m.Origin == "a" && !back.Load() {
					return nil, consumer.ErrUnavailable
				}
				return decode(m)
			})
			return func() { back.Store(true) }
		},
		"dead letters": func(_ *rig, _ *miniredis.Miniredis, dead *recorder) func() {
			dead.away.Store(true)
			return func() { dead.away.Store(false) }
		},
	} {
		t.Run(name, func(t *testing.T) {
			redis, dead := miniredis.RunT(t), &recorder{}
			r := newRig(t, "redis://"+redis.Addr())
			r.parts.DeadLetters = dead
			end := outage(r, redis, dead)
			r.feed.push(message("a", 0, lensed), consumer.Message{Origin: "junk", Key: []byte("k"), Value: []byte("?")})
			r.feed.push(exposures(0, 3*batchMessages)...)
			stop := r.start()
			testenv.Eventually(t, "polls while paused", func() bool { return r.feed.read(&r.feed.pausedPolls) > 10 })
			testenv.Equal(t, "committed and polled", []int{r.feed.read(&r.feed.committed), r.feed.read(&r.feed.polled)}, []int{0, batchMessages})
			end()
			r.awaitStory("a 1 new")
			testenv.Eventually(t, "the commits", func() bool { return r.feed.read(&r.feed.committed) == 2+3*batchMessages })
			testenv.Must(t, stop())
			testenv.Equal(t, "dead letters", dead.letters, []producer.DeadLetter{{Origin: "junk", Reason: "it is noise", Key: []byte("k"), Value: []byte("?")}})
		})
	}
}

func TestADecoderThatPanicsCostsOneMessage(t *testing.T) {
	r, dead := newRig(t, ""), &recorder{}
	r.parts.DeadLetters, r.parts.Decoder = dead, decoderFunc(func(m consumer.Message) ([]alert.Alert, error) {
		if m.Origin == "b" {
			panic("oops")
		}
		return decode(m)
	})
	r.replay(message("a", 0, lensed), message("b", 0, lensed), message(strings.Repeat("c", 300), 0, lensed))
	testenv.Equal(t, "events", r.sink.story(), []string{"a 1 new"})
	testenv.Equal(t, "reasons", []string{dead.letters[0].Reason, dead.letters[1].Reason}, []string{"panic: oops", "the object's name is not text of at most 256 bytes"})
}

func TestAStreamOfWhichNothingDecodesStopsTheRun(t *testing.T) {
	r := newRig(t, "")
	r.settings.MaxBadRun = 200
	noise := slices.Repeat([]consumer.Message{{Value: []byte("?")}}, 199)
	r.feed.push(slices.Concat(noise, exposures(0, 1), noise, noise, noise)...)
	testenv.Fails(t, r.build().Run(t.Context(), r.feed, true), "in a row did not decode, the last because it is noise")
	testenv.Equal(t, "committed", r.feed.committed, 4*batchMessages)
}

func TestASinkThatIsAwayHoldsUpNoOtherAndCatchesUpInOrder(t *testing.T) {
	r, slow := newRig(t, ""), &recorder{}
	r.parts.Sinks["slow"] = slow
	slow.away.Store(true)
	r.start()
	want := []string{"a 1 new", "a 2 retracted", "a 3 new"}
	for day, flux := range []float64{lensed, plain, lensed} {
		r.feed.push(message("a", float64(day), flux))
		r.awaitStory(want[:day+1]...)
	}
	slow.away.Store(false)
	r.sink = slow
	r.awaitStory(want...)
}

func TestStoppingFinishesTheFitInHand(t *testing.T) {
	r := newRig(t, "")
	started, proceed := make(chan struct{}), make(chan struct{})
	r.examiner.before = func(context.Context, string) {
		close(started)
		<-proceed
	}
	r.feed.push(message("a", 0, lensed))
	stop := r.start()
	<-started
	time.AfterFunc(50*time.Millisecond, func() { close(proceed) })
	testenv.Must(t, stop())
	testenv.Equal(t, "events", r.sink.story(), []string{"a 1 new"})
	testenv.Equal(t, "committed", r.feed.committed, 1)
}

func TestStoppingHandsBackWhatItCannotFinish(t *testing.T) {
	r := newRig(t, "")
	r.settings.Drain, r.settings.Lease = 0, time.Hour
	r.examiner.before = func(ctx context.Context, object string) {
		if object == "slow" {
			<-ctx.Done()
		}
	}
	r.sink.away.Store(true)
	r.feed.push(message("slow", 0, lensed), message("a", 0, lensed))
	stop := r.start()
	testenv.Eventually(t, "both fits", func() bool { return r.examiner.fits.Load() == 2 && r.sink.refused.Load() > 0 })
	testenv.Must(t, stop())
	testenv.Equal(t, "failures", r.object("slow").Failures, 0)

	r.examiner = &examiner{}
	r.sink.away.Store(false)
	r.replay()
	testenv.Equal(t, "events", r.sink.story(), []string{"a 1 new", "slow 1 new"})
}

func TestALiveRunExpiresIdleObjects(t *testing.T) {
	r := newRig(t, "")
	r.start()
	r.feed.push(message("idle", 0, plain), message("recent", 20, plain))
	r.feed.push(exposures(130, 40)...)
	testenv.Eventually(t, "expiry", func() bool { return r.pipeline.Funnel().Expired > 0 })
	testenv.Equal(t, "points", []int{len(r.object("idle").Points), len(r.object("recent").Points)}, []int{0, 1})
}

func TestStateThatCannotBeReadStopsTheRunUncommitted(t *testing.T) {
	redis := miniredis.RunT(t)
	r := newRig(t, "redis://"+redis.Addr())
	r.replay(message("a", 0, plain))
	for _, key := range redis.Keys() {
		if strings.HasSuffix(key, ":o:ztf:a") {
			testenv.Must(t, redis.Set(key, "damaged beyond reading"))
		}
	}
	r.feed.push(message("a", 1, lensed))
	testenv.Fails(t, r.build().Run(t.Context(), r.feed, true), "cannot read the state: the record of ztf:a")
	testenv.Equal(t, "committed", r.feed.committed, 0)
}

// forgetful takes events, and says the first time that it has not.
type forgetful struct {
	*recorder
	once sync.Once
}

func (f *forgetful) Send(ctx context.Context, events []schemas.Candidate) error {
	err := f.recorder.Send(ctx, events)
	f.once.Do(func() { err = errors.New("the reply was lost") })
	return err
}

func TestAnEventThatIsSentAgainIsTheSame(t *testing.T) {
	r := newRig(t, "")
	r.parts.Sinks["sink"] = &forgetful{recorder: r.sink}
	r.replay(message("a", 0, lensed))
	testenv.Equal(t, "events", r.sink.story(), []string{"a 1 new", "a 1 new"})
	testenv.Equal(t, "the repeat", r.sink.events[1], r.sink.events[0])
}
