package filter_test

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"strings"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/shareddata"
	"github.com/snblend/snblend/internal/testenv"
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
		"nothing known":            {alert.Alert{}, ""},
		"Rubin's asteroid":         {alert.Alert{SolarSystem: alert.SolarSystem{Matched: true}}, filter.DropAsteroid},
		"on an asteroid":           {alert.Alert{SolarSystem: alert.SolarSystem{Distance: new(0.0)}}, filter.DropAsteroid},
		"near an asteroid":         {alert.Alert{SolarSystem: alert.SolarSystem{Distance: new(9.0)}}, ""},
		"low deep score":           {alert.Alert{Scores: alert.Scores{DRB: new(0.0), RB: new(0.9)}}, filter.DropBogus},
		"the deep score overrules": {alert.Alert{Scores: alert.Scores{DRB: new(0.9), RB: new(0.1)}}, ""},
		"low score":                {alert.Alert{Scores: alert.Scores{RB: new(0.1)}}, filter.DropBogus},
		"unreliable":               {alert.Alert{Scores: alert.Scores{Reliability: new(0.01)}}, filter.DropBogus},
		"on a star":                {alert.Alert{Nearest: nearest(0.2, 17, 0.99)}, filter.DropStar},
		"beside a star":            {alert.Alert{Nearest: nearest(2.5, 17, 0.99)}, ""},
		"on a lens":                {alert.Alert{Nearest: nearest(0.1, 19, 0.5)}, ""},
		"on a faint, compact lens": {alert.Alert{Nearest: nearest(0.1, 21.5, 0.9)}, ""},
		"detected for years":       {alert.Alert{Past: past(1500, 600, 1500)}, filter.DropVariable},
		"one old artefact":         {alert.Alert{Past: past(1500, 120, 1500), Points: detections(now-20, 2, 50)}, ""},
		"a slow supernova":         {alert.Alert{Past: past(250, 200, 300)}, ""},
		"old and often negative":   {alert.Alert{Past: past(1500, 20, 1500), Points: detections(now-20, 2, -50)}, filter.DropVariable},
		"young, with dipoles":      {alert.Alert{Past: past(30, 20, 1500), Points: detections(now-20, 2, -50)}, ""},
		"an old history":           {alert.Alert{Points: detections(now-360, 5, 50)}, filter.DropVariable},
		"one old, deep night":      {alert.Alert{Points: detections(now-360, 0.01, 50)}, ""},
		"negative":                 {alert.Alert{Negative: true}, filter.DropNegative},
	} {
		c.alert.Object, c.alert.MJD = "a", now
		triage := filter.DefaultTriage()
		if got := triage.Reason(c.alert); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
		if triage.Off = true; triage.Reason(c.alert) != "" {
			t.Errorf("%s: dropped with triage off", name)
		}
	}
	if got := (filter.Triage{Off: true}).Reason(alert.Alert{}); got != filter.DropNoObject {
		t.Errorf("an alert without an object: %q", got)
	}
	bad := filter.DefaultTriage()
	if bad.MinDRB = 50; bad.Validate() == nil || filter.DefaultTriage().Validate() != nil {
		t.Error("a score of 50 must be refused, and the defaults accepted")
	}
}

func triageSample(t *testing.T, path string, only func(alert.Alert) bool) map[filter.Drop]int {
	t.Helper()
	d, err := consumer.NewDecoder(consumer.DefaultDecoderSettings())
	if err != nil {
		t.Fatal(err)
	}
	source, err := consumer.OpenFiles([]string{shareddata.Path(t, "data/"+path)}, d)
	if err != nil {
		t.Fatal(err)
	}
	defer source.Close()
	counts := map[filter.Drop]int{}
	for {
		batch, err := source.Poll(t.Context(), 100)
		if errors.Is(err, io.EOF) {
			return counts
		} else if err != nil {
			t.Fatal(err)
		}
		for _, m := range batch {
			alerts, err := d.Decode(t.Context(), m)
			if err != nil {
				t.Fatal(err)
			}
			for _, a := range alerts {
				if only == nil || only(a) {
					counts[filter.DefaultTriage().Reason(a)]++
				}
			}
		}
	}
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
	want := map[filter.Drop]int{"": 49, filter.DropAsteroid: 145, filter.DropBogus: 1, filter.DropNegative: 39, filter.DropStar: 265}
	if night := triageSample(t, "alerts/ztf-3.2-night", nil); !maps.Equal(night, want) {
		t.Errorf("a night: %v", night)
	}
}

func TestRubinsStarsAreDroppedByWhatABrokerMatched(t *testing.T) {
	const (
		trigger  = `{"diaSource":{"diaObjectId":1,"midpointMjdTai":61100,"band":"g","psfFlux":9,"psfFluxErr":1},%s}`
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
		fmt.Sprintf(sherlock, "VS", 0.1, 17.0):           filter.DropStar,
		fmt.Sprintf(sherlock, "VS", 0.1, 22.0):           "",
		fmt.Sprintf(sherlock, "CV", 2.0, 17.0):           "",
		fmt.Sprintf(sherlock, "BS", 0.1, 12.0):           "",
		fmt.Sprintf(sherlock, "AGN", 0.1, 17.0):          "",
		fmt.Sprintf(sherlock, "NT", 0.1, 17.0):           "",
	} {
		a := testenv.Value(decoder.Decode(t.Context(), consumer.Message{Value: fmt.Appendf(nil, trigger, fields)}))(t)[0]
		triage := filter.DefaultTriage()
		testenv.Equal(t, fields, triage.Reason(a), want)
		triage.StarRadius = 0
		testenv.Equal(t, fields+" with the cut off", triage.Reason(a), "")
	}
	// One of the sample's five objects has a parallax of 6.7 errors, and the next has 1.8.
	testenv.Equal(t, "real stars", triageSample(t, "alerts/fink-lsst/part-2-918301.avro", nil)[filter.DropStar], 1)
}
