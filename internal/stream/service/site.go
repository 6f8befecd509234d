package service

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/snblend/snblend/internal/command/console"
	"github.com/snblend/snblend/internal/offline/batch"
	"github.com/snblend/snblend/internal/review/roster"
	"github.com/snblend/snblend/internal/review/web"
	"github.com/snblend/snblend/internal/stream/monitor"
	"github.com/snblend/snblend/internal/stream/pipeline"
	"github.com/snblend/snblend/state"
)

// NewSite returns the web page. It takes a nil pipeline for a state that nothing here is filling.
func NewSite(candidates *roster.Roster, profiles *batch.Profiles, p *pipeline.Pipeline) *web.Site {
	latest := &rollingCensus{store: candidates.Store}
	funnel := func(ctx context.Context) ([]web.Count, error) {
		held, err := latest.get(ctx)
		if err != nil {
			return nil, err
		}
		if p == nil {
			return funnelLines(nil, held), nil
		}
		return funnelLines(new(p.Funnel()), held), nil
	}
	warn := func(ctx context.Context) []string { return warnings(ctx, candidates.Store, p) }
	explain := func(ctx context.Context, o *state.Object) (string, error) { return Explain(ctx, profiles, o) }
	return &web.Site{Roster: candidates, Explain: explain, Funnel: funnel, Warnings: warn}
}

// rollingCensus renews a census as it is asked for. That reads every object, so it is given at
// most a twentieth of the time, and nobody waits for one that is slow while there is an older one.
type rollingCensus struct {
	store *state.Store

	mu       sync.Mutex
	held     *census // nil before the first
	err      error
	took     time.Duration
	next     time.Time
	counting chan struct{} // closed when the census that is under way ends; nil if there is none
}

func (c *rollingCensus) get(ctx context.Context) (*census, error) {
	const quick = 5 * time.Millisecond
	c.mu.Lock()
	if c.counting == nil && time.Now().After(c.next) {
		c.counting = make(chan struct{})
		go c.count(context.WithoutCancel(ctx))
	}
	counting, waits := c.counting, c.held == nil || c.took < quick
	c.mu.Unlock()
	if counting != nil && waits {
		select {
		case <-counting:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.held, c.err
}

func (c *rollingCensus) count(ctx context.Context) {
	const rest = 20 // times as long as the count took
	start := time.Now()
	counted, err := takeCensus(ctx, c.store)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.held, c.err = nil, err
	if err == nil {
		c.held, c.took = &counted, time.Since(start)
		c.next = time.Now().Add(rest * c.took)
	}
	close(c.counting)
	c.counting = nil
}

// warnings lists what the page tells an operator. The pipeline may be nil.
func warnings(ctx context.Context, store *state.Store, p *pipeline.Pipeline) (lines []string) {
	for _, stall := range monitor.Stalls(ctx, store, p) {
		lines = append(lines, "snblend is "+monitor.Explain(stall))
	}
	if p != nil && p.Funnel().StateLosses > 0 {
		lines = append(lines, "The state was emptied or replaced, so earlier candidates may be missing here.")
	}
	// A state that cannot be counted is among the stalls.
	stats, _ := store.Stats(ctx)
	if len(stats.Refused) > 0 {
		lines = append(lines, fmt.Sprintf("Outputs have refused %s%s; see 'snblend state refused'.", console.Counted(console.Total(stats.Refused), "event"), console.Breakdown(stats.Refused)))
	}
	return lines
}
