package pipeline

import (
	"context"
	"fmt"
	"runtime"

	"github.com/snblend/snblend/consumer"
)

// heapFloor is memory that is never touched, and so takes no room. With little else
// alive, the collector would run every few of Rubin's packets.
const heapFloor = 48 << 20

// follow ingests until taking ends. An offset is committed only once its message is safe.
func (in intake) follow(taking, working context.Context) error {
	defer runtime.KeepAlive(make([]byte, heapFloor))
	var last activity
	badRun := 0
	for taking.Err() == nil {
		packets, sourceErr := in.gather(taking, working)
		if len(packets) == 0 && sourceErr == nil {
			continue
		} else if len(packets) == 0 {
			return sourceErr
		}
		if err := in.decode(working, packets); err != nil {
			return err
		}
		tonight, batch := 0, make([]consumer.Message, len(packets))
		for i, p := range packets {
			batch[i] = p.Message
			if tonight, badRun = max(tonight, p.night()), badRun+1; p.bad == nil {
				badRun = 0
			}
		}
		in.noteActivity(working, &last, tonight)
		if err := in.store(working, packets); err != nil {
			return err
		}
		// A commit that is lost, as in a rebalance, only means that the batch comes again.
		if err := in.source.Commit(batch); err != nil {
			in.Log.Debug("an offset was not committed", "cause", err)
		}
		if limit := in.settings.MaxBadRun; limit > 0 && badRun >= limit {
			return fmt.Errorf("%d messages in a row did not decode, the last because %w; they are among the dead letters; "+
				"check the topic and the schemas, or set max_bad_run to 0", badRun, packets[len(packets)-1].bad)
		}
		if sourceErr != nil {
			return sourceErr
		}
	}
	return nil
}
