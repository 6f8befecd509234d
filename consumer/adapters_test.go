package consumer

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/linkedin/goavro/v2"

	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
)

// ztfAlert has a trigger of 20 mag, which is 36307.8 nJy, on exposure 900.
func ztfAlert(candidate, history, forced string) Message {
	return text(`{"objectId":"ZTF1","candidate":{"jd":2460000.5,"fid":1,"pid":900,"candid":900015001,"programid":1,"isdiffpos":"t",
		"magpsf":20,"sigmapsf":0.1%s},"prv_candidates":[%s],"fp_hists":[%s]}`, candidate, history, forced)
}

func TestZTFRows(t *testing.T) {
	const (
		row    = `{"jd":2459990.5,"fid":2,"pid":800,"programid":1,"diffmaglim":20,`
		forced = row + `"forcediffimflux":-50,"forcediffimfluxunc":10,`
		mag    = row + `"candid":800015001,"magpsf":20,"sigmapsf":0.1,"magzpsci":26.4,`
	)
	type point struct {
		kind          lightcurve.Kind
		flux, fluxErr float64
	}
	positive, negative := &point{kind: lightcurve.Detection, flux: 36307.805, fluxErr: 3344.0725}, &point{kind: lightcurve.Detection, flux: -36307.805, fluxErr: 3344.0725}
	for name, c := range map[string]struct {
		history, forced string
		want            *point
	}{
		"sign t":                      {history: mag + `"isdiffpos":"t"}`, forced: "", want: positive},
		"sign 1":                      {history: mag + `"isdiffpos":"1"}`, forced: "", want: positive},
		"sign f":                      {history: mag + `"isdiffpos":"f"}`, forced: "", want: negative},
		"sign 0":                      {history: mag + `"isdiffpos":"0"}`, forced: "", want: negative},
		"no sign":                     {history: mag + `"isdiffpos":null}`, forced: "", want: nil},
		"limit":                       {history: row + `"magzpsci":26.4}`, forced: "", want: &point{kind: lightcurve.Limit, flux: 0, fluxErr: 7261.561}},
		"absurd limit":                {history: row + `"diffmaglim":-1006.94}`, forced: "", want: nil},
		"absurd time":                 {history: mag + `"isdiffpos":"t","jd":0}`, forced: "", want: nil},
		"zero error":                  {history: mag + `"isdiffpos":"t","sigmapsf":0}`, forced: "", want: nil},
		"unknown filter":              {history: mag + `"isdiffpos":"t","fid":4}`, forced: "", want: nil},
		"forced, own zero point":      {history: "", forced: forced + `"magzpsci":26.4,"procstatus":"0"}`, want: &point{kind: lightcurve.Forced, flux: -5000, fluxErr: 1000}},
		"forced, no host":             {history: "", forced: forced + `"magzpsci":28.9,"procstatus":"57"}`, want: &point{kind: lightcurve.Forced, flux: -500, fluxErr: 100}},
		"forced among the detections": {history: forced + `"magzpsci":26.4,"procstatus":"0"}`, forced: "", want: &point{kind: lightcurve.Forced, flux: -5000, fluxErr: 1000}},
		"forced, no zero point":       {history: "", forced: forced + `"procstatus":"0"}`, want: nil},
		"forced, bad pixels":          {history: "", forced: forced + `"magzpsci":26.4,"procstatus":"56,57"}`, want: nil},
		"forced, placeholder":         {history: "", forced: forced + `"magzpsci":26.4,"procstatus":"0","forcediffimflux":-99999}`, want: nil},
		"forced, all null":            {history: "", forced: row + `"magzpsci":26.4}`, want: nil},
		"detected and forced":         {history: mag + `"isdiffpos":"t"}`, forced: forced + `"magzpsci":26.4,"procstatus":"0"}`, want: positive},
		"two candids":                 {history: mag + `"isdiffpos":"t"},` + mag + `"isdiffpos":"f","candid":800015002}`, forced: "", want: negative},
	} {
		points := decodeOne(t, ztfAlert("", c.history, c.forced)).Points.In(lightcurve.R)
		if c.want == nil && len(points) != 0 || c.want != nil && (len(points) != 1 || points[0].Kind != c.want.kind ||
			!near(points[0].Flux, c.want.flux, 1e-6) || !near(points[0].FluxErr, c.want.fluxErr, 1e-6)) {
			t.Errorf("%s: got %+v, want %+v", name, points, c.want)
		}
	}
}

func TestZTFTrigger(t *testing.T) {
	rounded := `{"jd":2460000.5,"fid":1,"pid":900,"candid":900015001,"programid":1,"isdiffpos":"1","magpsf":20.0001,"sigmapsf":0.09}`
	private := `{"jd":2459999.5,"fid":1,"pid":899,"programid":2,"diffmaglim":20}`
	a := decodeOne(t, ztfAlert(`,"exptime":300,"ssdistnr":-999,"sgscore1":-999,"distpsnr1":-999,"srmag1":-999,"drb":0,"jdstarthist":2459000.5`, rounded+","+private, ""))
	if want := 60000 + (150+37)/86400.0; math.Abs(a.MJD-want) > 1e-9 || len(a.Points) != 2 || a.Points[1].MJD != a.MJD || !near(a.Points[1].Flux, 36307.805, 1e-7) {
		t.Errorf("at %v with %+v; want the trigger's own values at the middle of its exposure, in TAI", a.MJD, a.Points)
	}
	if a.SolarSystem.Distance != nil || a.Nearest.StarScore != nil || a.Nearest.Distance != nil || a.Nearest.Mag != nil || a.Scores.DRB == nil || a.Past.FirstMJD != 59000 {
		t.Errorf("-999 must be absent and 0 present: %+v", a)
	}
	if a.Proprietary || !a.Points[0].Proprietary || a.Points[1].Proprietary {
		t.Errorf("only the row of programme 2 is proprietary: %+v", a)
	}
}

func TestTheBrightestAlertsForcedFluxIsKept(t *testing.T) {
	forced := `{"jd":2459990.5,"fid":2,"pid":800,"magzpsci":31.4,"procstatus":"0","forcediffimfluxunc":10,"forcediffimflux":`
	bright, faint := decodeOne(t, ztfAlert(`,"magpsf":18`, "", forced+`70}`)), decodeOne(t, ztfAlert("", "", forced+`60}`))
	for _, merged := range []lightcurve.Curve{lightcurve.Merge(bright.Points, faint.Points), lightcurve.Merge(faint.Points, bright.Points)} {
		if r := merged.In(lightcurve.R); len(r) != 1 || r[0].Flux != 70 {
			t.Errorf("got %+v", r)
		}
	}
}

func rubinAlertWith(trigger, history, forced string) Message {
	return text(`{"diaSource":{"diaSourceId":170094456480989258,"diaObjectId":170094456480989001,"ssObjectId":0,"visit":9,"midpointMjdTai":61100.25,
		"band":"z","psfFlux":-700,"psfFluxErr":50,"isNegative":false,"scienceFlux":5%s},"prvDiaSources":[%s],"prvDiaForcedSources":[%s]}`, trigger, history, forced)
}

func TestRubinTrigger(t *testing.T) {
	a := decodeOne(t, rubinAlertWith("", `{"visit":8,"midpointMjdTai":61099,"band":null,"psfFlux":1,"psfFluxErr":1},
		{"visit":7,"midpointMjdTai":61098,"band":"g","psfFlux":NaN,"psfFluxErr":1},{"visit":6,"midpointMjdTai":61097,"band":"g","psfFlux":1,"psfFluxErr":NaN}`,
		`{"visit":9,"midpointMjdTai":61100.25,"band":"z","psfFlux":650,"psfFluxErr":40,"timeWithdrawnMjdTai":NaN}`))
	if a.ID != "170094456480989258" || a.Object != "170094456480989001" || a.MJD != 61100.25 || !a.Negative || a.SolarSystem.Matched ||
		len(a.Points) != 1 || a.Points[0].Flux != -700 {
		t.Errorf("got %+v", a)
	}
	if a := decodeOne(t, rubinAlertWith(`,"diaObjectId":0,"ssObjectId":21`, "", "")); a.Object != "" || !a.SolarSystem.Matched {
		t.Errorf("an asteroid became %+v", a)
	}
}

func TestAWithdrawalUndoesWhatEarlierAlertsSaid(t *testing.T) {
	const (
		row       = `{"visit":8,"midpointMjdTai":61099,"band":"g","psfFluxErr":1,`
		detection = row + `"diaSourceId":5,"psfFlux":100`
		withdrawn = `,"timeWithdrawnMjdTai":61100}`
	)
	earlier := decodeOne(t, rubinAlertWith("", detection+"}", row+`"psfFlux":90}`))
	for name, c := range map[string]struct {
		history, forced string
		want            []float64
	}{
		"nothing is left":        {history: detection + withdrawn, forced: row + `"psfFlux":90` + withdrawn, want: nil},
		"the forced row is left": {history: detection + withdrawn, forced: row + `"psfFlux":90}`, want: []float64{90}},
		"it is replaced":         {history: detection + withdrawn + "," + row + `"diaSourceId":4,"psfFlux":80}`, forced: "", want: []float64{80}},
	} {
		later := decodeOne(t, rubinAlertWith("", c.history, c.forced))
		var got []float64
		for _, p := range lightcurve.Merge(later.Points, earlier.Points).Measured().In(lightcurve.G) {
			got = append(got, p.Flux)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestLasairMessageWithALiteLightCurve(t *testing.T) {
	a := decodeOne(t, text("\ufeff"+`{"diaObjectId":313637921267122191,"ra":9.5,"decl":-44.5,"alert":{
		"diaSourcesList":[{"psfFlux":20,"psfFluxErr":2,"midpointMjdTai":60981,"band":"i"},{"psfFlux":30,"psfFluxErr":2,"midpointMjdTai":60983,"band":"i","reliability":0.5}],
		"diaForcedSourcesList":[{"psfFlux":21,"psfFluxErr":2,"midpointMjdTai":60981,"band":"i"},{"psfFlux":1,"psfFluxErr":2,"midpointMjdTai":60970,"band":"g"}]}}`))
	if a.Object != "313637921267122191" || a.Dec != -44.5 || a.MJD != 60983 || *a.Scores.Reliability != 0.5 || len(a.Points) != 3 || a.Points[1].Flux != 20 {
		t.Errorf("got %+v", a)
	}
}

// babamulZTF writes a container in Babamul's types, with fluxes in a given number of units to the nJy.
func babamulZTF(perNanoJansky float64) Message {
	const schema = `{"type":"record","name":"Alert","fields":[{"name":"objectId","type":"string"},
		{"name":"candidate","type":{"type":"record","name":"C","fields":[{"name":"jd","type":"double"},{"name":"fid","type":"int"},
			{"name":"pid","type":"long"},{"name":"isdiffpos","type":"boolean"},{"name":"magpsf","type":"float"},{"name":"sigmapsf","type":"float"},
			{"name":"psfFlux","type":"float"},{"name":"band","type":{"type":"enum","name":"Band","symbols":["g","r","i"]}}]}},
		{"name":"prv_candidates","type":{"type":"array","items":{"type":"record","name":"P","fields":[{"name":"jd","type":"double"},
			{"name":"psfFlux","type":["null","double"]},{"name":"psfFluxErr","type":"double"},{"name":"band","type":"Band"}]}}},
		{"name":"prv_nondetections","type":{"type":"array","items":"P"}},{"name":"fp_hists","type":{"type":"array","items":"P"}}]}`
	row := func(jd, flux float64) any {
		r := map[string]any{"jd": jd, "psfFlux": nil, "psfFluxErr": 100 * perNanoJansky, "band": "g"}
		if flux != 0 {
			r["psfFlux"] = goavro.Union("double", flux*perNanoJansky)
		}
		return r
	}
	var out bytes.Buffer
	must(0, must(goavro.NewOCFWriter(goavro.OCFConfig{W: &out, Schema: schema})).Append([]any{map[string]any{
		"objectId": "ZTF1",
		"candidate": map[string]any{"jd": 2460000.5, "fid": 1, "pid": 900, "isdiffpos": true, "magpsf": 20, "sigmapsf": 0.1,
			"psfFlux": 36307.8 * perNanoJansky, "band": "g"},
		"prv_candidates":    []any{row(2459999.5, 30000), row(2460000.5, 36307.8)},
		"prv_nondetections": []any{row(2459997.5, 0)},
		"fp_hists":          []any{row(2459996.5, 0), row(2459998.5, -200), row(2459999.5, 29000)},
	}}))
	return Message{Value: out.Bytes()}
}

func TestBabamulZTFFluxScale(t *testing.T) {
	for _, scale := range []float64{1e6, 1} {
		points := decodeOne(t, babamulZTF(scale)).Points
		want := []float64{0, -200, 30000, 36307.805}
		if !slices.EqualFunc(points, want, func(p lightcurve.Point, flux float64) bool { return near(p.Flux, flux, 1e-6) }) ||
			!near(points[1].FluxErr, 100, 1e-9) || math.Abs(points[2].MJD-(59999+52/86400.0)) > 1e-9 {
			t.Errorf("scale %g: got %+v", scale, points)
		}
	}
	if _, err := plainDecoder().Decode(t.Context(), babamulZTF(1e3)); err == nil || !strings.Contains(err.Error(), "not known to use") {
		t.Errorf("an unknown scale gave %v", err)
	}
	// A state seeded from ZTF's own archive must not hold an exposure twice.
	direct := decodeOne(t, ztfAlert("", `{"jd":2459999.5,"fid":1,"pid":899,"isdiffpos":"t","magpsf":20.2,"sigmapsf":0.1}`, ""))
	if merged := lightcurve.Merge(direct.Points, decodeOne(t, babamulZTF(1e6)).Points); len(merged) != 4 {
		t.Errorf("both feeds gave %+v", merged)
	}
}

func TestBabamulRubinTimesAreTurnedBackToTAI(t *testing.T) {
	const lag = 37 / 86400.0
	a := decodeOne(t, text(`{"objectId":"17","candidate":{"diaSourceId":5,"visit":9,"midpointMjdTai":61100.25,"jd":%v,"band":"y","psfFlux":700,"psfFluxErr":50},
		"prv_candidates":[{"jd":%[1]v,"band":"y","psfFlux":700,"psfFluxErr":50}],"fp_hists":[{"jd":%v,"band":"u","psfFlux":40,"psfFluxErr":50}]}`,
		2461100.75-lag, 2461099.75-lag))
	if a.Survey != "lsst" || a.Object != "17" || len(a.Points) != 2 || a.Points[0].Flux != 40 || math.Abs(a.Points[0].MJD-61099.25) > 1e-8 {
		t.Errorf("got %+v", a)
	}
}

func TestBadMessagesNameTheCause(t *testing.T) {
	for value, want := range map[string]string{
		"":                            "it is empty",
		"hello":                       "it is not an Avro container",
		`{"oid":"ZTF1","features":1}`: "it is no ZTF or Rubin alert",
		`{"objectId":"ZTF1"}`:         "holds no photometry",
		`{"candidate":{"jd":1e300}}`:  "is not the MJD",
		"Obj\x01\x02":                 "header is damaged",
	} {
		_, err := plainDecoder().Decode(t.Context(), Message{Origin: "t[0]@5", Value: []byte(value)})
		if bad := (*BadMessageError)(nil); !errors.As(err, &bad) || bad.Origin != "t[0]@5" || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", value, err, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, m := range []Message{ztfAlert("", `{"jd":2459990.5,"fid":2,"diffmaglim":20}`, ""), rubinAlertWith("", "", ""), babamulZTF(1e6), text(`{"diaSourcesList":[{}]}`)} {
		for _, seed := range testenv.Mutations(m.Value, 200) {
			f.Add([]byte(nil), seed)
		}
	}
	d := plainDecoder()
	f.Fuzz(func(t *testing.T, key, value []byte) {
		alerts, err := d.Decode(t.Context(), Message{Key: key, Value: value})
		if bad := (*BadMessageError)(nil); err != nil && !errors.As(err, &bad) {
			t.Fatalf("not a bad message: %v", err)
		}
		for _, a := range alerts {
			if !lightcurve.PlausibleMJD(a.MJD) || slices.ContainsFunc(a.Points, func(p lightcurve.Point) bool { return !p.Valid() && p.Kind != lightcurve.Withdrawn }) {
				t.Fatalf("got %+v", a)
			}
		}
	})
}
