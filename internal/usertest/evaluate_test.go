package usertest

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/snblend/snblend/internal/cli"
	"github.com/snblend/snblend/internal/evaluate"
	"github.com/snblend/snblend/internal/shareddata"
	"github.com/snblend/snblend/internal/testenv"
)

func evaluateCheckHalf(t *testing.T, set string) (r evaluate.Report) {
	t.Helper()
	if testing.Short() {
		t.Skip("fits hundreds of light curves")
	}
	testenv.Must(t, json.Unmarshal([]byte(snblend(t, "evaluate", "--json", "--half", "check", shareddata.Path(t, "data/lightcurves/"+set))), &r))
	return r
}

// These are the floors that a change of the method must not go through.
func TestDefaultsFindInjectedDoubles(t *testing.T) {
	for set, least := range map[string]float64{"injected/ztf-alerts.csv": 0.7, "injected/lsst.csv": 0.5} {
		r := evaluateCheckHalf(t, set)
		doubles, singles := r.Lensed[0], r.Unlensed[0].Flagged
		if doubles.Found.Rate < least || singles.Rate > 0.01 || singles.Of < 90 || doubles.DelayCoverage.Rate < 0.55 || doubles.DelayCoverage.Rate > 0.8 {
			t.Errorf("%s: found %v, singles flagged %v, truth in the interval %v", set, doubles.Found, singles, doubles.DelayCoverage)
		}
	}
}

func TestDefaultsLeaveRealTransientsAlone(t *testing.T) {
	r := evaluateCheckHalf(t, "ztf-bts")
	if ia, others := r.Unlensed[1].FlaggedOfFitted, r.Unlensed[2].FlaggedOfFitted; r.Fitted.Rate < 0.45 || ia.Rate > 0.005 || others.Rate > 0.03 || others.Of < 100 {
		t.Errorf("fitted %v, Ia flagged %v, others flagged %v", r.Fitted, ia, others)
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
