package census

import (
	"math"
	"testing"

	"github.com/snblend/snblend/fitter/internal/population"
	"github.com/snblend/snblend/lightcurve"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got/want-1) <= tolerance) {
		t.Errorf("%s is %.5g, want %.5g", what, got, want)
	}
}

func TestDistancesAreAstropys(t *testing.T) {
	// FlatLambdaCDM(70, 0.3).distmod
	for z, want := range map[float64]float64{0.1: 38.3152, 1: 44.1002, 3: 47.0261} {
		near(t, "the distance modulus", DistanceModulus(z), want, 5e-6)
	}
	// At z = 1 the bandwidth is halved, so the flux per unit frequency is 0.75 mag brighter.
	near(t, "the magnitude of M = -19 at z = 1", lightcurve.Magnitude(math.Exp(LogFlux(-19, 1))), 24.3476, 1e-5)
}

// Summed over all light curves, a cell's rates must be its class's numbers of events.
func TestRatesIntegrateToTheNumbersOfEvents(t *testing.T) {
	const nearEdge, farEdge, step = 0.5, 0.7, 0.05
	class, survey := population.Classes()[0], Survey{Instrument: population.Rubin, Blended: 0.5, MinDelay: 5, MaxDelay: 60}
	cell := NewCell(class, Demographies["ia"], survey, []lightcurve.Band{lightcurve.I}, nearEdge, farEdge)
	galaxy := NewGalaxy(nil, Catalogue{}, population.Rubin)
	integrate := func(pair Pair) (sum Rates) {
		for logStretch := -0.2; logStretch < 1.2; logStretch += step {
			for logFlux := 2.0; logFlux < 17; logFlux += 4 * step {
				r := cell.Rates([]float64{logStretch, logFlux}, pair, galaxy)
				sum.Unlensed += r.Unlensed * 4 * step * step
				sum.Uncalibrated += r.Uncalibrated * 4 * step * step
			}
		}
		return sum
	}
	var events, lenses float64
	for _, s := range shells() {
		if s.z >= nearEdge && s.z < farEdge {
			volume := 4 * math.Pi / 3 * (math.Pow(comovingDistance(s.far), 3) - math.Pow(comovingDistance(s.near), 3))
			perDay := 2.6e-5 * math.Pow(1+s.z, 1.5) * volume / (1 + s.z) / 365.25
			events, lenses = events+perDay, lenses+perDay*0.5*s.distance*s.distance*s.distance/(31000*31000*31000)
		}
	}
	one := integrate(Pair{})
	near(t, "the rate of unlensed supernovae", one.Unlensed, events, 0.005)

	const ratioStep, delaySteps = 1.0, 8
	asPairs := 0.0
	for logRatio := -7.0; logRatio <= 7; logRatio += ratioStep {
		for i := range delaySteps {
			delay := 5 * math.Pow(12, (float64(i)+0.5)/delaySteps)
			asPairs += integrate(Pair{Delay: delay, Mu: math.Exp(logRatio)}).Uncalibrated * ratioStep * delay * math.Log(12) / delaySteps
		}
	}
	near(t, "the rate of lenses, as one image or two", one.Uncalibrated+asPairs, lenses, 0.02)
	near(t, "the share of those that are pairs", asPairs/lenses, 0.75, 0.2)
}

// Over all that a catalogue could list, or not list, the likelihoods must sum to 1.
func TestTheLikelihoodsOfGalaxiesAreNormalised(t *testing.T) {
	const zStep, offsetStep, magStep = 0.05, 0.7, 0.7
	catalogue, unknown := Catalogue{Depth: 23.5, Coverage: 0.95}, math.NaN()
	source := 0
	for shells()[source].z < 0.7 {
		source++
	}
	var asLens, asHost float64
	add := func(e Entry, volume float64) {
		g := NewGalaxy(&e, catalogue, population.Rubin)
		asLens += g.asLens[source] * volume
		asHost += g.ofHosts(Demographies["ia"].Hosts)[source] * volume
	}
	add(Entry{Z: unknown, ZErr: unknown, Mag: unknown, Offset: unknown}, 1)
	for z := zStep / 2; z < 2.5; z += zStep {
		for logOffset := math.Log(leastOffset); logOffset < 4; logOffset += offsetStep {
			for mag := catalogue.Depth - magStep/2; mag > 14; mag -= magStep {
				add(Entry{Listed: true, Z: z, ZErr: 0.05, Mag: mag, Offset: math.Exp(logOffset)}, zStep*offsetStep*magStep)
			}
		}
	}
	near(t, "the sum for a lens", asLens, 1, 0.03)
	near(t, "the sum for a host", asHost, 1, 0.03)
}

func TestALensIsNearLuminousAndClose(t *testing.T) {
	source := 0
	for shells()[source].z < 0.8 {
		source++
	}
	logRatio := func(e Entry) float64 {
		g := NewGalaxy(&e, Catalogue{Depth: 23.5, Coverage: 0.95}, population.Rubin)
		return math.Log(g.asLens[source] / g.ofHosts(Demographies["ia"].Hosts)[source])
	}
	lens := logRatio(Entry{Listed: true, Z: 0.4, ZErr: 0.02, Mag: 20.4, Offset: 0.2})
	own := logRatio(Entry{Listed: true, Z: 0.8, ZErr: 0.05, Mag: 23, Offset: 1.5})
	none := logRatio(Entry{})
	if lens < 4 || own > -3 || none > -1.5 {
		t.Errorf("log ratios: a lens %.1f, the source's own galaxy %.1f, none %.1f", lens, own, none)
	}
}

func TestFourImagesLookLikeAGroupAndAStraggler(t *testing.T) {
	delay, ratio := AsPair([]Image{{Magnification: 4}, {Delay: 0.5, Magnification: 8}, {Delay: 1, Magnification: 4}, {Delay: 20.5, Magnification: 2}})
	if delay != 20 || ratio != 0.125 {
		t.Errorf("delay %v, ratio %v", delay, ratio)
	}
}
