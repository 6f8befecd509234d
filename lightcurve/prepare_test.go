package lightcurve

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// gaussianCurve is a Gaussian of height 1000 and width 10 d at MJD 60000, observed nightly in g.
func gaussianCurve(noise float64) Curve {
	rng := rand.New(rand.NewPCG(1, 2))
	var c Curve
	for t := -60.0; t <= 60; t++ {
		c = append(c, Point{MJD: 60000 + t, Band: G, Flux: 1000*math.Exp(-t*t/200) + noise*rng.NormFloat64(), FluxErr: 20})
	}
	return c
}

func TestWindowOfAKnownCurve(t *testing.T) {
	smooth := Smoother{Width: 5, Passes: 10, Step: 0.1}.Smooth(gaussianCurve(0))
	peak, start, end, ok := Window{Before: 15, After: 50, Fraction: 0.15, Margin: 10}.Span(smooth)
	// The gaussianCurve falls to 15% at 19.48 d; Before cuts the other side short.
	if !ok || math.Abs(peak.MJD-60000) > 0.01 || math.Abs(peak.Flux-1000) > 1 || math.Abs(start-59975) > 0.01 || math.Abs(end-60029.4) > 0.01 {
		t.Errorf("peak %+v, window %.2f to %.2f", peak, start, end)
	}
}

func TestSmootherLeavesGapsEmpty(t *testing.T) {
	gap := func(mjd, margin float64) bool { return math.Abs(mjd-60020) < margin }
	smooth := Smoother{Width: 5, Passes: 10, Step: 0.1}.Smooth(gaussianCurve(0).Where(func(p Point) bool { return !gap(p.MJD, 10) }))
	has := func(margin float64) bool {
		return slices.ContainsFunc(smooth, func(s Sample) bool { return gap(s.MJD, margin) })
	}
	if has(7.4) || !has(7.7) {
		t.Error("the smooth curve should reach 2.5 d into the gap, and no further")
	}
}

func TestNightlyMeans(t *testing.T) {
	got := Curve{
		{MJD: 60000.1, Band: G, Flux: 10, FluxErr: 3}, {MJD: 60000.2, Band: R, Flux: 7, FluxErr: 1}, {MJD: 60000.35, Band: G, Flux: 15, FluxErr: 4},
		{MJD: 60001.1, Band: G, Flux: 0, FluxErr: 1}, {MJD: 60001.3, Band: G, Flux: 12, FluxErr: 1},
	}.Nightly()
	want := Curve{
		{MJD: 60000.19, Band: G, Flux: 11.8, FluxErr: 2.4}, {MJD: 60000.2, Band: R, Flux: 7, FluxErr: 1},
		{MJD: 60001.2, Band: G, Flux: 6, FluxErr: math.Sqrt(12)}, // chi-square 72 over 3, on a variance of a half
	}
	if !slices.EqualFunc(got, want, func(a, b Point) bool {
		return a.Band == b.Band && math.Abs(a.MJD-b.MJD)+math.Abs(a.Flux-b.Flux)+math.Abs(a.FluxErr-b.FluxErr) < 1e-6
	}) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestALoneSpikeIsNotThePeak(t *testing.T) {
	c := append(gaussianCurve(0), Point{MJD: 60400, Band: G, Flux: 8000, FluxErr: 20})
	c[5].Flux = 8000
	if peak, ok := c.Brightest(); !ok || peak != (Sample{MJD: 60000, Flux: 1000}) {
		t.Errorf("peak = %+v", peak)
	}
}

func TestTemperingWidensTheOutlierAlone(t *testing.T) {
	c := gaussianCurve(20)
	c[70].Flux += 500
	for i, p := range c.DownweightOutliers(4) {
		if i == 70 && math.Abs(p.FluxErr-500) > 60 || i != 70 && p.FluxErr != 20 || p.Flux != c[i].Flux {
			t.Errorf("point %d became %+v", i, p)
		}
	}
}
