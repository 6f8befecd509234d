package consumer

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/snblend/snblend/lightcurve"
)

// sampleSets holds what fastavro and pyarrow read from each set: its alerts, their
// measured points, and the sums of those points' flux, error and MJD less 60000.
var sampleSets = []struct {
	path               string
	alerts, points     int
	flux, fluxErr, mjd float64
}{
	{path: "alerts/elasticc", alerts: 86, points: 856, flux: 651181.62, fluxErr: 29926.96684, mjd: 405383.571800},
	{path: "alerts/fink-lsst", alerts: 157, points: 2906, flux: -6221373.684, fluxErr: 1187580.39, mjd: 2917959.426810},
	{path: "alerts/fink-ztf", alerts: 281, points: 2771, flux: 95533127.95, fluxErr: 127195517.6, mjd: -798056.363543},
	{path: "alerts/lasair-json", alerts: 5, points: 53, flux: -5116792.691, fluxErr: 1316767.958, mjd: -11589.887158},
	{path: "alerts/lsst-official-samples", alerts: 4, points: 8, flux: 9928, fluxErr: 96, mjd: 7219.946444},
	{path: "alerts/lsst-real", alerts: 11, points: 10, flux: 169391.5791, fluxErr: 15001.32245, mjd: 9381.406134},
	{path: "alerts/lsst-wire", alerts: 13, points: 23, flux: 20459.46662, fluxErr: 1610.855963, mjd: -16702.227219},
	{path: "alerts/lsst-wire-rebuilt", alerts: 17, points: 2682, flux: -3404721.227, fluxErr: 1094334.657, mjd: 2933782.361105},
	{path: "alerts/ztf-3.2-night", alerts: 499, points: 1715, flux: 307342593.9, fluxErr: 69330830.61, mjd: -2679837.643656},
	{path: "alerts/ztf-3.3-mixed", alerts: 134, points: 1003, flux: 153940150.5, fluxErr: 37757373.91, mjd: -778785.249308},
	{path: "alerts/ztf-4.0x-forced", alerts: 37, points: 489, flux: 20144129.68, fluxErr: 23061980.57, mjd: 157835.125046},
	{path: "alerts/ztf-early-versions", alerts: 45, points: 417, flux: 234689073.9, fluxErr: 5130027.368, mjd: -780298.847533},
	{path: "alerts/ztf-injected", alerts: 1199, points: 21102, flux: 1787540850, fluxErr: 95882769.03, mjd: 496710.703278},
	{path: "alerts/ztf-same-object", alerts: 41, points: 471, flux: 7057158789, fluxErr: 168339984.6, mjd: -291735.753985},
	{path: "alerts/ztf-tarballs", alerts: 152, points: 2617, flux: -250895345.5, fluxErr: 31484147.14, mjd: -1896830.406220},
	{path: "lightcurves/formats/fink_lsst_alerts.parquet", alerts: 5, points: 1051, flux: -18417304.49, fluxErr: 434659.7833, mjd: 1151147.026292},
	{path: "lightcurves/formats/fink_ztf_alerts.parquet", alerts: 74, points: 867, flux: -95147937.26, fluxErr: 32133487.71, mjd: 62218.061018},
}

// sampleRefusals holds each set's number of refusals and their reason.
var sampleRefusals = map[string]struct {
	count  int
	reason string
}{
	"alerts/elasticc":              {count: 1, reason: "if it is a bare Avro body, pass its schema"},
	"alerts/lasair-json":           {count: 1, reason: "_object.json: it names an object but holds no photometry"},
	"alerts/lsst-official-samples": {count: 5, reason: "its time, 1480360995, is not the MJD"},
	"alerts/lsst-wire":             {count: 5, reason: "its time, 1480360995, is not the MJD"},
}

func TestEverySampleIsReadOrRefusedForItsReason(t *testing.T) {
	d := sampleDecoder(t)
	for _, set := range sampleSets {
		alerts, refusals := readPaths(t, d, samplePath(t, set.path))
		var (
			points             int
			flux, fluxErr, mjd float64
		)
		for _, a := range alerts {
			for _, p := range a.Points.Measured() {
				points, flux, fluxErr, mjd = points+1, flux+p.Flux, fluxErr+p.FluxErr, mjd+p.MJD-60000
			}
		}
		if len(alerts) != set.alerts || points != set.points || !near(flux, set.flux, 1e-9) || !near(fluxErr, set.fluxErr, 1e-9) || math.Abs(mjd-set.mjd) > 1e-5 {
			t.Errorf("got %d, %d, %.10g, %.10g, %.6f; want %v", len(alerts), points, flux, fluxErr, mjd, set)
		}
		want := sampleRefusals[set.path]
		if len(refusals) != want.count || slices.ContainsFunc(refusals, func(r string) bool { return !strings.Contains(r, want.reason) }) {
			t.Errorf("%s: refused %q", set.path, refusals)
		}
	}
}

func TestUndecodablePacketsAreNamedAndPassedOver(t *testing.T) {
	bad := samplePath(t, "alerts/ztf-undecodable")
	alerts, refusals := readPaths(t, plainDecoder(), bad, samplePath(t, "alerts/ztf-4.0x-forced"))
	names := must(filepath.Glob(filepath.Join(bad, "*.avro")))
	if len(alerts) != 37 || len(refusals) != 5 {
		t.Fatalf("%d alerts, refusals %q", len(alerts), refusals)
	}
	for i, name := range names {
		if !strings.HasPrefix(refusals[i], name+": ") {
			t.Errorf("%q does not name %s", refusals[i], name)
		}
	}
}

func TestSuccessiveAlertsGatherOneCurve(t *testing.T) {
	alerts, _ := readPaths(t, plainDecoder(), must(filepath.Glob(samplePath(t, "alerts/ztf-same-object")+"/*ZTF21abiuvdk*"))...)
	var forward, backward lightcurve.Curve
	for i, a := range alerts {
		forward, backward = lightcurve.Merge(forward, a.Points), lightcurve.Merge(backward, alerts[len(alerts)-1-i].Points)
	}
	g, r := forward.Measured().In(lightcurve.G), forward.Measured().In(lightcurve.R)
	if len(alerts) != 34 || len(g) != 18 || len(r) != 16 || !slices.Equal(forward, backward) {
		t.Errorf("%d alerts gave %d g and %d r points; equal in both orders: %v", len(alerts), len(g), len(r), slices.Equal(forward, backward))
	}
}

func TestRubinPacketsNeedTheirSchema(t *testing.T) {
	_, refusals := readPaths(t, plainDecoder(), samplePath(t, "alerts/lsst-wire/id704_message_0.avro"))
	if len(refusals) != 1 || !strings.HasSuffix(refusals[0], "schema 704 is unknown; pass --schema-registry or --schemas") {
		t.Errorf("got %q", refusals)
	}
}

// Fink's Kafka messages are the bodies of its saved containers, with the schema as the key.
func TestFinkMessagesWithTheSchemaInTheKey(t *testing.T) {
	for _, path := range []string{"alerts/fink-ztf/part-3-305711.avro", "alerts/fink-lsst/part-2-918301.avro"} {
		want, _ := readPaths(t, plainDecoder(), samplePath(t, path))
		codec, records := referenceContainer(t, must(os.ReadFile(samplePath(t, path))))
		for i, record := range records {
			got := decodeOne(t, Message{Key: []byte(codec.Schema()), Value: must(codec.BinaryFromNative(nil, record))})
			if got.ID != want[i].ID || !slices.Equal(got.Points, want[i].Points) {
				t.Errorf("%s: alert %d differs", path, i)
			}
		}
	}
}

func TestABareBodyBorrowsTheSchemaOfAContainer(t *testing.T) {
	s := DefaultDecoderSettings()
	s.BodySchema = samplePath(t, "alerts/lsst-real/sample_v9.avro")
	wire := must(os.ReadFile(samplePath(t, "alerts/lsst-wire-rebuilt/id900_00_0000004290.avro")))
	got, err := must(NewDecoder(s)).Decode(t.Context(), Message{Key: []byte("1.2_0.5"), Value: wire[5:]})
	if want := must(sampleDecoder(t).Decode(t.Context(), Message{Value: wire})); err != nil || got[0].ID != want[0].ID {
		t.Errorf("got %v, %v", got, err)
	}
}
