package filter_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
)

func TestTriageReasons(t *testing.T) {
	const now = 60000
	detections := func(first, step, flux float64) (c lightcurve.Curve) {
		for i := range 6 {
			c = append(c, lightcurve.Point{MJD: first + step*float64(i), Band: lightcurve.G, Flux: flux, FluxErr: 1})
		}
		return c
	}
	nearest := func(distance, mag, score float64) alert.Nearest {
		return alert.Nearest{Distance: &distance, Mag: &mag, StarScore: &score}
	}
	past := func(age float64, detections, exposures int) alert.Past {
		return alert.Past{FirstMJD: now - age, Detections: detections, Exposures: exposures}
	}
	for name, c := range map[string]struct {
		alert alert.Alert
		want  filter.Drop
	}{
		"nothing known":            {alert: alert.Alert{}, want: ""},
		"Rubin's asteroid":         {alert: alert.Alert{SolarSystem: alert.SolarSystem{Matched: true}}, want: filter.DropAsteroid},
		"on an asteroid":           {alert: alert.Alert{SolarSystem: alert.SolarSystem{Distance: new(0.0)}}, want: filter.DropAsteroid},
		"near an asteroid":         {alert: alert.Alert{SolarSystem: alert.SolarSystem{Distance: new(9.0)}}, want: ""},
		"low deep score":           {alert: alert.Alert{Scores: alert.Scores{DRB: new(0.0), RB: new(0.9)}}, want: filter.DropBogus},
		"the deep score overrules": {alert: alert.Alert{Scores: alert.Scores{DRB: new(0.9), RB: new(0.1)}}, want: ""},
		"low score":                {alert: alert.Alert{Scores: alert.Scores{RB: new(0.1)}}, want: filter.DropBogus},
		"unreliable":               {alert: alert.Alert{Scores: alert.Scores{Reliability: new(0.01)}}, want: filter.DropBogus},
		"on a star":                {alert: alert.Alert{Nearest: nearest(0.2, 17, 0.99)}, want: filter.DropStar},
		"beside a star":            {alert: alert.Alert{Nearest: nearest(2.5, 17, 0.99)}, want: ""},
		"on a lens":                {alert: alert.Alert{Nearest: nearest(0.1, 19, 0.5)}, want: ""},
		"on a faint, compact lens": {alert: alert.Alert{Nearest: nearest(0.1, 21.5, 0.9)}, want: ""},
		"detected for years":       {alert: alert.Alert{Past: past(1500, 600, 1500)}, want: filter.DropVariable},
		"one old artefact":         {alert: alert.Alert{Past: past(1500, 120, 1500), Points: detections(now-20, 2, 50)}, want: ""},
		"a slow supernova":         {alert: alert.Alert{Past: past(250, 200, 300)}, want: ""},
		"old and often negative":   {alert: alert.Alert{Past: past(1500, 20, 1500), Points: detections(now-20, 2, -50)}, want: filter.DropVariable},
		"young, with dipoles":      {alert: alert.Alert{Past: past(30, 20, 1500), Points: detections(now-20, 2, -50)}, want: ""},
		"an old history":           {alert: alert.Alert{Points: detections(now-360, 5, 50)}, want: filter.DropVariable},
		"one old, deep night":      {alert: alert.Alert{Points: detections(now-360, 0.01, 50)}, want: ""},
		"negative":                 {alert: alert.Alert{Negative: true}, want: filter.DropNegative},
	} {
		c.alert.Object, c.alert.MJD = "a", now
		triage := filter.DefaultTriage()
		if got := triage.Reason(c.alert); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
		triage.Off = true
		if triage.Reason(c.alert) != "" {
			t.Errorf("%s: dropped with triage off", name)
		}
	}
	if got := (filter.Triage{Off: true}).Reason(alert.Alert{}); got != filter.DropNoObject {
		t.Errorf("an alert without an object: %q", got)
	}
	bad := filter.DefaultTriage()
	bad.MinDRB = 50
	if bad.Validate() == nil || filter.DefaultTriage().Validate() != nil {
		t.Error("a score of 50 must be refused, and the defaults accepted")
	}
}

func TestTriageOfPointSourcesAndHistories(t *testing.T) {
	const now = 61000
	// history has a trigger of 100 nJy, and pairs of days ago and flux before it. The errors are 10 nJy.
	history := func(earlier ...float64) (c lightcurve.Curve) {
		for pair := range slices.Chunk(append(earlier, 0, 100), 2) {
			p := lightcurve.Point{MJD: now - pair[0], Band: lightcurve.R, Flux: pair[1], FluxErr: 10}
			if math.Abs(p.Flux) < 50 {
				p.Kind = lightcurve.Forced
			}
			c = append(c, p)
		}
		return c
	}
	rubin := func(templateMag *float64, earlier ...float64) alert.Alert {
		return alert.Alert{Survey: alert.LSST, Reference: alert.Reference{Mag: templateMag}, Points: history(earlier...)}
	}
	ztf := func(detections int, earlier ...float64) alert.Alert {
		past := alert.Past{FirstMJD: now - 1500, Detections: detections, Exposures: 1500}
		return alert.Alert{Survey: alert.ZTF, Past: past, Points: history(earlier...)}
	}
	source := func(distance, mag, sharpness float64) alert.Alert {
		return alert.Alert{Survey: alert.ZTF, Reference: alert.Reference{Distance: &distance, Mag: &mag, Sharpness: &sharpness}}
	}
	scored := func(templateMag, score float64) alert.Alert {
		a := rubin(&templateMag)
		a.Star.Score = &score
		return a
	}
	for _, c := range []struct {
		name  string
		alert alert.Alert
		want  filter.Drop
	}{
		{name: "on a point of ZTF's reference", alert: source(0.3, 16, 0), want: filter.DropStar},
		{name: "beside one", alert: source(2, 16, 0)},
		{name: "on a faint one", alert: source(0.3, 19, 0)},
		{name: "on a bright galaxy", alert: source(0.1, 16, 0.3)},
		{name: "on a bright source of unknown shape", alert: alert.Alert{Survey: alert.ZTF, Reference: alert.Reference{Distance: new(0.1), Mag: new(16.0)}}},
		{name: "on a bright point of Rubin's template", alert: rubin(new(17.0)), want: filter.DropStar},
		{name: "on a lens in the template", alert: rubin(new(19.0))},
		{name: "on a star of the Legacy Surveys", alert: scored(20, 0.99), want: filter.DropStar},
		{name: "on a faint one, or a compact lens", alert: scored(22, 0.99)},
		{name: "on a galaxy of theirs", alert: scored(20, 0.1)},
		{name: "labelled as an AGN", alert: alert.Alert{Galaxy: alert.Galaxy{Source: alert.Fink, AGN: true}}},
		{name: "negative on two nights", alert: rubin(nil, 9, -80, 3, -55), want: filter.DropVariable},
		{name: "negative on one", alert: rubin(nil, 3.02, -80, 3, -80)},
		{name: "negative in forced fluxes", alert: rubin(nil, 9, -45, 3, -45)},
		{name: "negative by a residual of the template", alert: rubin(new(22.0), 9, -80, 3, -80)},
		{name: "far brighter than its negative past", alert: rubin(nil, 90, -80, 80, -80, 5, 400)},
		{name: "as bright last season", alert: rubin(nil, 250, 90, 240, 120), want: filter.DropVariable},
		{name: "faded since last season", alert: rubin(nil, 250, 900, 240, 800)},
		{name: "a plateau", alert: rubin(nil, 150, 90, 140, 120)},
		{name: "a supernova on a nucleus that flickers", alert: rubin(nil, 350, 60, 340, 60, 330, 60, 320, 60, 5, 400)},
		{name: "steady, and often detected", alert: ztf(200, 25, 90, 12, 120), want: filter.DropVariable},
		{name: "rising, and often detected", alert: ztf(200, 25, 50, 12, 120)},
		{name: "steady, and seldom detected", alert: ztf(100, 25, 90, 12, 120)},
	} {
		c.alert.Object, c.alert.MJD = "a", now
		triage := filter.DefaultTriage()
		testenv.Equal(t, c.name, triage.Reason(c.alert), c.want)
		triage.PointMag, triage.ActiveNights, triage.StarMag, triage.VariableFraction = 0, 0, 0, 1
		testenv.Equal(t, c.name+", with the cuts off", triage.Reason(c.alert), "")
	}
}

func triageSample(t *testing.T, path string, only func(alert.Alert) bool) map[filter.Drop]int {
	counts := map[filter.Drop]int{}
	for _, a := range realAlerts(t, path) {
		if only == nil || only(a) {
			counts[filter.DefaultTriage().Reason(a)]++
		}
	}
	return counts
}

func TestTriageOnRealAlerts(t *testing.T) {
	supernova := triageSample(t, "alerts/ztf-same-object", func(a alert.Alert) bool { return a.Object == "ZTF21abiuvdk" })
	if !maps.Equal(supernova, map[filter.Drop]int{"": 34}) {
		t.Errorf("a real supernova: %v", supernova)
	}
	// The alerts from 2025 are of young transients, four of them classified in the TNS.
	// Two have detections years earlier, which a cut on age alone would act on.
	young := triageSample(t, "lightcurves/formats/fink_ztf_alerts.parquet", func(a alert.Alert) bool { return strings.HasPrefix(a.Object, "ZTF25") })
	if !maps.Equal(young, map[filter.Drop]int{"": 17}) {
		t.Errorf("young transients: %v", young)
	}
	// Counted with fastavro.
	want := map[filter.Drop]int{"": 40, filter.DropAsteroid: 145, filter.DropBogus: 1, filter.DropNegative: 27, filter.DropStar: 286}
	if night := triageSample(t, "alerts/ztf-3.2-night", nil); !maps.Equal(night, want) {
		t.Errorf("a night: %v", night)
	}
}

func TestStarsAreDroppedByWhatABrokerMatched(t *testing.T) {
	const (
		ztf      = `{"objectId":"a","candidate":{"jd":2461000.7,"fid":1,"magpsf":19,"sigmapsf":0.1,"isdiffpos":"t"},%s}`
		rubin    = `{"diaSource":{"diaObjectId":1,"midpointMjdTai":61100,"band":"g","psfFlux":9,"psfFluxErr":1},%s}`
		sherlock = `"annotations":{"sherlock":[{"classification":%q,"separationArcsec":%g,"Mag":%g}]}`
	)
	decoder := testenv.Value(consumer.NewDecoder(consumer.DefaultDecoderSettings()))(t)
	for fields, want := range map[string]filter.Drop{
		`"xm":{"gaiadr3_Plx":1.5,"gaiadr3_e_Plx":0.25}`:  filter.DropStar,
		`"xm":{"gaiadr3_Plx":1,"gaiadr3_e_Plx":0.25}`:    "",
		`"xm":{"gaiadr3_Plx":-1.5,"gaiadr3_e_Plx":0.25}`: "",
		`"xm":{"gaiadr3_Plx":1.5,"gaiadr3_e_Plx":0}`:     "",
		`"xm":{"simbad_otype":"RR*"}`:                    filter.DropStar,
		`"xm":{"simbad_otype":"SN*"}`:                    "",
		`"xm":{"simbad_otype":"QSO"}`:                    "",
		`"xm":{"simbad_otype":"G"}`:                      "",
		`"xm":{"legacydr8_pstar":1}`:                     "",
		`"Plx":1.5,"e_Plx":0.25`:                         filter.DropStar,
		`"cdsxmatch":"PulsV*delSct"`:                     filter.DropStar,
		`"cdsxmatch":"Fail 503"`:                         "",
		fmt.Sprintf(sherlock, "VS", 0.1, 17.0):           filter.DropStar,
		fmt.Sprintf(sherlock, "VS", 0.1, 22.0):           "",
		fmt.Sprintf(sherlock, "CV", 2.0, 17.0):           "",
		fmt.Sprintf(sherlock, "BS", 0.1, 12.0):           "",
		fmt.Sprintf(sherlock, "AGN", 0.1, 17.0):          "",
		fmt.Sprintf(sherlock, "NT", 0.1, 17.0):           "",
	} {
		for _, trigger := range []string{rubin, ztf} {
			a := testenv.Value(decoder.Decode(t.Context(), consumer.Message{Value: fmt.Appendf(nil, trigger, fields)}))(t)[0]
			triage := filter.DefaultTriage()
			testenv.Equal(t, fields, triage.Reason(a), want)
			triage.StarRadius = 0
			testenv.Equal(t, fields+" with the cut off", triage.Reason(a), "")
		}
	}
	// One of the sample's five objects has a parallax of 6.7 errors, and the next has 1.8. Another
	// is a star to the Legacy Surveys.
	testenv.Equal(t, "real stars", triageSample(t, "alerts/fink-lsst/part-2-918301.avro", nil)[filter.DropStar], 2)
}
