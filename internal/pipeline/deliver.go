package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/snblend/snblend/internal/lenses"
	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

const deliveryBatch = 64

// deliver sends one batch of a sink's outbox, and reports whether there was any.
// It sends none while another process has the outbox.
func (p *Pipeline) deliver(ctx context.Context, sink string) (sent bool, err error) {
	var batch []state.Pending
	err = p.retry(ctx, "the "+sink+" output", func() error {
		// Each try takes the lock and reads anew: another process may have taken over.
		batch = nil
		held, err := p.Store.LockOutbox(ctx, sink, p.owner, p.settings.Lease)
		if err == nil && held {
			batch, err = p.Store.Pending(ctx, sink, deliveryBatch)
		}
		if err != nil || len(batch) == 0 {
			return err
		}
		batch = firstOfEach(batch)
		return p.send(ctx, sink, batch)
	})
	if err != nil || len(batch) == 0 {
		return false, err
	}
	return true, p.retry(ctx, "the state", func() error { return p.Store.Acknowledge(ctx, sink, batch) })
}

// firstOfEach keeps one event an object, so that a batch which fails in part
// cannot deliver an object's later event before its earlier one.
func firstOfEach(batch []state.Pending) []state.Pending {
	slices.SortStableFunc(batch, func(a, b state.Pending) int { return cmp.Compare(a.Key.ID(), b.Key.ID()) })
	return slices.CompactFunc(batch, func(a, b state.Pending) bool { return a.Key == b.Key })
}

func (p *Pipeline) send(ctx context.Context, sink string, batch []state.Pending) error {
	events := make([]schemas.Candidate, len(batch))
	for i, pending := range batch {
		var err error
		if events[i], err = schemas.DecodeCandidate(pending.Body); err != nil {
			return fmt.Errorf("%w: the outbox, for %s: %w", state.ErrUnreadable, pending.Key.ID(), err)
		}
	}
	if err := p.nameTwins(ctx, events); err != nil {
		return err
	}
	// A slow sink must not outlast the lock, or two processes would send at once.
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go func() {
		for sleep(ctx, p.settings.Lease/3, nil) {
			if held, err := p.Store.LockOutbox(ctx, sink, p.owner, p.settings.Lease); err == nil && !held {
				cancel()
			}
		}
	}()
	return p.Sinks[sink].Send(ctx, events)
}

// nameTwins warns of a candidate that is another one under a second name. It
// is done at delivery, so that two that were fitted side by side name each other.
func (p *Pipeline) nameTwins(ctx context.Context, events []schemas.Candidate) error {
	return p.Store.Announced(ctx, func(o state.Object) error {
		for i := range events {
			if c := &events[i]; o.LastNotice().Stands && o.Name != c.Object && lenses.SameSource(c.RA, c.Dec, o.RA, o.Dec) {
				c.Context.Twins = append(c.Context.Twins, o.Name)
				slices.Sort(c.Context.Twins)
			}
		}
		return nil
	})
}

// flush returns once a sink's outbox is empty, whichever process empties it.
func (p *Pipeline) flush(ctx context.Context, sink string) error {
	for {
		var left []state.Pending
		err := p.retry(ctx, "the state", func() (err error) {
			left, err = p.Store.Pending(ctx, sink, 1)
			return err
		})
		if err != nil || len(left) == 0 {
			return err
		}
		if sent, err := p.deliver(ctx, sink); err != nil {
			return err
		} else if !sent && !sleep(ctx, pollEvery, nil) {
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
