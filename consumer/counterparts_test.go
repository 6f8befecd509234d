package consumer

import (
	"math"
	"reflect"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/lightcurve"
)

func TestBabamulsMatchGivesTheOtherSurveysPoints(t *testing.T) {
	const (
		rubinTrigger = `"objectId":"7","candidate":{"midpointMjdTai":61000.2,"jd":2461000.69957176,"diaSourceId":1,"band":"r","psfFlux":9,"psfFluxErr":1}`
		ztfTrigger   = `"objectId":"ZTF26a","candidate":{"jd":2461000.7,"fid":1,"pid":5,"candid":1,"magpsf":18.9,"sigmapsf":0.1,"isdiffpos":"t","psfFlux":1e11}`
	)
	for name, c := range map[string]struct {
		trigger string
		survey  alert.Survey
		scale   float64 // of the fluxes sent
		lag     float64 // seconds from jd to the middle of the exposure in TAI
	}{
		"ZTF in Babamul's unit": {trigger: rubinTrigger, survey: alert.ZTF, scale: 1e6, lag: 52},
		"ZTF in nJy":            {trigger: rubinTrigger, survey: alert.ZTF, scale: 1, lag: 52},
		"Rubin":                 {trigger: ztfTrigger, survey: alert.LSST, scale: 1, lag: 37},
	} {
		a := decodeOne(t, text(`{%s,"survey_matches":{"%s":{"objectId":"other","ra":10,"dec":20,
			"prv_candidates":[{"jd":2460990.5,"band":"g","psfFlux":%g,"psfFluxErr":%g,"ra":10,"dec":20}],
			"fp_hists":[{"jd":2460991.5,"band":"r","psfFlux":null,"psfFluxErr":%[4]g}],
			"prv_nondetections":[{"jd":2460980.5,"band":"g","psfFluxErr":%[4]g}]}}}`, c.trigger, c.survey, 50000*c.scale, 4000*c.scale))
		if len(a.Counterparts) != 1 || len(a.Counterparts[0].Points) != 2 || len(a.Points) != 1 {
			t.Fatalf("%s: got %+v", name, a)
		}
		got := a.Counterparts[0]
		limit, detection := got.Points[0], got.Points[1]
		if got.Survey != c.survey || got.Object != "other" || got.RA != 10 || got.Dec != 20 || limit.Kind != lightcurve.Limit ||
			!near(detection.Flux, 50000, 1e-9) || !near(limit.FluxErr, 4000, 1e-9) || math.Abs((detection.MJD-60990)*86400-c.lag) > 0.01 {
			t.Errorf("%s: got %+v", name, got)
		}
		spooled := parseRecord(record{alert: a}.append(nil)).alert
		if !reflect.DeepEqual(spooled.Counterparts, a.Counterparts) {
			t.Errorf("%s: a replay's spool gives %+v", name, spooled.Counterparts)
		}
	}
}
