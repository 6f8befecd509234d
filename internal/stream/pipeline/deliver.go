package pipeline

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/snblend/snblend/internal/files/lenses"
	"github.com/snblend/snblend/producer"
	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

const deliveryBatch = 64

// errRefusesAll ends a delivery that will not wait for an output to be mended.
var errRefusesAll = errors.New("refuses every event that is left")

// patience says whether a delivery waits for an output that refuses every event.
type patience bool

const (
	patient   patience = true
	impatient patience = false
)

// deliver sends one batch of a sink's outbox, and reports whether there was any.
// It sends none while another process has the outbox.
func (p *Pipeline) deliver(ctx context.Context, sink string, waits patience) (sent bool, err error) {
	r := p.refusals[sink]
	err = p.retry(ctx, onOutput(sink), func() error {
		r.delivering.Lock()
		defer r.delivering.Unlock()
		// Each try takes the lock and reads anew: another process may have taken over.
		sent = false
		held, err := p.Store.LockOutbox(ctx, sink, p.owner, p.settings.Lease)
		if err != nil || !held {
			return err
		}
		front, err := p.Store.Pending(ctx, sink, r.window)
		if err != nil || len(front) == 0 {
			return err
		}
		sent = true
		return p.offer(ctx, sink, r.choose(front), waits)
	})
	return sent && err == nil, err
}

// offer sends a batch, and takes out of the outbox what has arrived.
func (p *Pipeline) offer(ctx context.Context, sink string, batch []state.Pending, waits patience) error {
	events := make([]schemas.Candidate, len(batch))
	for i, pending := range batch {
		var err error
		events[i], err = schemas.DecodeCandidate(pending.Body)
		if err != nil {
			return fmt.Errorf("%w: the outbox, for %s: %w", state.ErrUnreadable, pending.Key.ID(), err)
		}
	}
	err := p.send(ctx, sink, events)
	arrived := len(batch)
	refusal, refused := errors.AsType[*producer.RefusedError](err)
	if refused {
		arrived = refusal.Index
	} else if err != nil {
		return err
	}
	if arrived > 0 {
		selective, selects := p.Sinks[sink].(producer.Selective)
		p.refusals[sink].delivered(batch[:arrived], !selects || slices.ContainsFunc(events[:arrived], selective.Wants))
		if err := p.retry(ctx, OnState, func() error { return p.Store.Acknowledge(ctx, sink, batch[:arrived]) }); err != nil {
			return err
		}
	}
	if !refused {
		return nil
	}
	return p.settleRefusal(ctx, sink, batch[arrived], refusal, waits)
}

// settleRefusal sets a refused event aside, or returns an error if the output is at fault.
func (p *Pipeline) settleRefusal(ctx context.Context, sink string, event state.Pending, refusal *producer.RefusedError, waits patience) error {
	r := p.refusals[sink]
	switch r.refused(event, refusal.OfContent) {
	case undecided:
		return nil
	case theEvent:
		if err := p.retry(ctx, OnState, func() error { return p.Store.SetAside(ctx, sink, event, refusal.Error()) }); err != nil {
			return err
		}
		p.Log.Error("an output refuses an event, which is set aside; see 'snblend state refused'", "output", sink, "object", event.Key.ID(), "cause", refusal)
		p.tally.add(func(f *Funnel) { f.SetAside++ })
		return nil
	}
	if err := p.retry(ctx, OnState, func() error { return p.takeBack(ctx, sink) }); err != nil {
		return err
	}
	// An output that has taken nothing, and blames the sender or the address, is plainly an outage.
	mayBeTheEvents := r.accepted || refusal.OfContent
	if waits == impatient && mayBeTheEvents && r.exhausted() {
		return fmt.Errorf("the %s output %w (%w); they stay in its outbox, so mend it and give the same command again", sink, errRefusesAll, refusal)
	}
	return refusal
}

// takeBack returns to the outbox the events that were wrongly presumed to be at fault.
func (p *Pipeline) takeBack(ctx context.Context, sink string) error {
	r := p.refusals[sink]
	if len(r.presumed) == 0 {
		return nil
	}
	kept, err := p.Store.Refused(ctx)
	if err != nil {
		return err
	}
	kept = slices.DeleteFunc(kept, func(k state.Refused) bool {
		return k.Sink != sink || !slices.ContainsFunc(r.presumed, func(event state.Pending) bool { return bytes.Equal(event.Body, k.Body) })
	})
	if err := p.Store.Retry(ctx, kept...); err != nil {
		return err
	}
	r.presumed = nil
	p.Log.Warn("an output refuses other events too, so those that were just set aside are back in its outbox", "output", sink, "events", len(kept))
	p.tally.add(func(f *Funnel) { f.SetAside -= len(kept) })
	return nil
}

func (p *Pipeline) send(ctx context.Context, sink string, events []schemas.Candidate) error {
	if err := p.nameTwins(ctx, events); err != nil {
		return err
	}
	// A slow sink must not outlast the lock, or two processes would send at once.
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go func() {
		for sleep(ctx, p.settings.Lease/3, nil) {
			held, err := p.Store.LockOutbox(ctx, sink, p.owner, p.settings.Lease)
			if err == nil && !held {
				cancel()
			}
		}
	}()
	return p.Sinks[sink].Send(ctx, events)
}

// nameTwins warns of a candidate that is another one under a second name. It
// is done at delivery, so that two that were fitted side by side name each other.
func (p *Pipeline) nameTwins(ctx context.Context, events []schemas.Candidate) error {
	for i := range events {
		c := &events[i]
		near, err := p.Store.Around(ctx, c.RA, c.Dec)
		if err != nil {
			return err
		}
		for _, o := range near {
			if o.IsCandidate() && o.Name != c.Object && lenses.SameSource(c.RA, c.Dec, o.RA, o.Dec) {
				c.Context.Twins = append(c.Context.Twins, o.Name)
			}
		}
		slices.Sort(c.Context.Twins)
	}
	return nil
}

// flush returns once a sink's outbox is empty, whichever process empties it, or with
// [errRefusesAll] once it holds only events that the sink has refused.
func (p *Pipeline) flush(ctx context.Context, sink string) error {
	for {
		var left []state.Pending
		err := p.retry(ctx, OnState, func() (err error) {
			left, err = p.Store.Pending(ctx, sink, 1)
			return err
		})
		if err != nil || len(left) == 0 {
			return err
		}
		sent, err := p.deliver(ctx, sink, impatient)
		if err != nil {
			return err
		}
		if !sent && !sleep(ctx, pollEvery, nil) {
			return ctx.Err()
		}
	}
}

// unlock spares the next process the wait for the locks. If it fails, they run out.
func (p *Pipeline) unlock(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	for sink := range p.Sinks {
		_, _ = p.Store.LockOutbox(ctx, sink, p.owner, 0)
	}
}
