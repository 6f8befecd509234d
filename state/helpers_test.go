package state

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/alicebob/miniredis/v2"
	"github.com/redis/go-redis/v9/logging"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
)

func init() { logging.Disable() }

func open(t testing.TB, location string, options Options) *Store {
	t.Helper()
	s := testenv.Value(Open(t.Context(), location, options))(t)
	t.Cleanup(func() { s.Close() })
	return s
}

// fakeClock gives a store a wall clock that moves only when told.
func fakeClock(s *Store) (advance func(time.Duration)) {
	now := time.Now()
	s.now = func() time.Time { return now }
	return func(d time.Duration) { now = now.Add(d) }
}

func key(name string) Key { return Key{Survey: alert.ZTF, Name: name} }

// alertOf has a point on each of the given days, and is triggered by the last.
func alertOf(name string, days ...int) alert.Alert {
	a := alert.Alert{Survey: alert.ZTF, Object: name, Dec: -20}
	for _, day := range days {
		a.MJD, a.RA = 60000.3+float64(day), 10+float64(day)/1e5
		a.Points = append(a.Points, lightcurve.Point{MJD: a.MJD, Band: lightcurve.G, Flux: 100.1 * float64(day), FluxErr: 7, Exposure: int64(day + 1)})
	}
	return a
}

// ztfLike is an alert of n detections with the ids and the full-precision values of ZTF's.
func ztfLike(rng *rand.Rand, i, n int) alert.Alert {
	a := alert.Alert{Survey: alert.ZTF, RA: 360 * rng.Float64()}
	a.Object = fmt.Sprintf("ZTF26%07d", uint64(i)*7_654_321%10_000_000)
	a.MJD = 60700 + 100*rng.Float64()
	for j := range n {
		a.MJD += 2 * rng.Float64()
		a.Points = append(a.Points, lightcurve.Point{
			MJD: a.MJD, Band: bandCodes[1+j%2], Flux: 1e5 * rng.Float64(), FluxErr: 1 + 5e3*rng.Float64(),
			Exposure: int64((a.MJD - 57754) * 1e9), Revision: 30000 + rng.Int64N(60),
		})
	}
	return a
}

func add(t testing.TB, s *Store, alerts ...alert.Alert) []Key {
	t.Helper()
	return testenv.Value(s.Add(t.Context(), alerts))(t)
}

func get(t testing.TB, s *Store, name string) Object {
	t.Helper()
	return testenv.Value(s.Get(t.Context(), key(name)))(t)
}

func claimOne(t testing.TB, s *Store, stage Stage) Job {
	t.Helper()
	jobs := testenv.Value(s.Claim(t.Context(), stage, 1, time.Minute))(t)
	testenv.Equal(t, "jobs claimed", len(jobs), 1)
	return jobs[0]
}

func finish(t testing.TB, s *Store, reports ...Report) int {
	t.Helper()
	return testenv.Value(s.Finish(t.Context(), reports...))(t)
}

// announce reports a job as a candidate, with an event for the sinks a and b.
func announce(job Job, id string) Report {
	notice := Notice{ID: id, Sequence: job.LastNotice().Sequence + 1, Stands: true, MJD: job.MJD}
	return Report{Job: job, Next: Settled, Outcome: &Outcome{Verdict: "candidate", Input: id, Night: 60001},
		Event: &Event{Notice: notice, Body: []byte("body of " + id), Sinks: []string{"a", "b"}}}
}

func bodies(t testing.TB, s *Store, sink string) (all []string) {
	t.Helper()
	for _, p := range testenv.Value(s.Pending(t.Context(), sink, 100))(t) {
		all = append(all, string(p.Body))
	}
	return all
}

func everything(t testing.TB, s *Store) map[Key]Object {
	t.Helper()
	all := map[Key]Object{}
	testenv.Must(t, s.Objects(t.Context(), func(o Object) error {
		if _, twice := all[o.Key]; twice {
			return fmt.Errorf("%s was visited twice", o.ID())
		}
		all[o.Key] = o
		return nil
	}))
	return all
}

// locations starts each kind of backend. A folder is given as "".
var locations = map[string]func(testing.TB) string{
	"bbolt":     func(testing.TB) string { return "" },
	"miniredis": func(t testing.TB) string { return "redis://" + miniredis.RunT(t).Addr() },
	"redis":     func(t testing.TB) string { return testenv.Redis(t, testenv.RedisOptions{}).URL() },
	"cluster":   func(t testing.TB) string { return testenv.RedisCluster(t)[0].URL() },
}
