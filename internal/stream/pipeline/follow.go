package pipeline

import (
	"context"
	"fmt"
	"runtime"

	"github.com/snblend/snblend/consumer"
)

// heapFloor is memory that is never touched, and so takes no room. With little else
// alive, the collector would run every few of Rubin's packets.
const heapFloor = 32 << 20

// follower is what a live intake remembers from one batch to the next.
type follower struct {
	intake
	last   activity
	badRun int
	begun  bool
}

// follow ingests until taking ends. On a backlog, and once the state has shown
// that it works, each batch is gathered while the one before is stored.
func (in intake) follow(taking, working context.Context) error {
	defer runtime.KeepAlive(make([]byte, heapFloor))
	f, works := follower{intake: in}, false
	var next batch
	for {
		b := next
		next = (batch{})
		if len(b.packets) == 0 && b.err == nil {
			if taking.Err() != nil {
				return nil
			}
			b = in.gather(taking, working)
		}
		if len(b.packets) > 0 {
			var meanwhile func()
			if works && b.full {
				meanwhile = func() { next = in.gather(taking, working) }
			}
			if err := f.take(working, b.packets, meanwhile); err != nil {
				return err
			}
			works = true
		}
		if b.err != nil {
			return b.err
		}
	}
}

// take commits an offset only once its message is safe.
func (f *follower) take(ctx context.Context, packets []packet, meanwhile func()) error {
	if err := f.decode(ctx, packets); err != nil {
		return err
	}
	if !f.begun {
		if err := f.askInput(ctx); err != nil {
			return err
		}
		f.begun = true
	}
	tonight, messages := 0, make([]consumer.Message, len(packets))
	for i, p := range packets {
		messages[i] = p.Message
		tonight, f.badRun = max(tonight, p.night()), f.badRun+1
		if p.bad == nil {
			f.badRun = 0
		}
	}
	f.noteActivity(ctx, &f.last, tonight)
	if err := f.store(ctx, packets, meanwhile); err != nil {
		return err
	}
	// A commit that is lost, as in a rebalance, only means that the batch comes again.
	if err := f.source.Commit(messages); err != nil {
		f.Log.Debug("an offset was not committed", "cause", err)
	}
	limit := f.settings.MaxBadRun
	if limit > 0 && f.badRun >= limit {
		return fmt.Errorf("%d messages in a row did not decode, the last because %w; they are among the dead letters; "+
			"check the topic and the schemas, or set max_bad_run to 0", f.badRun, packets[len(packets)-1].bad)
	}
	return nil
}
