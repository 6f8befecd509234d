package consumer

import (
	"fmt"
	"slices"
	"testing"

	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
)

func fluxesOf(points lightcurve.Curve) (fluxes []float64) {
	for _, p := range points {
		fluxes = append(fluxes, p.Flux)
	}
	return fluxes
}

func TestAFlaggedDetectionYieldsToTheForcedFlux(t *testing.T) {
	const (
		detected, forced = 900.0, 300.0
		row              = `{"visit":8,"midpointMjdTai":61099,"band":"g","psfFluxErr":10,"ra":10,"dec":-20,`
		detectionRow     = row + `"diaSourceId":99,"psfFlux":900,`
		forcedRow        = row + `"diaForcedSourceId":1,"psfFlux":300}`
	)
	read := func(history, forced string) lightcurve.Curve {
		return decodeOne(t, rubinAlertWith("", history, forced)).Points.In(lightcurve.G)
	}
	for _, c := range []struct {
		flags      string
		alone      []float64
		withForced float64
		located    bool
	}{
		{flags: `"isDipole":false,"shape_flag":true,"reliability":0.1`, alone: []float64{detected}, withForced: detected, located: true},
		{flags: `"centroid_flag":true`, alone: []float64{detected}, withForced: detected},
		{flags: `"isDipole":true`, alone: []float64{detected}, withForced: forced},
		{flags: `"reliability":0.09`, alone: []float64{detected}, withForced: forced},
		{flags: `"psfFlux_flag":true`, withForced: forced},
		{flags: `"pixelFlags_crCenter":true`, withForced: forced},
	} {
		alone, later := read(detectionRow+c.flags+"}", ""), read("", forcedRow)
		both := read(detectionRow+c.flags+"}", forcedRow)
		testenv.Equal(t, c.flags+" alone", fluxesOf(alone), c.alone)
		testenv.Equal(t, c.flags+" located", slices.ContainsFunc(alone, lightcurve.Point.Located), c.located)
		testenv.Equal(t, c.flags+" with a forced row", fluxesOf(both), []float64{c.withForced})
		testenv.Equal(t, c.flags+" before the forced row", lightcurve.Merge(alone, later), both)
		testenv.Equal(t, c.flags+" after the forced row", lightcurve.Merge(later, alone), both)
	}
}

func TestBabamulsFlaggedTriggerYieldsToTheForcedFlux(t *testing.T) {
	for flags, want := range map[string]float64{`"isDipole":false`: 900, `"isDipole":true`: 300, `"psfFlux_flag":true`: 300} {
		a := decodeOne(t, text(`{"objectId":"17",
			"candidate":{"visit":9,"midpointMjdTai":61100.25,"jd":2461100.75,"band":"y","psfFlux":900,"psfFluxErr":10,%s},
			"prv_candidates":[{"jd":2461100.75,"band":"y","psfFlux":900,"psfFluxErr":10}],
			"fp_hists":[{"jd":2461100.75,"band":"y","psfFlux":300,"psfFluxErr":10}]}`, flags))
		testenv.Equal(t, flags, fluxesOf(a.Points), []float64{want})
	}
}

func TestAForcedFluxThatMissesTheTemplatesSourceIsLeftOut(t *testing.T) {
	const row = `{"visit":8,"midpointMjdTai":61099,"band":"g","psfFluxErr":10,"psfFlux":%g,"scienceFlux":%s}`
	for _, c := range []struct {
		name    string
		flux    float64
		science string
		kept    bool
	}{
		{name: "a failed exposure", flux: -990, science: "10"},
		{name: "a slight fading", flux: -200, science: "800", kept: true},
		{name: "noise on blank sky", flux: -30, science: "-30", kept: true},
		{name: "no flux of the exposure", flux: -990, science: "null", kept: true},
	} {
		text := fmt.Sprintf(row, c.flux, c.science)
		testenv.Equal(t, c.name, len(decodeOne(t, rubinAlertWith("", "", text)).Points.In(lightcurve.G)) == 1, c.kept)
		testenv.Equal(t, c.name+", detected", fluxesOf(decodeOne(t, rubinAlertWith("", text, text)).Points.In(lightcurve.G)), []float64{c.flux})
	}
}
