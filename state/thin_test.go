package state

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
)

// deepField has a sparse first image of 20 nights, and then 30 nights of 40 exposures in each of two bands.
func deepField() (curve lightcurve.Curve) {
	for night := range 50 {
		exposures := 2
		if night >= 20 {
			exposures = 80
		}
		for i := range exposures {
			curve = append(curve, lightcurve.Point{
				MJD: 61000.1 + float64(night) + float64(i)/2000, Band: bandCodes[1+i%2], Flux: 5, FluxErr: 1, Exposure: int64(len(curve) + 1),
			})
		}
	}
	return curve
}

func TestBinningKeepsTheFirstImageAndEveryNight(t *testing.T) {
	curve := deepField()
	thinned := thin(curve, 300)
	testenv.Equal(t, "points", len(thinned), 300)
	testenv.Equal(t, "the first image", thinned[:40], curve[:40])
	testenv.Equal(t, "nightly means", len(thinned.Nightly()), len(curve.Nightly()))
}

func TestBinningPrefersAMeasurementToALimit(t *testing.T) {
	curve := alertOf("o", 2, 3, 40).Points
	curve[0].Kind = lightcurve.Limit
	testenv.Equal(t, "points", thin(curve, 2), curve[1:])
}

func TestBinningAsPointsArriveEqualsBinningAtOnce(t *testing.T) {
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 0))
		curve, limit := deepField(), 1+rng.IntN(400)
		for i := range curve {
			curve[i].Kind = lightcurve.Kind(rng.IntN(3))
		}
		arrivals := slices.Concat(curve, curve[:500])
		rng.Shuffle(len(arrivals), func(i, j int) { arrivals[i], arrivals[j] = arrivals[j], arrivals[i] })
		var stored lightcurve.Curve
		for batch := range slices.Chunk(arrivals, 50) {
			stored = thin(lightcurve.Merge(stored, batch), limit)
		}
		testenv.Equal(t, "points", stored, thin(curve, limit))
	}
}
