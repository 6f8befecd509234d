package monitor

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/snblend/snblend/access/diskfull"
	"github.com/snblend/snblend/internal/stream/pipeline"
	"github.com/snblend/snblend/state"
)

// Stalls lists what keeps a state, and the pipeline if there is one, from working. The
// state is tried afresh, so that it shows as full even while nothing needs storing.
func Stalls(ctx context.Context, store *state.Store, p *pipeline.Pipeline) []pipeline.Stall {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	var stalls []pipeline.Stall
	if p != nil {
		stalls = p.Stalls()
	}
	_, err := store.Busy(ctx)
	if err == nil {
		err = store.Writable(ctx)
	}
	if err == nil {
		return stalls
	}
	stalls = slices.DeleteFunc(stalls, func(s pipeline.Stall) bool { return s.On == pipeline.OnState })
	return slices.Insert(stalls, 0, pipeline.Stall{On: pipeline.OnState, Cause: err})
}

// The reasons for a stall, as the metric gives them.
const (
	reasonFull        = "full"
	reasonUnavailable = "unavailable"
)

func reasonOf(s pipeline.Stall) string {
	if errors.Is(s.Cause, state.ErrFull) || diskfull.Is(s.Cause) {
		return reasonFull
	}
	return reasonUnavailable
}

// Explain says in one line why the work has stalled.
func Explain(s pipeline.Stall) string {
	switch {
	case reasonOf(s) == reasonFull:
		return fmt.Sprintf("stalled, because there is no room for the %s: %v", s.On, s.Cause)
	case s.On == pipeline.OnState:
		return fmt.Sprintf("stalled, because the state does not answer, or takes no writes: %v", s.Cause)
	}
	return fmt.Sprintf("stalled, because the %s cannot be used: %v", s.On, s.Cause)
}

// spoilsReadiness leaves out the outages of other people's services. One dead webhook
// would otherwise make every pod unready, and hold up the rollout that mends it.
func spoilsReadiness(s pipeline.Stall) bool {
	return s.On == pipeline.OnState || s.On == pipeline.OnDeadLetters || reasonOf(s) == reasonFull
}
