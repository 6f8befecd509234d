package pipeline

import (
	"sync/atomic"
	"testing"

	"github.com/alicebob/miniredis/v2"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/internal/test/testenv"
)

func TestAnOutageInABacklogHoldsTwoBatchesAndLosesNeither(t *testing.T) {
	const messages = 5 * batchMessages
	redis := miniredis.RunT(t)
	r := newRig(t, "redis://"+redis.Addr())
	var decoded atomic.Int64
	r.parts.Decoder = decoderFunc(func(m consumer.Message) ([]alert.Alert, error) {
		if decoded.Add(1) == batchMessages+1 {
			redis.SetError("ERR away")
		}
		return decode(m)
	})
	r.feed.push(exposures(0, messages)...)
	stop := r.start()
	testenv.Eventually(t, "polls while paused", func() bool { return r.feed.read(&r.feed.pausedPolls) > 10 })
	testenv.Equal(t, "committed and polled", []int{r.feed.read(&r.feed.committed), r.feed.read(&r.feed.polled)}, []int{batchMessages, 3 * batchMessages})
	redis.SetError("")
	testenv.Eventually(t, "the commits", func() bool { return r.feed.read(&r.feed.committed) == messages })
	testenv.Must(t, stop())
	testenv.Equal(t, "alerts stored", r.pipeline.Funnel().Stored, messages)
	testenv.Equal(t, "points", len(r.object("filler").Points), messages)
}
