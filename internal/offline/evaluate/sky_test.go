package evaluate

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/internal/test/shareddata"
	"github.com/snblend/snblend/internal/test/testenv"
)

var (
	byDelay         = []filter.Signature{filter.ByDelay}
	byMagnification = []filter.Signature{filter.ByMagnification}
	byBoth          = []filter.Signature{filter.ByDelay, filter.ByMagnification}
)

// smallSky has 5 lenses of 0.5 a year each, and 1,000 singles of 10 a year each.
func smallSky() []Outcome {
	lensing := func(p float64) fitter.Lensing {
		return fitter.Lensing{
			PLensed:       p,
			Redshift:      fitter.Interval{Median: 0.8, Lo: 0.7, Hi: 0.9},
			Magnification: fitter.Interval{Median: 10, Lo: 5, Hi: 20},
		}
	}
	sky := []Outcome{
		{
			Truth:   Truth{Images: 2, Type: "Ia", Delay: 25, Redshift: 0.8, Magnification: 4},
			Verdict: filter.Candidate, FoundBy: byBoth, Lensing: lensing(0.5),
			DelayMeasured: true, Delay: fitter.Interval{Median: 25, Lo: 24, Hi: 26},
		},
		{
			Truth:   Truth{Images: 4, Type: "Ia", ZeroDelay: true, Redshift: 0.75, Magnification: 15},
			Verdict: filter.Candidate, FoundBy: byMagnification, Lensing: lensing(0.03),
		},
		{
			Truth:   Truth{Images: 2, Type: "IIn", Delay: 12, Redshift: 1.5, Magnification: 10},
			Verdict: filter.Marginal, FoundBy: byDelay, Lensing: lensing(0.004),
			DelayMeasured: true, Delay: fitter.Interval{Median: 15, Lo: 14, Hi: 16},
		},
		{Truth: Truth{Images: 2, Type: "Ia", Delay: 0.5}, Verdict: filter.Rejected, Lensing: lensing(2e-6)},
		{Truth: Truth{Images: 4, Type: "IIn"}, Verdict: filter.Insufficient},
	}
	for i := range sky {
		sky[i].PerYear = 0.5
	}
	singles := []Outcome{
		{Verdict: filter.Candidate, FoundBy: byMagnification, Lensing: lensing(0.05)},
		{Verdict: filter.Candidate, FoundBy: byDelay, Lensing: lensing(0.02), DelayMeasured: true},
		{Verdict: filter.Marginal, FoundBy: byDelay, Lensing: lensing(0.005)},
		{Verdict: filter.Insufficient},
	}
	for len(singles) < 1000 {
		singles = append(singles, Outcome{Verdict: filter.Rejected, Lensing: lensing(2e-6)})
	}
	for _, o := range singles {
		o.Truth, o.PerYear = Truth{Images: 1, Type: "IIP"}, 10
		sky = append(sky, o)
	}
	return sky
}

func checkNear(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-9*math.Abs(want)) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestFoundIsSplitByTypeDelayAndSignature(t *testing.T) {
	r := Summarise(smallSky())
	all, singles := r.AllLensed, r.Unlensed[0]
	for _, c := range []struct {
		what      string
		got, want Rate
	}{
		{what: "found", got: all.Found, want: newRate(2, 5)},
		{what: "by delay, the marginal one apart", got: all.FoundBy.Delay, want: newRate(1, 5)},
		{what: "by magnification", got: all.FoundBy.Magnification, want: newRate(2, 5)},
		{what: "by both", got: all.FoundBy.Both, want: newRate(1, 5)},
		{what: "type Ia", got: all.ByType[0].Found, want: newRate(2, 3)},
		{what: "type IIn", got: all.ByType[1].Found, want: newRate(0, 2)},
		{what: "under a day: zero counts, unknown does not", got: all.ByDelay[0].Found, want: newRate(1, 2)},
		{what: "four images by magnification", got: r.Lensed[1].FoundBy.Magnification, want: newRate(1, 2)},
		{what: "singles by delay", got: singles.FoundBy.Delay, want: newRate(1, 1000)},
		{what: "singles by both", got: singles.FoundBy.Both, want: newRate(0, 1000)},
		{what: "measured delays held", got: r.Intervals.Delay, want: newRate(1, 2)},
		{what: "redshifts held", got: r.Intervals.Redshift, want: newRate(2, 2)},
		{what: "magnifications held", got: r.Intervals.Magnification, want: newRate(1, 2)},
	} {
		testenv.Equal(t, c.what, c.got, c.want)
	}
}

func TestCurveKeepsToEachFalseRateDespiteTies(t *testing.T) {
	type counts struct {
		rate, threshold float64
		singles, lenses int
	}
	var got []counts
	curve := Summarise(smallSky()).Curve
	for _, c := range curve {
		got = append(got, counts{rate: c.FalseRate, threshold: c.Threshold, singles: c.False.Count, lenses: c.Found.Count})
	}
	testenv.Equal(t, "the curve", got, []counts{
		{rate: 0.0005, threshold: 0.05, singles: 0, lenses: 1},
		{rate: 0.001, threshold: 0.02, singles: 1, lenses: 2},
		{rate: 0.002, threshold: 0.005, singles: 2, lenses: 2},
		{rate: 0.005, threshold: 2e-6, singles: 3, lenses: 3},
		{rate: 0.01, threshold: 2e-6, singles: 3, lenses: 3},
	})
	testenv.Equal(t, "found, the unfitted counted", curve[1].Found, newRate(2, 5))
	checkNear(t, "false for each true one at 0.1%", *curve[1].PerYear.FalsePerTrue, 10)
}

func TestObjectsAYearLeaveOutThoseWithoutARate(t *testing.T) {
	injected := Outcome{Truth: Truth{Images: 2}, Verdict: filter.Candidate}
	got := Summarise(append(smallSky(), injected)).PerYear
	testenv.Equal(t, "a year", got, &Yearly{Objects: 1005, Lensed: 2.5, Unlensed: 10000, Found: 1, False: 20, FalsePerTrue: new(20.0)})
}

func TestCalibrationWeighsByRate(t *testing.T) {
	c := Summarise(smallSky()).Calibration
	predicted := 0.5*(0.03+0.004) + 10*(0.05+0.02+0.005)
	checkNear(t, "predicted", c.FollowUp.Predicted, predicted)
	checkNear(t, "true", c.FollowUp.True, 1)
	checkNear(t, "their ratio", *c.FollowUp.Ratio, predicted)
	variance := 0.0
	for _, influence := range []float64{0.015/predicted - 0.5, 0.002/predicted - 0.5, 0.5 / predicted, 0.2 / predicted, 0.05 / predicted} {
		variance += influence * influence
	}
	checkNear(t, "its error", *c.FollowUp.LogRatioError, math.Sqrt(variance))

	var bins []string
	for _, b := range c.Bins {
		bins = append(bins, fmt.Sprintf("from %g: %d and %d, error %t", b.From, b.Lenses, b.Singles, b.LogRatioError != nil))
	}
	testenv.Equal(t, "lenses and singles", bins, []string{
		"from 1e-06: 1 and 996, error true",
		"from 0.001: 1 and 1, error true",
		"from 0.01: 1 and 2, error true",
		"from 0.1: 1 and 0, error false",
	})
}

func TestAHalfStandsForTheWholeYear(t *testing.T) {
	var cases []Case
	for i := range 101 {
		c := Case{Object: fmt.Sprint("sn", i), Truth: Truth{Images: 1}, PerYear: 10}
		if i < 11 {
			c.Truth.Images, c.PerYear = 2, 0.5
		}
		cases = append(cases, c)
	}
	selected := 0
	for _, half := range []Half{Tune, Check} {
		perYear := map[int]float64{}
		for _, c := range half.Select(cases) {
			testenv.Equal(t, c.Object, HalfOf(c.Object), half)
			perYear[c.Truth.Images] += c.PerYear
			selected++
		}
		checkNear(t, "singles a year", perYear[1], 900)
		checkNear(t, "lenses a year", perYear[2], 5.5)
	}
	testenv.Equal(t, "objects in the two halves", selected, len(cases))
}

// The profile paper gives no probability, and most truth tables no rates.
func TestReportShowsOnlyWhatTheOutcomesCanTell(t *testing.T) {
	for _, c := range []struct {
		name                       string
		change                     func(*Outcome)
		curve, yearly, calibration bool
	}{
		{name: "everything", change: func(*Outcome) {}, curve: true, yearly: true, calibration: true},
		{name: "no probability", change: func(o *Outcome) { o.Lensing = fitter.Lensing{} }, yearly: true},
		{name: "no rates", change: func(o *Outcome) { o.PerYear = 0 }, curve: true},
		{name: "no lens", change: func(o *Outcome) { o.Truth.Images = 1 }, yearly: true, calibration: true},
		{name: "no single", change: func(o *Outcome) { o.Truth.Images = 2 }, yearly: true, calibration: true},
	} {
		t.Run(c.name, func(t *testing.T) {
			sky, dir := smallSky(), t.TempDir()
			for i := range sky {
				c.change(&sky[i])
			}
			var text strings.Builder
			report := Summarise(sky)
			testenv.Must(t, report.Print(&text))
			encoded := string(testenv.Value(json.Marshal(report))(t))
			testenv.Must(t, Plot(dir, sky))
			drawn := func(name string) bool {
				_, err := os.Stat(filepath.Join(dir, name))
				return err == nil
			}
			testenv.Equal(t, "curve in the text", strings.Contains(text.String(), "Found against false"), c.curve)
			testenv.Equal(t, "curve in JSON", strings.Contains(encoded, `"curve"`), c.curve)
			testenv.Equal(t, "curve drawn", drawn("found-against-false.png"), c.curve)
			testenv.Equal(t, "a year in the text", strings.Contains(text.String(), "Objects a year"), c.yearly)
			testenv.Equal(t, "calibration in the text", strings.Contains(text.String(), "all from 0.001 to 0.1"), c.calibration)
			testenv.Equal(t, "calibration drawn", drawn("calibration.png"), c.calibration)
		})
	}
}

func TestOutcomeCarriesTheResultsFields(t *testing.T) {
	lensing := fitter.Lensing{PLensed: 0.25, Class: "ia", Evidence: fitter.Evidence{Host: 2}, Redshift: fitter.Interval{Median: 0.8}}
	result := filter.Result{FoundBy: byDelay, DelayMeasured: true, Host: &fitter.Host{Listed: true}, Fit: &fitter.Fit{Lensing: lensing}}
	encoded := string(testenv.Value(json.Marshal(newOutcome(Case{PerYear: 3}, result)))(t))
	for _, want := range []string{
		`"p_lensed":0.25`, `"class":"ia"`, `"host":2`, `"redshift":{"median":0.8`,
		`"found_by":["delay"]`, `"delay_measured":true`, `"host":{"listed":true`, `"per_year":3`,
	} {
		if !strings.Contains(encoded, want) {
			t.Errorf("no %s in %s", want, encoded)
		}
	}
}

func TestReadsTheTruthBesideTheSky(t *testing.T) {
	truths := testenv.Value(ReadTruth(TruthBeside(shareddata.Path(t, "data/lightcurves/sky/ztf.csv.gz"))))(t)
	var lensesAYear float64
	for object, truth := range truths {
		if truth.lensed() {
			lensesAYear += truth.PerYear
		}
		if truth.Redshift == 0 || truth.PeakMJD == 0 || truth.delayKnown() != truth.lensed() {
			t.Fatalf("%s: %+v", object, truth)
		}
	}
	if math.Round(lensesAYear) != 13 {
		t.Errorf("%v lenses a year, want 13", lensesAYear)
	}
}

func TestSecondPeakFollowsTheTablesConvention(t *testing.T) {
	for text, want := range map[string]float64{
		"object,images,delay,mu,peak_mjd\na,2,20,2,60000\n":                 60020,
		"object,images,delay,mu,peak_mjd,delay_span\na,2,20,0.5,60000,20\n": 60020,
		"object,images,delay,mu,peak_mjd,delay_span\na,2,20,2,60000,20\n":   60000,
	} {
		truths := testenv.Value(readTruth(t, text))(t)
		testenv.Equal(t, text, truths["a"].secondPeak(), want)
	}
}
