package cli_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/internal/offline/evaluate"
	"github.com/snblend/snblend/internal/test/testenv"
)

type evaluated struct {
	evaluate.Report
	Objects []evaluate.Outcome
}

func evaluateJSON(t *testing.T, args ...string) evaluated {
	t.Helper()
	stdout, _ := runFiles(t, 0, append([]string{"evaluate", "--json"}, args...)...)
	return jsonLines[evaluated](t, stdout)[0]
}

// risingCurve writes an object whose signal-to-noise ratio is 10 on MJD 60000, 20
// ten days later and 30 after twenty. It has too few points to be fitted.
func risingCurve(t *testing.T, dir, truth string) string {
	t.Helper()
	writeInput(t, dir, "curves-truth.csv", truth)
	return writeInput(t, dir, "curves.csv", "object,mjd,band,flux,fluxerr,zp\na,60000,g,10,1,25\na,60010,g,20,1,25\na,60020,g,30,1,25\n")
}

func TestEvaluateCutsCurvesAfterTheTruePeak(t *testing.T) {
	curves := risingCurve(t, t.TempDir(), "object,images,peak_mjd\na,1,60005\n")
	// Without a peak_snr in the table, an outcome has that of the points examined.
	for flag, want := range map[string]string{"--json": "30", "--until-peak=5": "20", "--until-peak=0": "10", "--until-peak=-6": "0"} {
		snr := evaluateJSON(t, flag, curves).Objects[0].Truth.PeakSNR
		testenv.Equal(t, flag, fmt.Sprintf("%.0f", snr), want)
	}
}

func TestEvaluateRefusesACutThatItCannotMake(t *testing.T) {
	curves := risingCurve(t, t.TempDir(), "object,images\na,1\n")
	for days, want := range map[string]string{"5": `peak_mjd of "a"`, "NaN": "a number of days"} {
		_, stderr := runFiles(t, 1, "evaluate", "--until-peak", days, curves)
		if !strings.Contains(stderr, want) {
			t.Errorf("--until-peak %s: want %q in:\n%s", days, want, stderr)
		}
	}
}

func TestEvaluateGivesInjectedDoublesNoHostAndNoRate(t *testing.T) {
	dir := t.TempDir()
	curves := risingCurve(t, dir, "object,images,per_year\na,1,7\n")
	galaxies := writeInput(t, dir, "hosts.csv", "object,z\na,0.2\n")
	r := evaluateJSON(t, "--hosts", galaxies, "--inject.count", "1", "--nightly", curves)
	single, double := r.Objects[0], r.Objects[1]
	testenv.Equal(t, "hosts", []*fitter.Host{single.Host, double.Host}, []*fitter.Host{{Source: "table", Listed: true, Z: new(0.2)}, nil})
	testenv.Equal(t, "a year", r.PerYear, &evaluate.Yearly{Objects: 1, Unlensed: 7})
}
