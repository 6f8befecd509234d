package fitter

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/snblend/snblend/fitter/internal/population"
	"github.com/snblend/snblend/lightcurve"
)

// blend is two plain bumps in all six bands, with the colours of a nearby type Ia, observed every four days.
func blend(t *testing.T, s Settings, mu float64) *Data {
	t.Helper()
	rng := rand.New(rand.NewPCG(7, 8))
	bump := func(t float64) float64 { return 5000 * math.Exp(-t/22) / (1 + math.Exp(-t/3.5)) }
	var c lightcurve.Curve
	for day := -25.0; day < 140; day += 4 {
		for i, band := range lightcurve.AllBands() {
			t := day + float64(i)/2
			flux := []float64{0.55, 1, 0.9, 0.55, 0.42, 0.35}[i] * (bump(t) + mu*bump(t-30))
			c = append(c, lightcurve.Point{MJD: 60000 + t, Band: band, Flux: flux + 300*rng.NormFloat64(), FluxErr: 300})
		}
	}
	d, err := Prepare(c, s)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestPopulationGradient(t *testing.T) {
	d := blend(t, Stream(), 1)
	p := d.settings.Population
	p.Variation = 1.5
	obs := population.Observe(p.Weigh(d), d.Bands[0].Peak)
	for _, m := range p.models(p.OneImage, obs, nil) {
		checkGradient(t, m, m.coordinates(start{}))
	}
	for _, m := range p.models(p.TwoImages, obs, d.settings.Lens.compile()) {
		// The last two put an image outside the data.
		for _, s := range []start{{lens: Draw{12, 0.8}}, {peakTime: -30, lens: Draw{30, 1}}, {peakTime: -70, lens: Draw{30, 1}}, {peakTime: 85, lens: Draw{30, 1}}} {
			checkGradient(t, m, m.coordinates(s))
		}
	}
}

// The two estimates of the evidence share nothing but the modes.
func TestBridgeAndImportanceAgreeOnTheScore(t *testing.T) {
	chains, rough := Stream(), Stream()
	chains.Screen = Screen{}
	rough.Screen = Screen{Draws: 5000, Score: math.MaxFloat64}
	for _, mu := range []float64{0, 1} {
		a, b := mustFit(t, blend(t, chains, mu), 1), mustFit(t, blend(t, rough, mu), 1)
		t.Logf("mu %v: %.2f and %.2f", mu, a.Score, b.Score)
		if a.Diagnostics.Sampler != SamplerNUTS || b.Diagnostics.Sampler != SamplerImportance || math.Abs(a.Score-b.Score) > 0.5 || (a.Score > 0) != (mu > 0) {
			t.Errorf("mu %v: score %.2f by %s, %.2f by %s", mu, a.Score, a.Diagnostics.Sampler, b.Score, b.Diagnostics.Sampler)
		}
	}
}

// The curves come from other code than the likelihood, so this ties the two together.
func TestCurvesGiveTheReportedChiSquare(t *testing.T) {
	quick := Paper()
	quick.Sampler.Warmup, quick.Sampler.Draws = 100, 100
	for _, s := range []Settings{quick, Stream()} {
		f := mustFit(t, blend(t, s, 1), 1)
		for _, model := range []ModelFit{f.OneImage, f.TwoImages} {
			var got, want float64
			for _, c := range model.Curves {
				want += model.Chi2[c.Band].Median
				for _, p := range f.Photometry.In(c.Band) {
					i, frac := math.Modf((p.MJD - f.CurveMJD[0]) / (f.CurveMJD[1] - f.CurveMJD[0]))
					z := (c.Median[int(i)]*(1-frac) + c.Median[min(int(i)+1, len(c.Median)-1)]*frac - p.Flux) / p.FluxErr
					got += z * z
				}
			}
			if math.Abs(got/want-1) > 0.04 {
				t.Errorf("%s: the median curves have chi-square %.1f, the fit says %.1f", model.Shape, got, want)
			}
		}
	}
}

func TestDelayModesSplitOnlyAtRealGaps(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	cloud := func(n int, delay, width float64) (draws []Draw) {
		for range n {
			draws = append(draws, Draw{Delay: delay + width*rng.NormFloat64(), Mu: delay / 10})
		}
		return draws
	}
	modes := delayModes(slices.Concat(cloud(1000, 11, 0.3), cloud(3000, 32, 3)))
	if len(modes) != 2 || math.Abs(modes[0].Weight-0.75) > 0.005 || math.Abs(modes[0].Delay-32) > 0.2 || modes[1].Mu != 1.1 {
		t.Errorf("modes = %+v, want 0.75 at 32 d and 0.25 at 11 d", modes)
	}
}
