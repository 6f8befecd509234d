package fitter

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/snblend/snblend/fitter/internal/population"
	"github.com/snblend/snblend/lightcurve"
)

// blend is two images of a type Ia at redshift 0.1 in all six bands, observed every four days.
func blend(t *testing.T, s Settings, mu float64) *Data {
	t.Helper()
	rng := rand.New(rand.NewPCG(7, 8))
	ia := population.Classes()[0].Draw(0, rng)
	var c lightcurve.Curve
	for day := -25.0; day < 140; day += 4 {
		for i, band := range lightcurve.AllBands() {
			t := day + float64(i)/2
			image := ia.LightCurve(population.ZTF.Passband(band), 0.1, 0)
			flux := 5000 * (image(t) + mu*image(t-30))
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
	d.settings.Population.Variation, d.settings.Population.TwoImages.Distorted = 1.5, 0.1
	d.Limits = lightcurve.Curve{
		{MJD: 59930, Band: "g", FluxErr: 200, Kind: lightcurve.Limit},
		{MJD: 59972, Band: "g", FluxErr: 200, Kind: lightcurve.Limit},
	}
	_, one, two := d.settings.Population.observe(d)
	for _, m := range slices.Concat(one.byClass...) {
		checkGradient(t, m, m.coordinates(start{logStretch: m.view.prior.LogStretch()}))
	}
	for _, models := range two.byClass {
		m := models[len(models)/4]
		// The last two put an image outside the data.
		for _, s := range []start{{lens: Draw{Delay: 12, Mu: 0.8}}, {peakTime: -30, lens: Draw{Delay: 30, Mu: 1}}, {peakTime: -70, lens: Draw{Delay: 30, Mu: 1}}, {peakTime: 85, lens: Draw{Delay: 30, Mu: 1}}} {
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

// The curves come from other code than the likelihood, so this ties the two together. A
// draw's chi-square exceeds that of the posterior's middle by the number of parameters
// that the data fix, and the best of many draws lies between the two.
func TestCurvesGiveTheReportedChiSquare(t *testing.T) {
	quick := Paper()
	quick.Sampler.Warmup, quick.Sampler.Draws = 100, 100
	for _, s := range []Settings{quick, Stream()} {
		f := mustFit(t, blend(t, s, 1), 1)
		for _, model := range []ModelFit{f.OneImage, f.TwoImages} {
			var ofMedian, ofBest, reported float64
			for _, c := range model.Curves {
				reported += model.Chi2[c.Band].Median
				for _, p := range f.Photometry.In(c.Band) {
					ofMedian += math.Pow((f.At(c.Median, p.MJD)-p.Flux)/p.FluxErr, 2)
					ofBest += math.Pow((f.At(c.Best, p.MJD)-p.Flux)/p.FluxErr, 2)
				}
			}
			parameters := map[Family]float64{FamilyChebyshev: 44, FamilyPopulation: 25}[s.Family]
			if max(ofMedian, ofBest) >= reported || min(ofMedian, ofBest) < reported-parameters {
				t.Errorf("%s: chi-square %.1f of the median curves and %.1f of the best; the fit says %.1f", model.Shape, ofMedian, ofBest, reported)
			}
		}
	}
}

func TestTheMedianCurveHardlyDependsOnTheSeed(t *testing.T) {
	d := blend(t, Stream(), 1)
	a, b := mustFit(t, d, 1), mustFit(t, d, 2)
	var shift, width float64
	for i, c := range a.TwoImages.Curves {
		for j, flux := range c.Median {
			shift += math.Abs(flux - b.TwoImages.Curves[i].Median[j])
			width += (c.Hi[j] - c.Lo[j]) / 2
		}
	}
	// Two single draws would lie 1.1 half-widths apart.
	if shift > 0.3*width {
		t.Errorf("the medians of two seeds lie %.2f half-widths of the credible band apart", shift/width)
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
