package state

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
)

// orderAndRepeats uses alerts that disagree about the same exposures, as real ones do.
func orderAndRepeats(t *testing.T, fresh func() *Store) {
	for seed := range uint64(8) {
		rng := rand.New(rand.NewPCG(seed, 0))
		var alerts []alert.Alert
		for range 40 {
			day := rng.IntN(30)
			a := alertOf(fmt.Sprint("o", rng.IntN(3)), day, day+1+rng.IntN(3), day+5)
			a.RA += float64(rng.IntN(2))
			a.Galaxy = []alert.Galaxy{
				{},
				{Source: alert.PanSTARRS, Offset: new(rng.Float64()), SNR: float32(rng.IntN(3))},
				{Source: alert.Fink, Z: new(rng.Float64()), SNR: float32(rng.IntN(2))},
			}[rng.IntN(3)]
			for i := range a.Points {
				p := &a.Points[i]
				p.RA, p.PositionErr = float64(rng.IntN(3)), float32(rng.IntN(2))
				p.Kind, p.Revision, p.Proprietary = lightcurve.Kind(rng.IntN(4)), rng.Int64N(2), rng.IntN(9) == 0
				p.Flux += float64(rng.IntN(2))
			}
			alerts = append(alerts, a)
		}
		once, shuffled := fresh(), fresh()
		if seed%2 == 1 {
			once.maxPoints, shuffled.maxPoints = 9, 9
		}
		add(t, once, alerts...)
		alerts = append(alerts, alerts[:25]...)
		rng.Shuffle(len(alerts), func(i, j int) { alerts[i], alerts[j] = alerts[j], alerts[i] })
		for batch := range slices.Chunk(alerts, 1+rng.IntN(7)) {
			add(t, shuffled, batch...)
		}
		testenv.Equal(t, "objects", len(everything(t, once)), 3)
		testenv.Equal(t, fmt.Sprint("state of seed ", seed), everything(t, shuffled), everything(t, once))
	}
}

func concurrentWriters(t *testing.T, fresh func() *Store) {
	const writers, each = 4, 15
	s := fresh()
	var wg sync.WaitGroup
	for w := range writers {
		wg.Go(func() {
			for i := range each {
				if _, err := s.Add(t.Context(), []alert.Alert{alertOf("hot", w*each+i)}); err != nil {
					t.Error(err)
				}
			}
		})
	}
	wg.Wait()
	testenv.Equal(t, "points", len(get(t, s, "hot").Points), writers*each)
	testenv.Equal(t, "stages", testenv.Value(s.Stats(t.Context()))(t).Stages, map[Stage]int{Settled: 0, Changed: 1, Held: 0, Due: 0, Failed: 0})
}

func badValues(t *testing.T, fresh func() *Store) {
	s, a := fresh(), alertOf("o", 1, 2, 3, 4, 5, 6, 7)
	a.Points[0].Flux, a.Points[1].FluxErr, a.Points[2].FluxErr = math.NaN(), 0, -1
	a.Points[3].MJD, a.Points[4].Band, a.Points[5].Flux = 1480360995, "q", math.Inf(1)
	a.RA, a.MJD = math.NaN(), math.NaN()
	add(t, s, a, alertOf("", 1), alertOf(strings.Repeat("x", MaxKeyLength+1), 1), alertOf("empty"))
	testenv.Equal(t, "objects", everything(t, s), map[Key]Object{key("o"): {Key: key("o"), MJD: 60007.3, Points: a.Points[6:], Stage: Changed}})
}

func pointLimit(t *testing.T, fresh func() *Store) {
	s := fresh()
	s.maxPoints = 3
	testenv.Equal(t, "trimmed within the limit", add(t, s, alertOf("o", 2, 3, 4)), nil)
	testenv.Equal(t, "trimmed past it", add(t, s, alertOf("o", 1, 5)), []Key{key("o")})
	testenv.Equal(t, "trimmed once more", add(t, s, alertOf("o", 6)), nil)
	testenv.Equal(t, "points", get(t, s, "o").Points, alertOf("o", 1, 2, 4).Points)
}

func expiry(t *testing.T, fresh func() *Store) {
	s, ctx := fresh(), t.Context()
	alerts := []alert.Alert{alertOf("candidate", 0), alertOf("recent", 0, 50)}
	const idle = batchSize + 20
	for i := range idle {
		alerts = append(alerts, alertOf(fmt.Sprint("idle", i), 1+i%40))
	}
	add(t, s, alerts...)
	var reports []Report
	for _, job := range testenv.Value(s.Claim(ctx, Changed, len(alerts), time.Minute))(t) {
		reports = append(reports, Report{Job: job, Next: Settled})
		if job.Key == key("candidate") {
			reports[len(reports)-1] = announce(job, "e")
		}
	}
	finish(t, s, reports...)
	add(t, s, alertOf("unfitted", 0))

	testenv.Equal(t, "expired", testenv.Value(s.Expire(ctx, 60050.3))(t), idle)
	if _, err := s.Get(ctx, key("idle7")); !errors.Is(err, ErrNotFound) {
		t.Fatalf("an expired object gives %v", err)
	}
	for _, name := range []string{"candidate", "recent", "unfitted"} {
		get(t, s, name)
	}
	testenv.Equal(t, "objects counted", testenv.Value(s.Stats(ctx))(t).Objects, 3)
}

func TestALargeBatchIsStoredAsSmallOnesAre(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var alerts []alert.Alert
	for i := range 2*manyPoints/100 + 1 {
		alerts = append(alerts, ztfLike(rng, i, 100))
	}
	once, piecewise := open(t, "", Options{MaxPoints: 90}), open(t, "", Options{MaxPoints: 90})
	trimmed := testenv.Value(once.Add(t.Context(), alerts))(t)
	for batch := range slices.Chunk(alerts, 50) {
		add(t, piecewise, batch...)
	}
	testenv.Equal(t, "objects trimmed", len(trimmed), len(alerts))
	testenv.Equal(t, "state", everything(t, once), everything(t, piecewise))
}
