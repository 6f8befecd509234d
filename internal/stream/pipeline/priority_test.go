package pipeline

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/state"
)

// crowdedNight has many hopeless objects, and behind them a promising one and a candidate.
func crowdedNight(day float64) (night []consumer.Message) {
	for i := range 20 {
		night = append(night, message(fmt.Sprint("hopeless", i), day, plain))
	}
	return append(night, message("promising", day, plain), message("standing", day, lensed))
}

func newCrowdedRig(t *testing.T) *rig {
	r := newRig(t, "")
	r.settings.Workers = 1
	r.examiner.probabilities = map[string]float64{"promising": 0.002, "standing": 0.5}
	for i := range 20 {
		r.examiner.probabilities[fmt.Sprint("hopeless", i)] = 1e-60
	}
	r.replay(crowdedNight(0.1)...)
	return r
}

func TestCandidatesAndPromisingObjectsAreFittedFirst(t *testing.T) {
	r := newCrowdedRig(t)
	var order []string
	r.examiner.before = func(_ context.Context, object string) { order = append(order, object) }
	r.replay(crowdedNight(1.1)...)
	testenv.Equal(t, "fits", len(order), 22)
	// One claim in eight goes to the longest wait instead.
	testenv.Equal(t, "among the first three", slices.Contains(order[:3], "standing") && slices.Contains(order[:3], "promising"), true)
}

func TestAPromisingObjectDoesNotWaitForTheEndOfItsNight(t *testing.T) {
	r := newCrowdedRig(t)
	r.start()
	r.feed.push(message("hopeless0", 1.1, plain), message("promising", 1.1, plain))
	r.awaitStage("hopeless0", 2, state.Settled)
	r.awaitStage("promising", 2, state.Settled)
	r.feed.push(message("hopeless0", 1.2, lensed), message("promising", 1.2, lensed))
	r.awaitStory("standing 1 new", "promising 1 new")
	r.awaitStage("hopeless0", 3, state.Held)
	r.feed.push(message("promising", 1.3, lensed))
	r.awaitStage("promising", 4, state.Held)
}

func TestOverloadPutsOffTheHopelessAndLosesNone(t *testing.T) {
	r := newCrowdedRig(t)
	r.settings.ShedAfter = 10 * time.Millisecond
	busy := make(chan struct{})
	free := sync.OnceFunc(func() { close(busy) })
	r.examiner.before = func(context.Context, string) { <-busy }
	r.feed.push(crowdedNight(1.1)...)
	stop := r.start()
	defer free()
	// The one worker may have taken one of them before the others came.
	testenv.Eventually(t, "fits to be shed", func() bool { return r.pipeline.Funnel().Shed >= 19 })
	free()
	r.awaitStage("promising", 2, state.Settled)
	r.awaitStory("standing 1 new", "standing 2 updated")
	testenv.Eventually(t, "all that was shed to be held", func() bool {
		return testenv.Value(r.parts.Store.Stats(t.Context()))(t).Stages[state.Held] == r.pipeline.Funnel().Shed
	})
	testenv.Must(t, stop())
	r.replay()
	testenv.Equal(t, "fits of both nights", r.examiner.fits.Load(), 2*22)
}
