package cli_test

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/snblend/snblend/internal/command/cli"
	"github.com/snblend/snblend/internal/test/shareddata"
	"github.com/snblend/snblend/lightcurve"
)

func runFiles(t *testing.T, wantStatus int, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, errs bytes.Buffer
	if status := cli.Main(t.Context(), args, &out, &errs); status != wantStatus {
		t.Fatalf("%q: status %d, want %d\n%s", args, status, wantStatus, &errs)
	}
	return out.String(), errs.String()
}

func jsonLines[T any](t *testing.T, text string) (values []T) {
	t.Helper()
	for line := range strings.Lines(text) {
		var v T
		if err := json.Unmarshal([]byte(line), &v); err != nil {
			t.Fatalf("%v in %.200s", err, line)
		}
		values = append(values, v)
	}
	return values
}

func writeInput(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

type inspected struct {
	Survey, Object, ID string
	Notes              []string
	Columns            map[string]string
	Points             lightcurve.Curve
}

func TestInspectPrintsEachAlertAndNamesTheBad(t *testing.T) {
	alerts := shareddata.Path(t, "data/alerts")
	stdout, stderr := runFiles(t, 1, "inspect", "--json", "--schemas", alerts+"/lsst-schemas/by-id",
		alerts+"/ztf-undecodable/121540793515135009.avro", alerts+"/lsst-wire-rebuilt/id1000_170094456480989258.avro", alerts+"/ztf-4.0x-forced")
	lines := jsonLines[inspected](t, stdout)
	if len(lines) != 38 || lines[0].Survey != "lsst" || lines[0].ID != "170094456480989258" || lines[1].Survey != "ztf" || !strings.Contains(stderr, "121540793515135009.avro: ") {
		t.Fatalf("%d lines; stderr:\n%s", len(lines), stderr)
	}
	points := 0
	for _, line := range lines[1:] {
		points += len(line.Points)
	}
	if points != 489 { // by fastavro; limits are not among them
		t.Errorf("%d points", points)
	}
}

func TestInspectSaysWhatItAssumed(t *testing.T) {
	path := writeInput(t, t.TempDir(), "sn.csv", "mjd,band,flux,fluxerr\n60000,g,2,1\n")
	if stdout, stderr := runFiles(t, 0, "inspect", "--quiet", "--points", path); !strings.Contains(stdout, "2.00 +- 1.00 nJy") || !strings.Contains(stderr, "taken as nJy") {
		t.Errorf("stdout:\n%sstderr:\n%s", stdout, stderr)
	}
	stdout, stderr := runFiles(t, 0, "inspect", "--json", "--zero-point", "23.9", path)
	if got := jsonLines[inspected](t, stdout)[0]; got.Object != "sn" || math.Abs(got.Points[0].Flux-2000) > 1e-6 || got.Notes != nil || strings.Contains(stderr, "note") {
		t.Errorf("got %+v; stderr:\n%s", got, stderr)
	}
}

func TestColumnsAreShownAndCanBeChosen(t *testing.T) {
	path := writeInput(t, t.TempDir(), "sn.csv", "mjd,band,flux_njy,fluxerr,flux_aper,noise,qual\n60000,g,2,1,30,4,0\n60001,g,3,1,40,4,8\n")
	stdout, stderr := runFiles(t, 0, "inspect", path)
	if !strings.Contains(stdout, "columns: time=mjd,band=band,flux=flux_njy,fluxerr=fluxerr\n") || !strings.Contains(stderr, "mean: flux_aper, qual;") {
		t.Errorf("stdout:\n%sstderr:\n%s", stdout, stderr)
	}
	stdout, _ = runFiles(t, 0, "inspect", "--json", "--zero-point", "31.4", "--columns", "flux=flux_aper,fluxerr=6,bad=qual", "--columns", "unused=flux_njy,unused=fluxerr", path)
	got := jsonLines[inspected](t, stdout)[0]
	if len(got.Points) != 1 || got.Points[0].Flux != 30 || got.Points[0].FluxErr != 4 || got.Columns["fluxerr"] != "noise" || got.Columns["bad"] != "qual" || len(got.Notes) != 1 {
		t.Errorf("got %+v", got)
	}
	_, stderr = runFiles(t, 1, "inspect", "--columns", "colour=band", path)
	if !strings.Contains(stderr, "the meanings are time, band") {
		t.Errorf("stderr:\n%s", stderr)
	}
}

func TestInspectShowsTheOtherSurveysMatch(t *testing.T) {
	path := writeInput(t, t.TempDir(), "babamul.json", `{"objectId":"7",
		"candidate":{"midpointMjdTai":61000.2,"jd":2461000.7,"diaSourceId":1,"band":"r","psfFlux":9,"psfFluxErr":1},
		"survey_matches":{"ztf":{"objectId":"ZTF26a","ra":10,"dec":20,
			"prv_candidates":[{"jd":2460990.5,"band":"g","psfFlux":50000,"psfFluxErr":4000}],
			"prv_nondetections":[{"jd":2460980.5,"band":"g","psfFluxErr":4000}]}}}`)
	text, _ := runFiles(t, 0, "inspect", "--points", path)
	if !strings.Contains(text, "also ZTF26a in ztf: g:1\n") || !strings.Contains(text, "50000.00 +- 4000.00 nJy") {
		t.Errorf("got %s", text)
	}
	text, _ = runFiles(t, 0, "inspect", "--json", path)
	if !strings.Contains(text, `"counterparts":[{"survey":"ztf","object":"ZTF26a"`) || strings.Contains(text, `"flux":0`) {
		t.Errorf("got %s", text)
	}
}
