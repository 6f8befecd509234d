//go:build cgo && !nokafka

package consumer

import (
	"testing"
	"time"

	"github.com/snblend/snblend/internal/test/testenv"
)

func TestTheLagCountsUncommittedMessagesInEveryPartition(t *testing.T) {
	c := fakeCluster(t, "alerts")
	c.send("alerts", 0, time.Now(), "a", "b")
	c.send("alerts", 1, time.Now(), "c", "d", "e")
	source := c.open(c.settings("alerts"))
	read, lag := take(t, source, 5), source.(*liveSource).Lag
	testenv.Equal(t, "lag before a commit", must(lag()), 5)
	must(0, source.Commit(read[:1]))
	testenv.Eventually(t, "the commit to show", func() bool { return must(lag()) == 4 })
}
