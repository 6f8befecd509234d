package cli_test

import (
	"fmt"
	"math"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/files/lcfile"
	"github.com/snblend/snblend/internal/test/shareddata"
)

// injectedRubin returns the rows of some of the simulated Rubin curves, with the header.
func injectedRubin(t *testing.T, objects ...string) string {
	t.Helper()
	all, err := os.ReadFile(shareddata.Path(t, "data/lightcurves/injected/lsst.csv"))
	if err != nil {
		t.Fatal(err)
	}
	return strings.Join(regexp.MustCompile(`(?m)^(object|`+strings.Join(objects, "|")+`),.*\n`).FindAllString(string(all), -1), "")
}

func TestFitGoesOnPastABadFileAndKeepsTheOrder(t *testing.T) {
	dir := t.TempDir()
	writeInput(t, dir, "a.csv", injectedRubin(t, "lsst-001", "lsst-016")) // one image; two, 37.7 days apart
	writeInput(t, dir, "b.csv", "mjd,band,flux\n60000,g,1\n")
	writeInput(t, dir, "c.csv", "mjd,band,mag,magerr\n60000,g,20,0.1\n")
	stdout, stderr := runFiles(t, 1, "fit", "--json", "--jobs", "4", dir)
	results := jsonLines[filter.Result](t, stdout)
	var got []string
	for _, r := range results {
		got = append(got, fmt.Sprint(r.Object, " ", r.Profile, " ", r.Verdict))
	}
	if strings.Join(got, ", ") != "lsst-001 lsst rejected, lsst-016 lsst candidate, c ztf insufficient" || math.Abs(results[1].Delay.Median-37.7) > 2 {
		t.Fatalf("got %q", got)
	}
	for _, want := range []string{"b.csv: line 1: the header has no column for the flux's error", "3 objects", "1 input could not be read"} {
		if !strings.Contains(stderr, want) {
			t.Errorf("no %q in:\n%s", want, stderr)
		}
	}
	if alone, _ := runFiles(t, 1, "fit", "--json", "--jobs", "1", dir); alone != stdout {
		t.Error("the results depend on the number of jobs")
	}
	table, _ := runFiles(t, 1, "fit", dir)
	if !regexp.MustCompile(`(?s)VERDICT.*\nlsst-016 +candidate +160 +\S+ +\S+ +3\d\.\d \(.*candidate +1 +50.00% of the converged: lsst-016`).MatchString(table) {
		t.Errorf("the table is:\n%s", table)
	}
}

// No DR2 file may be shared, so this one is written from the same supernova's DR1 photometry.
func TestFitRerunsThePaperOnAFolderInDR2Form(t *testing.T) {
	curves, err := lcfile.ReadAll(shareddata.Path(t, "data/lightcurves/ztf-dr1/ZTF18abobkii.csv"))
	if err != nil {
		t.Fatal(err)
	}
	const header = "# ZTF SN Ia\nmjd filter flux flux_err ZP flag mag mag_err field_id rcid flux_offset offset_unc err_scale in_baseline\n"
	var rows strings.Builder
	for _, p := range curves[0].Points {
		const perCount = 3.6307805 // nJy at zero point 30
		fmt.Fprintf(&rows, "%.6f ztf%s %g %g 30 1024 99 99 600 1 0 0 1 0\n", p.MJD, p.Band, p.Flux/perCount, p.FluxErr/perCount)
		fmt.Fprintf(&rows, "%.6f ztf%s 1e9 1 30 1026 99 99 600 1 0 0 1 0\n", p.MJD+0.01, p.Band)
	}
	dir := t.TempDir()
	writeInput(t, dir, "ZTF18abobkii_lc.csv", header+rows.String())
	writeInput(t, dir, "ZTF18sparse_lc.csv", header+"58300.5 ztfg 100 5 30 0 99 99 600 1 0 0 1 0\n")
	stdout, _ := runFiles(t, 0, "fit", "--profile", "paper", "--filter.selection.seeds", "1", "--filter.selection.votes", "1", dir)
	if !regexp.MustCompile(`(?s)\nZTF18abobkii +\w+ +164 +\d.*2 objects, profile paper\n +insufficient +1\n +fitted +1\n`).MatchString(stdout) {
		t.Errorf("got:\n%s", stdout)
	}
}

func TestFitRefusesBadSettingsBeforeReading(t *testing.T) {
	for want, args := range map[string][]string{
		"name a file":           {"fit"},
		"use paper, ztf or":     {"fit", "--profile", "best", "x.csv"},
		"is no zero point":      {"fit", "--zero-point", "3631", "x.csv"},
		"use ztf or lsst":       {"fit", "--survey", "des", "x.csv"},
		"x.csv: no such file":   {"fit", "x.csv"},
		"must be a URL":         {"inspect", "--schema-registry", "127.0.0.1:1", "x.avro"},
		"folder of schemas":     {"inspect", "--schemas", "missing", "x.avro"},
		"limit must be positiv": {"inspect", "--limits.array-items", "0", "x.avro"},
	} {
		if _, stderr := runFiles(t, 1, args...); !strings.Contains(stderr, want) {
			t.Errorf("%q: got %q, want %q", args, stderr, want)
		}
	}
}
