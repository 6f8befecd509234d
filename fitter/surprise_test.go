package fitter

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/fitter/internal/population"
	"github.com/snblend/snblend/lightcurve"
)

// typeIa observes one at redshift 0.1 in g and r every so many days, from 20 d before its peak until a given day.
func typeIa(t *testing.T, s Settings, peakFlux, noise, cadence, until float64) *Data {
	t.Helper()
	rng := rand.New(rand.NewPCG(7, 8))
	ia := population.Classes()[0].Draw(0, rng)
	var c lightcurve.Curve
	for day := -20.0; day <= until; day += cadence {
		for _, band := range []lightcurve.Band{lightcurve.G, lightcurve.R} {
			flux := peakFlux * ia.LightCurve(population.ZTF.Passband(band), 0.1, 0)(day)
			c = append(c, lightcurve.Point{MJD: 60000 + day, Band: band, Flux: flux + noise*rng.NormFloat64(), FluxErr: noise})
		}
	}
	d, err := Prepare(c, s)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func baselineOf(t *testing.T, d *Data) Baseline {
	t.Helper()
	e, ok := d.Estimate(Statistics{}, Statistics{})
	if !ok {
		t.Fatal("no estimate")
	}
	return e.Baseline
}

func TestRisingPastTheFaintLimitAddsToTheSurprise(t *testing.T) {
	s := Stream()
	s.Population.Sky = DefaultSky(alert.LSST)
	early, later := typeIa(t, s, 5000, 150, 2, -12), typeIa(t, s, 5000, 150, 2, -4)
	factor := func(d *Data) float64 {
		h, _, _ := s.Population.observe(d)
		return h.oddsInputs.logComplete
	}
	baseline, want := baselineOf(t, early), factor(later)-factor(early)
	unchanged, _ := early.Surprise(baseline)
	rise, _ := later.Surprise(baseline)
	baseline.LogComplete = float32(factor(later))
	byPoints, ok := later.Surprise(baseline)
	if !ok || want < 2 || math.Abs(unchanged.LogOdds) > 1 || math.Abs(rise.LogOdds-byPoints.LogOdds-want) > 1e-3 {
		t.Errorf("the limit adds %.1f; the bound is %.1f with no new point, %.1f with them, and %.1f by them alone",
			want, unchanged.LogOdds, rise.LogOdds, byPoints.LogOdds)
	}
}

// Where the floors outweigh the noise, each point that fits raises the evidence. That gain
// must not pay for later points that do not fit.
func TestPointsFarWithinTheFloorsHideNoLaterMisfit(t *testing.T) {
	const peakFlux, noise = 2e5, 200
	baseline := baselineOf(t, typeIa(t, Stream(), peakFlux, noise, 1, 5))
	later := typeIa(t, Stream(), peakFlux, noise, 1, 16)
	fitting, _ := later.Surprise(baseline)
	for i := len(later.Points) - 4; i < len(later.Points); i++ {
		later.Points[i].Flux *= 1.06
	}
	misfit, ok := later.Surprise(baseline)
	_, fall, _ := later.evidenceLost(baseline, later.settings.Population.Weigh(later))
	if !ok || fall > 0 || misfit.Score < fitting.Score+3 {
		t.Errorf("the evidence falls by %.1f in all; the bound is %.1f with the misfit and %.1f without", fall, misfit.Score, fitting.Score)
	}
}

func TestABaselineExpiresHoweverWellItPredicts(t *testing.T) {
	baseline := baselineOf(t, typeIa(t, Stream(), 5e4, 2000, 1, 10))
	for until, want := range map[float64]bool{10 + maxNewPoints/2: true, 11 + maxNewPoints/2: false} {
		_, ok := typeIa(t, Stream(), 5e4, 2000, 1, until).Surprise(baseline)
		if ok != want {
			t.Errorf("on day %g it applies: %t", until, ok)
		}
	}
}

func TestTheEstimatedOddsAreNearTheFits(t *testing.T) {
	for _, until := range []float64{-8, -2, 10, 40} {
		d := typeIa(t, Stream(), 5e4, 2000, 3, until)
		e, ok := d.Estimate(Statistics{}, Statistics{})
		fit, err := d.Fit(t.Context(), 1)
		if err != nil || !ok {
			t.Fatal(ok, err)
		}
		if math.Abs(e.LogOdds-fit.Evidence.LogOdds()) > 1 {
			t.Errorf("day %g: log odds %.1f, where the fit has %.1f", until, e.LogOdds, fit.Evidence.LogOdds())
		}
	}
}
