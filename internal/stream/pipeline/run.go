package pipeline

import (
	"context"
	"errors"
	"io"

	"golang.org/x/sync/errgroup"

	"github.com/snblend/snblend/consumer"
)

// Run follows a live source, if there is one, and with fit also fits and delivers.
// It waits out every outage. When ctx ends it stores and commits what it has in
// hand, finishes what it can within [Settings.Drain], and returns nil. If the
// source ends, it first finishes all that is left to do.
func (p *Pipeline) Run(ctx context.Context, source consumer.Source, fit bool) error {
	defer p.unlock(ctx)
	// Stages take no new work once taking ends, and drop what they have once working does.
	taking, stop := context.WithCancel(ctx)
	defer stop()
	working, abort := context.WithCancel(context.WithoutCancel(ctx))
	defer abort()
	context.AfterFunc(taking, func() {
		sleep(working, p.settings.Drain, nil)
		abort()
	})
	var stages errgroup.Group
	start := func(stage func() error) {
		stages.Go(func() error {
			defer stop()
			if err := stage(); taking.Err() == nil || !errors.Is(err, context.Canceled) {
				return err
			}
			return nil
		})
	}
	repeat := func(wake *signal, step func() (bool, error)) {
		start(func() error {
			for taking.Err() == nil {
				notified := wake.next()
				worked, err := step()
				if err != nil {
					return err
				} else if !worked {
					sleep(taking, pollEvery, notified)
				}
			}
			return nil
		})
	}
	repeat(new(signal), func() (bool, error) {
		_, err := p.identity(taking)
		return false, err
	})
	if source != nil {
		start(func() error { return p.expireLive(taking) })
		start(func() error {
			err := intake{Pipeline: p, source: source, live: true}.follow(taking, working)
			if errors.Is(err, io.EOF) && fit {
				return p.catchUp(taking)
			} else if errors.Is(err, io.EOF) {
				return nil
			}
			return err
		})
	}
	if fit {
		start(func() error {
			if err := p.migrate(taking); err != nil {
				return err
			}
			// Objects that were fitted before their neighbours could be found are joined at their next alert.
			<-taking.Done()
			return nil
		})
		repeat(new(signal), func() (bool, error) { return false, p.release(taking) })
		repeat(&p.changed, func() (bool, error) { return p.check(working, true) })
		for range p.settings.workers() {
			repeat(&p.due, func() (bool, error) { return p.fit(working) })
		}
		for sink := range p.Sinks {
			repeat(&p.posted, func() (bool, error) { return p.deliver(working, sink, patient) })
		}
	}
	if err := stages.Wait(); err != nil || !fit {
		return err
	}
	return p.deliverLast(working)
}

// deliverLast sends the events of the last fits. What it cannot send stays in the outbox.
func (p *Pipeline) deliverLast(ctx context.Context) error {
	var sinks errgroup.Group
	for sink := range p.Sinks {
		sinks.Go(func() (err error) {
			for sent := true; sent && err == nil && ctx.Err() == nil; {
				sent, err = p.deliver(ctx, sink, impatient)
			}
			if permanent(err) && !errors.Is(err, errRefusesAll) {
				return err
			}
			return nil
		})
	}
	return sinks.Wait()
}
