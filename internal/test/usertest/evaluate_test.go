package usertest

import (
	"bufio"
	"compress/gzip"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/command/cli"
	"github.com/snblend/snblend/internal/offline/evaluate"
	"github.com/snblend/snblend/internal/test/shareddata"
	"github.com/snblend/snblend/internal/test/testenv"
)

// These are the floors that a change of the method must not go through. Each is a few
// objects under what is measured, since another processor gives other draws.

func curves(t *testing.T, name string) string {
	t.Helper()
	return shareddata.Path(t, "data/lightcurves/"+name)
}

func evaluateCheckHalf(t *testing.T, args ...string) (r evaluate.Report) {
	t.Helper()
	if testing.Short() {
		t.Skip("fits hundreds of light curves")
	}
	testenv.Must(t, json.Unmarshal([]byte(snblend(t, append([]string{"evaluate", "--json", "--half", "check"}, args...)...)), &r))
	return r
}

// skySample writes the curves of every third lens of a survey's sky, and of every twelfth other object.
func skySample(t *testing.T, survey string) string {
	t.Helper()
	truth := testenv.Value(evaluate.ReadTruth(curves(t, "sky/"+survey+"-truth.csv")))(t)
	file := testenv.Value(os.Open(curves(t, "sky/"+survey+".csv.gz")))(t)
	defer file.Close()
	lines := bufio.NewScanner(testenv.Value(gzip.NewReader(file))(t))
	var sample strings.Builder
	for lines.Scan() {
		object, _, _ := strings.Cut(lines.Text(), ",")
		number, _ := strconv.Atoi(strings.TrimPrefix(object, survey+"-d")) // 0 for the header
		if number%12 == 0 || number%3 == 0 && truth[object].Images > 1 {
			sample.WriteString(lines.Text() + "\n")
		}
	}
	testenv.Must(t, lines.Err())
	path := filepath.Join(t.TempDir(), survey+".csv")
	testenv.Must(t, os.WriteFile(path, []byte(sample.String()), 0o600))
	return path
}

func TestDefaultsFindTheLensesThatNatureMakes(t *testing.T) {
	for _, c := range []struct {
		survey string
		flags  []string
		least  float64
	}{
		{survey: "ztf", flags: []string{"--hosts", curves(t, "sky/ztf-hosts.csv")}, least: 0.5},
		{survey: "lsst", least: 0.54},
	} {
		r := evaluateCheckHalf(t, append(c.flags, "--truth", curves(t, "sky/"+c.survey+"-truth.csv"), skySample(t, c.survey))...)
		found, flagged := r.AllLensed.Found, r.Unlensed[0].Flagged
		t.Logf("%s: found %v, flagged %v, intervals %+v", c.survey, found, flagged, *r.Intervals)
		if found.Rate < c.least || found.Of < 75 || flagged.Count > 2 || flagged.Of < 300 {
			t.Errorf("%s: found %v, unlensed flagged %v", c.survey, found, flagged)
		}
		for name, held := range map[string]evaluate.Rate{"redshift": r.Intervals.Redshift, "magnification": r.Intervals.Magnification} {
			if held.Rate < 0.55 || held.Rate > 0.85 {
				t.Errorf("%s: the 68%% interval holds the %s for %v", c.survey, name, held)
			}
		}
	}
}

func TestIPTF16geuIsACandidate(t *testing.T) {
	hosts := filepath.Join(t.TempDir(), "hosts.csv")
	testenv.Must(t, os.WriteFile(hosts, []byte("object,z,z_err\niPTF16geu,0.23,0.03\n"), 0o600))
	var r filter.Result
	testenv.Must(t, json.Unmarshal([]byte(snblend(t, "fit", "--json", "--hosts", hosts, curves(t, "formats/iPTF16geu.csv"))), &r))
	// It is a type Ia at redshift 0.409, magnified about 50 times (Goobar et al. 2017).
	t.Logf("p = %.3f; %s at %+v, magnified %+v", r.PLensed, r.Class, r.Redshift, r.Magnification)
	if r.Verdict != filter.Candidate || r.DelayMeasured || r.Class != "ia" || math.Abs(r.Redshift.Median-0.409) > 0.06 || r.Magnification.Lo < 10 || r.Magnification.Hi < 45 {
		t.Errorf("%s: %q", r.Verdict, r.Reasons)
	}
}

func TestDefaultsFindInjectedDoublesByTheirDelay(t *testing.T) {
	for set, least := range map[string]float64{"injected/ztf-alerts.csv": 0.84, "injected/lsst.csv": 0.77} {
		r := evaluateCheckHalf(t, curves(t, set))
		doubles, singles, held := r.Lensed[0].FoundBy.Delay, r.Unlensed[0].FoundBy.Delay, r.Intervals.Delay
		t.Logf("%s: found %v, singles %v, truth in the interval %v", set, doubles, singles, held)
		if doubles.Rate < least || singles.Rate > 0.01 || singles.Of < 90 || held.Rate < 0.55 || held.Rate > 0.8 {
			t.Errorf("%s: found %v, singles flagged %v, truth in the interval %v", set, doubles, singles, held)
		}
	}
}

func TestDefaultsLeaveRealTransientsAlone(t *testing.T) {
	for set, fitted := range map[string]float64{"ztf-bts": 0.99, "unlensed/ztf-others.csv.gz": 0.74} {
		r := evaluateCheckHalf(t, curves(t, set))
		if flagged := r.Unlensed[0].Flagged; r.Fitted.Rate < fitted || flagged.Count > 2 || flagged.Of < 290 {
			t.Errorf("%s: fitted %v, flagged %v", set, r.Fitted, flagged)
		}
	}
}

func TestEvaluateNeverGuessesTheTruth(t *testing.T) {
	var out strings.Builder
	curve := shareddata.Path(t, "data/lightcurves/ztf-dr1/ZTF18abobkii.csv")
	if status := cli.Main(t.Context(), []string{"evaluate", curve}, &out, &out); status != 1 || !strings.Contains(out.String(), "--unlensed") {
		t.Errorf("status %d: %s", status, out.String())
	}
	if text := snblend(t, "evaluate", "--unlensed", "--inject.count", "2", curve); !strings.Contains(text, "2 images found") || !strings.Contains(text, "0/1 = 0%") {
		t.Errorf("the report:\n%s", text)
	}
}
