package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/state"
)

const (
	// batchMessages and batchBytes bound a batch. At most two are in hand.
	batchMessages = 128
	batchBytes    = 16 << 20
	// pollMessages are few, so that each is decoded while it is still in the processor's cache.
	pollMessages = 8
)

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
		n = max(n, lightcurve.Night(a.MJD))
	}
	return n
}

// batch is what a source gave in one go.
type batch struct {
	packets []packet
	full    bool  // the source probably has more
	err     error // with which it stopped, after these packets
}

// gather polls until it has a full batch or the source has no more for now.
// Meanwhile it decodes what it can; the rest is left for [intake.decode].
func (in intake) gather(taking, working context.Context) batch {
	b := batch{packets: make([]packet, 0, batchMessages), full: true} // never moved, since decoders point into it
	_ = in.decodeEach(working, func(decode func(*packet)) {
		for size := 0; b.full && len(b.packets) < batchMessages && size < batchBytes && taking.Err() == nil; {
			var messages []consumer.Message
			messages, b.err = in.poll(taking, pollMessages)
			for _, m := range messages {
				b.packets, size = append(b.packets, packet{Message: m}), size+len(m.Value)
				decode(&b.packets[len(b.packets)-1])
			}
			b.full = len(messages) == pollMessages
		}
	})
	return b
}

// decode does the packets that are not yet decoded, and waits for a schema registry
// that is away, or for Lasair's API.
func (in intake) decode(ctx context.Context, packets []packet) error {
	decodeRest := func() error {
		return in.decodeEach(ctx, func(decode func(*packet)) {
			for i := range packets {
				if !packets[i].decoded {
					decode(&packets[i])
				}
			}
		})
	}
	err := decodeRest()
	switch {
	case err == nil:
		return nil
	case errors.Is(err, consumer.ErrLasairUnavailable):
		return in.hold(ctx, OnLasair, decodeRest)
	}
	return in.hold(ctx, OnRegistry, decodeRest)
}

// decodeEach decodes, on every core, the packets that feed hands over.
func (in intake) decodeEach(ctx context.Context, feed func(decode func(*packet))) error {
	waiting, errs := make(chan *packet, batchMessages), make([]error, runtime.GOMAXPROCS(0))
	var workers sync.WaitGroup
	started := 0
	feed(func(p *packet) {
		waiting <- p
		if started == len(errs) {
			return
		}
		err := &errs[started]
		started++
		workers.Go(func() {
			for p := range waiting {
				if *err == nil {
					*err = in.decodeOne(ctx, p)
				}
			}
		})
	})
	close(waiting)
	workers.Wait()
	return cmp.Or(errs...)
}

// decodeOne fails only if the fault is not the message's.
func (in intake) decodeOne(ctx context.Context, p *packet) error {
	alerts, err := catch(func() ([]alert.Alert, error) { return in.Decoder.Decode(ctx, p.Message) })
	if err != nil && (errors.Is(err, consumer.ErrUnavailable) || ctx.Err() != nil) {
		return err
	}
	for _, a := range alerts {
		if a.Object != "" && !(state.Key{Survey: a.Survey, Name: a.Object}).Valid() {
			err = fmt.Errorf("the object's name is not text of at most %d bytes", state.MaxKeyLength)
		}
	}
	bad := new(consumer.BadMessageError)
	if errors.As(err, &bad) {
		err = bad.Err
	}
	p.decoded, p.bad = true, err
	if err == nil {
		p.alerts, p.Key, p.Value = alerts, nil, nil // only a dead letter needs the bytes
	}
	return nil
}
