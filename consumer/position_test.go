package consumer

import (
	"slices"
	"testing"

	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
)

type skyPlace struct {
	ra, dec float64
	err     float32
}

func placesOf(points lightcurve.Curve) (places []skyPlace) {
	for _, p := range points {
		places = append(places, skyPlace{ra: p.RA, dec: p.Dec, err: p.PositionErr})
	}
	return places
}

func TestEachDetectionHasItsOwnPosition(t *testing.T) {
	const (
		trigger = `,"ra":10.00000014,"dec":-20`
		earlier = `"ra":10.0001,"dec":-20.0001`
		errs    = `,"raErr":1e-5,"decErr":1e-5`
	)
	for _, c := range []struct {
		name    string
		message Message
		want    []skyPlace
	}{
		{
			name: "ZTF: a forced row, a limit, a placeholder, a detection and the trigger",
			message: ztfAlert(trigger,
				`{"jd":2459991.5,"fid":1,"pid":801,"diffmaglim":20,`+earlier+`},
				{"jd":2459992.5,"fid":1,"pid":802,"isdiffpos":"t","magpsf":20,"sigmapsf":0.1,"ra":-999,"dec":-999},
				{"jd":2459993.5,"fid":1,"pid":803,"isdiffpos":"t","magpsf":20,"sigmapsf":0.1,`+earlier+`}`,
				`{"jd":2459990.5,"fid":1,"pid":800,"magzpsci":26,"procstatus":"0","forcediffimflux":5,"forcediffimfluxunc":1,`+earlier+`}`),
			want: []skyPlace{{}, {}, {}, {ra: 10.0001, dec: -20.0001}, {ra: 10.0000001, dec: -20}},
		},
		{
			name: "Rubin: a forced row, a detection without errors and the trigger",
			message: rubinAlertWith(trigger+errs,
				`{"visit":8,"midpointMjdTai":61099,"band":"g","psfFlux":9,"psfFluxErr":1,"raErr":NaN,"decErr":1e-5,`+earlier+`}`,
				`{"visit":7,"midpointMjdTai":61098,"band":"g","psfFlux":9,"psfFluxErr":1,`+earlier+`}`),
			want: []skyPlace{{}, {ra: 10.0001, dec: -20.0001}, {ra: 10.0000001, dec: -20, err: 0.036}},
		},
		{
			name: "Babamul: a forced row, a detection and the trigger",
			message: text(`{"objectId":"17","candidate":{"visit":9,"midpointMjdTai":61100.25,"jd":2461100.75,"band":"y","psfFlux":9,"psfFluxErr":1%s},
				"prv_candidates":[{"jd":2461099.75,"band":"y","psfFlux":9,"psfFluxErr":1,%s}],
				"fp_hists":[{"jd":2461098.75,"band":"y","psfFlux":9,"psfFluxErr":1,%[2]s}]}`, trigger+errs, earlier),
			want: []skyPlace{{}, {ra: 10.0001, dec: -20.0001}, {ra: 10.0000001, dec: -20, err: 0.036}},
		},
	} {
		got := placesOf(decodeOne(t, c.message).Points)
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", c.name, got, c.want)
		}
	}
}

func TestAPositionSurvivesACopyOfItsRowWithoutOne(t *testing.T) {
	with := decodeOne(t, rubinAlertWith(`,"ra":10,"dec":-20`, "", "")).Points
	without := decodeOne(t, rubinAlertWith("", "", "")).Points
	testenv.Equal(t, "position first", lightcurve.Merge(with, without), with)
	testenv.Equal(t, "position last", lightcurve.Merge(without, slices.Concat(with, with, without)), with)
}
