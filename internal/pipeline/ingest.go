package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/phot"
	"github.com/snblend/snblend/producer"
	"github.com/snblend/snblend/state"
)

// batchMessages bounds the messages in hand: 40 MB of Rubin's largest.
const batchMessages = 128

// packet is a message with what it decoded to.
type packet struct {
	consumer.Message
	alerts  []alert.Alert
	bad     error
	decoded bool
}

// night is that of the packet's latest alert, or 0.
func (p *packet) night() (n int) {
	for _, a := range p.alerts {
		n = max(n, phot.Night(a.MJD))
	}
	return n
}

// intake takes batches from one source into the store.
type intake struct {
	*Pipeline
	source consumer.Source
	// live is set for a source that must be polled to keep its place in a group.
	live bool
}

// poll waits out an outage of the source.
func (in intake) poll(ctx context.Context) ([]consumer.Message, error) {
	batch, err := in.source.Poll(ctx, batchMessages)
	if errors.Is(err, consumer.ErrUnavailable) {
		in.outages.report(in.Log, "the input", err)
		sleep(ctx, 50*time.Millisecond, nil)
		return nil, nil
	}
	if len(batch) > 0 {
		in.outages.ended(in.Log, "the input")
	}
	return batch, err
}

// hold retries do. Meanwhile a live source is paused and polled, so that it
// stays in its group and nothing piles up in memory.
func (in intake) hold(ctx context.Context, what string, do func() error) error {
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
			if batch, _ := in.source.Poll(ctx, 1); len(batch) > 0 {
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

// decode uses every core, and waits for a schema registry that is away.
func (in intake) decode(ctx context.Context, batch []consumer.Message) ([]packet, error) {
	packets := make([]packet, len(batch))
	for i, m := range batch {
		packets[i].Message = m
	}
	return packets, in.hold(ctx, "the schema registry", func() error {
		var next atomic.Int64
		var wg sync.WaitGroup
		errs := make([]error, min(len(packets), runtime.GOMAXPROCS(0)))
		for w := range errs {
			wg.Go(func() {
				for i := int(next.Add(1)) - 1; i < len(packets) && errs[w] == nil; i = int(next.Add(1)) - 1 {
					errs[w] = in.decodeOne(ctx, &packets[i])
				}
			})
		}
		wg.Wait()
		return cmp.Or(errs...)
	})
}

// decodeOne fails only if the fault is not the message's.
func (in intake) decodeOne(ctx context.Context, p *packet) error {
	if p.decoded {
		return nil
	}
	alerts, err := catch(func() ([]alert.Alert, error) { return in.Decoder.Decode(ctx, p.Message) })
	if err != nil && (errors.Is(err, consumer.ErrUnavailable) || ctx.Err() != nil) {
		return err
	}
	for _, a := range alerts {
		if a.Object != "" && !(state.Key{Survey: a.Survey, Name: a.Object}).Valid() {
			err = fmt.Errorf("the object's name is not text of at most %d bytes", state.MaxKeyLength)
		}
	}
	if bad := new(consumer.BadMessageError); errors.As(err, &bad) {
		err = bad.Err
	}
	if p.decoded, p.bad = true, err; err == nil {
		p.alerts = alerts
	}
	return nil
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
func (in intake) store(ctx context.Context, packets []packet) error {
	var kept []alert.Alert
	var dropped []filter.Drop
	bad := 0
	for _, p := range packets {
		if p.bad != nil {
			if err := in.bury(ctx, p); err != nil {
				return err
			}
			bad++
		}
		for _, a := range p.alerts {
			in.clock.see(a.MJD)
			if reason := in.Rules(a.Survey).Triage.Reason(a); reason != "" && !in.exempt(a) {
				dropped = append(dropped, reason)
			} else {
				kept = append(kept, a)
			}
		}
	}
	err := in.hold(ctx, "the state", func() error {
		trimmed, err := in.Store.Add(ctx, kept)
		for _, key := range trimmed {
			in.Log.Warn("an object has more points than max_points, and loses its oldest", "object", key.ID())
		}
		return err
	})
	if err != nil {
		return err
	}
	in.changed.ring()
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

func (in intake) bury(ctx context.Context, p packet) error {
	in.Log.Warn("skipping a message that does not decode", "message", p.Origin, "cause", p.bad)
	if in.DeadLetters == nil || len(p.Key)+len(p.Value) == 0 {
		return nil
	}
	letter := producer.DeadLetter{Origin: p.Origin, Reason: p.bad.Error(), Key: p.Key, Value: p.Value}
	return in.hold(ctx, "the dead letters", func() error { return in.DeadLetters.Keep(ctx, letter) })
}
