package pipeline

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/producer"
)

// intake takes batches from one source into the store.
type intake struct {
	*Pipeline
	source consumer.Source
	// live is set for a source that must be polled to keep its place in a group.
	live bool
}

// poll waits out an outage of the source.
func (in intake) poll(ctx context.Context, limit int) ([]consumer.Message, error) {
	batch, err := in.source.Poll(ctx, limit)
	if errors.Is(err, consumer.ErrUnavailable) {
		in.outages.report(in.Log, onInput, err)
		sleep(ctx, 50*time.Millisecond, nil)
		return nil, nil
	}
	if len(batch) > 0 {
		in.outages.ended(in.Log, onInput)
	}
	return batch, err
}

// hold retries do. Meanwhile a live source is paused and polled, so that it
// stays in its group and nothing piles up in memory.
func (in intake) hold(ctx context.Context, what Dependency, do func() error) error {
	if !in.live {
		return in.retry(ctx, what, do)
	}
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	paused := false
	err := in.retryWith(ctx, what, func(d time.Duration) {
		if !paused {
			if err := in.source.Pause(); err != nil {
				fail(fmt.Errorf("pausing the input: %w", err))
			}
			paused = true
		}
		for until := time.Now().Add(d); time.Now().Before(until) && sleep(ctx, 10*time.Millisecond, nil); {
			// Any fault of the source shows again at the next poll after the pause.
			batch, _ := in.source.Poll(ctx, 1)
			if len(batch) > 0 {
				fail(errors.New("the input gave a message while paused; stopping so that it is not lost"))
			}
		}
	}, do)
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if err == nil && paused {
		return in.source.Resume()
	}
	return err
}

// exempt reports whether an alert is stored whatever triage says.
func (p Parts) exempt(a alert.Alert) bool {
	return a.Object != "" && p.Lenses.Watches(a.Object, a.RA, a.Dec)
}

// NeedsHistory is for [consumer.Decoder.Sifting]: it reports whether the pipeline
// could have a use for an alert's points.
func (p Parts) NeedsHistory(a alert.Alert) bool {
	return p.Rules(a.Survey).Triage.NeedsHistory(a) || p.exempt(a)
}

// store returns nil once every packet is safe: stored, dropped by triage, or a dead letter.
// It calls meanwhile, if there is one, during its first try at the state.
func (in intake) store(ctx context.Context, packets []packet, meanwhile func()) error {
	var kept []alert.Alert
	var dropped []filter.Drop
	bad := 0
	for _, p := range packets {
		if p.bad != nil {
			if err := in.keepDeadLetter(ctx, p); err != nil {
				return err
			}
			bad++
		}
		for _, a := range p.alerts {
			in.clock.observe(a.MJD)
			reason := in.Rules(a.Survey).Triage.Reason(a)
			if reason != "" && !in.exempt(a) {
				dropped = append(dropped, reason)
			} else {
				kept = append(kept, a)
			}
		}
	}
	add := func() error {
		trimmed, err := in.Store.Add(ctx, kept)
		for _, key := range trimmed {
			in.Log.Warn("an object has more points than max_points, and they are binned in time", "object", key.ID())
		}
		if err == nil {
			in.changed.notify()
		}
		return err
	}
	if meanwhile == nil || !succeedsDuring(meanwhile, add) {
		if err := in.hold(ctx, OnState, add); err != nil {
			return err
		}
	}
	in.tally.add(func(f *Funnel) {
		f.Messages += len(packets)
		f.Undecodable += bad
		f.Alerts += len(kept) + len(dropped)
		f.Stored += len(kept)
		for _, reason := range dropped {
			f.Dropped[reason]++
		}
	})
	return nil
}

func succeedsDuring(meanwhile func(), do func() error) bool {
	result := make(chan error, 1)
	go func() { result <- do() }()
	meanwhile()
	return <-result == nil
}

func (in intake) keepDeadLetter(ctx context.Context, p packet) error {
	in.Log.Warn("skipping a message that does not decode", "message", p.Origin, "cause", p.bad)
	if in.DeadLetters == nil || len(p.Key)+len(p.Value) == 0 {
		return nil
	}
	letter := producer.DeadLetter{Origin: p.Origin, Reason: p.bad.Error(), Key: p.Key, Value: p.Value}
	return in.hold(ctx, OnDeadLetters, func() error { return in.DeadLetters.Keep(ctx, letter) })
}
