package pipeline

import (
	"context"
	"math"

	"golang.org/x/sync/errgroup"
)

// catchUp returns once every object has had the fit that its points call for,
// and every event is delivered. It waits for leases that others hold.
func (p *Pipeline) catchUp(ctx context.Context) error {
	for waits := 0; ; waits++ {
		if err := p.exhaust(ctx, func(ctx context.Context) (bool, error) { return p.check(ctx, false) }); err != nil {
			return err
		}
		if err := p.exhaust(ctx, p.fit); err != nil {
			return err
		}
		var busy bool
		err := p.retry(ctx, OnState, func() (err error) {
			busy, err = p.Store.Busy(ctx)
			if err == nil {
				_, err = p.Store.Release(ctx, math.MaxInt32)
			}
			if err == nil && !busy {
				busy, err = p.Store.Busy(ctx)
			}
			return err
		})
		if err != nil {
			return err
		}
		if !busy {
			break
		}
		if waits == 10 {
			p.Log.Info("waiting for objects that another process has; those of a dead one come free within its lease")
		}
		if !sleep(ctx, pollEvery, nil) {
			return ctx.Err()
		}
	}
	var sinks errgroup.Group
	for sink := range p.Sinks {
		sinks.Go(func() error { return p.flush(ctx, sink) })
	}
	return sinks.Wait()
}

// exhaust repeats a step on every worker until it finds nothing to do.
func (p *Pipeline) exhaust(ctx context.Context, step func(context.Context) (bool, error)) error {
	workers, ctx := errgroup.WithContext(ctx)
	for range p.settings.workers() {
		workers.Go(func() (err error) {
			for worked := true; worked && err == nil; {
				worked, err = step(ctx)
			}
			return err
		})
	}
	return workers.Wait()
}
