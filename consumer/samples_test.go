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
	{"alerts/elasticc", 86, 856, 651181.62, 29926.96684, 405383.571800},
	{"alerts/fink-lsst", 157, 2906, -6221373.684, 1187580.39, 2917959.426810},
	{"alerts/fink-ztf", 281, 2771, 95533127.95, 127195517.6, -798056.363543},
	{"alerts/lasair-json", 5, 53, -5116792.691, 1316767.958, -11589.887158},
	{"alerts/lsst-official-samples", 4, 8, 9928, 96, 7219.946444},
	{"alerts/lsst-real", 11, 10, 169391.5791, 15001.32245, 9381.406134},
	{"alerts/lsst-wire", 13, 23, 20459.46662, 1610.855963, -16702.227219},
	{"alerts/lsst-wire-rebuilt", 17, 2682, -3404721.227, 1094334.657, 2933782.361105},
	{"alerts/ztf-3.2-night", 499, 1715, 307342593.9, 69330830.61, -2679837.643656},
	{"alerts/ztf-3.3-mixed", 134, 1003, 153940150.5, 37757373.91, -778785.249308},
	{"alerts/ztf-4.0x-forced", 37, 489, 20144129.68, 23061980.57, 157835.125046},
	{"alerts/ztf-early-versions", 45, 417, 234689073.9, 5130027.368, -780298.847533},
	{"alerts/ztf-injected", 1199, 21102, 1787540850, 95882769.03, 496710.703278},
	{"alerts/ztf-same-object", 41, 471, 7057158789, 168339984.6, -291735.753985},
	{"alerts/ztf-tarballs", 152, 2617, -250895345.5, 31484147.14, -1896830.406220},
	{"lightcurves/formats/fink_lsst_alerts.parquet", 5, 1051, -18417304.49, 434659.7833, 1151147.026292},
	{"lightcurves/formats/fink_ztf_alerts.parquet", 74, 867, -95147937.26, 32133487.71, 62218.061018},
}

// sampleRefusals holds each set's number of refusals and their reason.
var sampleRefusals = map[string]struct {
	count  int
	reason string
}{
	"alerts/elasticc":              {1, "if it is a bare Avro body, pass its schema"},
	"alerts/lasair-json":           {1, "_object.json: it names an object but holds no photometry"},
	"alerts/lsst-official-samples": {5, "its time, 1480360995, is not the MJD"},
	"alerts/lsst-wire":             {5, "its time, 1480360995, is not the MJD"},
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
