package state

import (
	"math/rand/v2"
	"regexp"
	"strconv"
	"testing"

	"github.com/snblend/snblend/internal/test/testenv"
)

func bytesReceived(t *testing.T, s *Store) int {
	t.Helper()
	info := s.backend.(*redisBackend).client.Info(t.Context(), "stats").Val()
	return testenv.Value(strconv.Atoi(regexp.MustCompile(`total_net_input_bytes:(\d+)`).FindStringSubmatch(info)[1]))(t)
}

// An object gains a point at a time, now and then an early one, and goes through its queues.
func TestALongRecordIsPatchedAndReadsLikeOneWrittenWhole(t *testing.T) {
	const history, alerts = 1000, 200
	rng := rand.New(rand.NewPCG(5, 5))
	server, folder := open(t, testenv.Redis(t, testenv.RedisOptions{}).URL(), Options{}), open(t, "", Options{})
	all := ztfLike(rng, 1, history+alerts)
	for range 3 {
		i, j := rng.IntN(history), history+rng.IntN(alerts)
		all.Points[i], all.Points[j] = all.Points[j], all.Points[i]
	}
	var before int
	for n := history; n <= history+alerts; n++ {
		a := all
		a.Points = all.Points[:n]
		for _, s := range []*Store{server, folder} {
			add(t, s, a)
			finish(t, s, Report{Job: claimOne(t, s, Changed), Next: Settled, Outcome: &Outcome{Memo: make([]byte, 1+n%40)}})
		}
		testenv.Equal(t, "object", get(t, server, a.Object), get(t, folder, a.Object))
		if n == history {
			before = bytesReceived(t, server)
		}
	}
	const writes = 3 // of a record, for each alert
	whole := writes * len((&record{Object: get(t, folder, all.Object)}).encode())
	sent := (bytesReceived(t, server) - before) / alerts
	t.Logf("%d bytes sent for each alert, against %d in whole records", sent, whole)
	if sent > whole/5 {
		t.Error("the record is not patched")
	}
}
