package astrometry

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/snblend/snblend/lightcurve"
)

var rubin = Instrument{Seeing: 0.9, Floor: 0.025, SeparationSD: 0.45}

// observe returns detections about RA 0, and the second image's share at each.
func observe(east, north, pull float64, rng *rand.Rand) (points lightcurve.Curve, shares []float64) {
	const dec = 60
	for i := range 20 {
		snr, share := 6+25*math.Sin(math.Pi*float64(i)/19), 1/(1+math.Exp(float64(10-i)/3))
		sd := math.Hypot(errorPerSeeing*rubin.Seeing/snr, rubin.Floor)
		x, y := share*east+pull/snr+sd*rng.NormFloat64(), share*north+sd*rng.NormFloat64()
		points = append(points, lightcurve.Point{
			MJD: 60000 + 3*float64(i), Band: "r", Flux: 100 * snr, FluxErr: 100, RA: math.Mod(360+2*x/3600, 360), Dec: dec + y/3600,
		})
		shares = append(shares, share)
	}
	return points, shares
}

func weigh(points lightcurve.Curve, shares []float64) Motion {
	return NewTrack(Nightly(points, rubin), rubin).Fit(shares)
}

func TestAMovingBlendGivesItsSeparation(t *testing.T) {
	m := weigh(observe(-0.3, 0.5, 0.5, rand.New(rand.NewPCG(1, 2))))
	if m.LogBayesFactor < 10 || math.Abs(m.East+0.3) > 0.08 || math.Abs(m.North-0.5) > 0.08 {
		t.Errorf("%+v", m)
	}
}

// Under the null hypothesis a Bayes factor exceeds B with a probability of at most 1 / B.
func TestAStillSourceDoesNotDriftDespiteItsHostAndAStrayDetection(t *testing.T) {
	const trials = 400
	rng := rand.New(rand.NewPCG(3, 4))
	var mean, high float64
	for range trials {
		points, shares := observe(0, 0, 0.36*rng.NormFloat64(), rng)
		points[rng.IntN(len(points))].Dec += 1.5 / 3600
		logFactor := weigh(points, shares).LogBayesFactor
		mean += logFactor / trials
		if logFactor > math.Log(20) {
			high++
		}
	}
	if mean > -3 || high > trials/50 {
		t.Errorf("the mean log Bayes factor is %.1f, and %v of %d exceed 20", mean, high, trials)
	}
}

func TestOnePositionCopiedToEveryRowIsNoTrack(t *testing.T) {
	points, _ := observe(0, 0, 0, rand.New(rand.NewPCG(5, 6)))
	for i := range points {
		points[i].RA, points[i].Dec = 150, 2
	}
	if track := NewTrack(Nightly(points, rubin), rubin); track != nil {
		t.Errorf("a track of %d positions", len(track.Positions))
	}
}
