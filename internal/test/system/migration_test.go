package system

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/snblend/snblend/internal/test/shareddata"
	"github.com/snblend/snblend/internal/test/testenv"
)

const firstID = 170000000000000000

// placeOf spreads objects over the sky, in degrees.
func placeOf(i int) (ra, dec float64) { return 1 + float64(i%300), -1 - float64(i/300)/10 }

// youngObjects writes Rubin alerts of so many objects, one alert for each detection.
func youngObjects(t testing.TB, objects, detections int) string {
	var lines bytes.Buffer
	for n := range detections {
		for i := range objects {
			ra, dec := placeOf(i)
			fmt.Fprintf(&lines, `{"diaSource":{"diaSourceId":%d,"diaObjectId":%d,"visit":%d,"midpointMjdTai":%f,"band":"g",`+
				`"ra":%f,"dec":%f,"raErr":1e-5,"decErr":1e-5,"psfFlux":9000,"psfFluxErr":500,"templateFlux":2000,"templateFluxErr":100}}`+"\n",
				firstID+n*objects+i, firstID+i, 2026010100123+n, 61000.1+float64(n)/100, ra, dec)
		}
	}
	path := filepath.Join(t.TempDir(), "alerts.jsonl")
	testenv.Must(t, os.WriteFile(path, lines.Bytes(), 0o600))
	return path
}

// The released binary writes a state, and the present one is killed later and later as it takes it over.
func TestAMigrationSurvivesAKillHalfway(t *testing.T) {
	const objects, sampled = 8000, 100
	release, _ := editions(t)
	alerts, firstAgain := youngObjects(t, objects, 3), youngObjects(t, 1, 1)
	for name, location := range map[string]func(t *testing.T) string{
		"folder": func(t *testing.T) string { return t.TempDir() },
		"redis":  func(t *testing.T) string { return testenv.Redis(t, testenv.RedisOptions{}).URL() },
	} {
		t.Run(name, func(t *testing.T) {
			where := location(t)
			release.output(t, "replay", alerts, "--state", where)
			store := openStore(t, where)
			want := stored(t, store)
			testenv.Must(t, store.Close())
			testenv.Equal(t, "objects", len(want), objects)
			delete(want, fmt.Sprint(firstID)) // which gains a position from its alert

			halfway, migrated := 0, 0
			for wait := 10 * time.Millisecond; migrated < sampled && wait < time.Minute; wait += wait / 4 {
				p := start(t, "replay", firstAgain, "--state", where)
				time.Sleep(wait)
				p.Kill()
				store = openStore(t, where)
				migrated = 0
				for i := range sampled {
					ra, dec := placeOf(i * objects / sampled)
					migrated += len(testenv.Value(store.Around(t.Context(), ra, dec))(t))
				}
				if migrated > 0 {
					got := stored(t, store)
					delete(got, fmt.Sprint(firstID))
					testenv.Equal(t, "objects after a kill", got, want)
				}
				if migrated > 0 && migrated < sampled {
					halfway++
				}
				testenv.Must(t, store.Close())
			}
			if halfway == 0 || migrated < sampled {
				t.Errorf("%d kills came halfway, and %d of %d objects can be found by position", halfway, migrated, sampled)
			}
		})
	}
}

// redisPerObject replays alerts, and returns Redis's own count of bytes, which takes in the keys and the indexes.
func redisPerObject(t testing.TB, e edition, alerts string) float64 {
	server := testenv.Redis(t, testenv.RedisOptions{})
	e.output(t, "replay", alerts, "--state", server.URL(), "--final-only", "--filter.triage.off")
	client := redis.NewClient(&redis.Options{Addr: server.Addr})
	defer client.Close()
	var used int64
	for _, key := range testenv.Value(client.Keys(t.Context(), "*").Result())(t) {
		used += testenv.Value(client.MemoryUsage(t.Context(), key, 0).Result())(t)
	}
	return float64(used) / float64(len(stored(t, openStore(t, server.URL()))))
}

// BenchmarkYoungObjectsInRedis shows the objects that grow most: those just long enough to be indexed by position.
func BenchmarkYoungObjectsInRedis(b *testing.B) {
	release, present := editions(b)
	for _, detections := range []int{3, 10, 20} {
		b.Run(fmt.Sprint(detections), func(b *testing.B) {
			alerts := youngObjects(b, 2000, detections)
			after := redisPerObject(b, present, alerts)
			b.ReportMetric(after, "B/object")
			b.ReportMetric(after/redisPerObject(b, release, alerts), "x-release")
			b.ReportMetric(0, "ns/op")
		})
	}
}

func TestAnObjectTakesAtMostHalfAsMuchRedisAgainAsInTheRelease(t *testing.T) {
	release, present := editions(t)
	for name, alerts := range map[string]string{
		"first detections":  youngObjects(t, 5000, 1),
		"second detections": youngObjects(t, 5000, 2),
		"ZTF":               shareddata.Path(t, "data/alerts/ztf-3.3-mixed"),
		"Rubin":             shareddata.Path(t, "data/alerts/fink-lsst"),
	} {
		before, after := redisPerObject(t, release, alerts), redisPerObject(t, present, alerts)
		t.Logf("%s: %.0f bytes an object become %.0f, %.2f times", name, before, after, after/before)
		if after > 1.5*before {
			t.Errorf("%s: an object takes too much", name)
		}
	}
}
