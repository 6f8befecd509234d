package state

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/internal/test/testenv"
)

// BenchmarkSeason fills a state with objects of 60 points, and reports its size,
// the time to merge an alert into it, that time over the same in a state of
// 10,000 objects, and the time to expire an object. Run it with -benchtime 1x.
func BenchmarkSeason(b *testing.B) {
	for _, backend := range []string{"redis", "bbolt"} {
		for _, objects := range []int{100_000, 1_000_000} {
			b.Run(fmt.Sprint(backend, "/", objects), func(b *testing.B) {
				const few = 10_000
				small, _ := seasonStore(b, backend, few)
				large, size := seasonStore(b, backend, objects)
				b.ReportMetric(float64(size())/float64(objects), "B/object")
				var inSmall, inLarge time.Duration
				rng := rand.New(rand.NewPCG(4, 4))
				const rounds, batch = 50, 128
				for range rounds {
					inSmall += timeAdding(b, small, rng, few, batch)
					inLarge += timeAdding(b, large, rng, objects, batch)
				}
				b.ReportMetric(float64(inLarge.Microseconds())/rounds/batch, "µs/alert")
				b.ReportMetric(inLarge.Seconds()/inSmall.Seconds(), "x-small-state")
				start := time.Now()
				expired := testenv.Value(large.Expire(b.Context(), 60770))(b)
				b.ReportMetric(float64(time.Since(start).Microseconds())/float64(expired), "µs/expired")
				b.ReportMetric(0, "ns/op")
			})
		}
	}
}

func seasonStore(b *testing.B, backend string, objects int) (s *Store, size func() int) {
	if backend == "redis" {
		server := testenv.Redis(b, testenv.RedisOptions{Config: []string{"appendonly no"}})
		s, size = open(b, server.URL(), Options{}), func() int { return usedMemory(b, server) }
		fill(b, s, objects)
		return s, size
	}
	dir := b.TempDir()
	s = open(b, dir, Options{})
	db := s.backend.(*boltBackend).db
	db.NoSync = true // only while filling
	fill(b, s, objects)
	db.NoSync = false
	testenv.Must(b, db.Sync())
	return s, func() int { return int(testenv.Value(os.Stat(filepath.Join(dir, boltFile)))(b).Size()) }
}

func timeAdding(b *testing.B, s *Store, rng *rand.Rand, objects, n int) time.Duration {
	alerts := make([]alert.Alert, n)
	for i := range alerts {
		alerts[i] = ztfLike(rng, rng.IntN(objects), 1)
	}
	start := time.Now()
	add(b, s, alerts...)
	return time.Since(start)
}
