package evaluate

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/lightcurve"
)

func TestRateHasTheExactBinomialInterval(t *testing.T) {
	// From scipy.stats.binomtest(k, n).proportion_ci().
	for _, want := range []Rate{{Count: 0, Of: 200, Rate: 0, Lo: 0, Hi: 0.018275}, {Count: 5, Of: 20, Rate: 0.25, Lo: 0.086571, Hi: 0.491046}, {Count: 10, Of: 10, Rate: 1, Lo: 0.691503, Hi: 1}, {Count: 0, Of: 0, Rate: 0, Lo: 0, Hi: 1}} {
		if got := newRate(want.Count, want.Of); got.Rate != want.Rate || math.Abs(got.Lo-want.Lo)+math.Abs(got.Hi-want.Hi) > 2e-6 {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}

func sample() []Outcome {
	double := func(v filter.Verdict, delay, fitted float64, h History) Outcome {
		return Outcome{Truth: Truth{Images: 2, Delay: delay, Mu: 1, PeakSNR: 100}, Verdict: v,
			Delay: fitter.Interval{Median: fitted, Lo: fitted - 1, Hi: fitted + 1}, History: &h}
	}
	single := func(v filter.Verdict, kind string, h History) Outcome {
		return Outcome{Truth: Truth{Images: 1, Type: kind}, Verdict: v, History: &h}
	}
	return []Outcome{
		double(filter.Candidate, 13, 13.5, History{Raised: 1, FirstFlagged: 105, SecondPeak: 100}),
		double(filter.Candidate, 35, 38, History{Raised: 2, Retractions: 1, FirstFlagged: 98, SecondPeak: 100}),
		double(filter.Marginal, 14, 14, History{Raised: 1, Retractions: 1, FirstFlagged: 120, SecondPeak: 100}),
		double(filter.Insufficient, 15, 0, History{}),
		single(filter.Rejected, "SN Ia", History{Raised: 1, Retractions: 1}),
		single(filter.Unconverged, "SN Ia-91T", History{}),
		single(filter.Candidate, "SN II", History{Raised: 1}),
		single(filter.Insufficient, "SN II", History{}),
	}
}

func TestReportCounts(t *testing.T) {
	r := Summarise(sample())
	c := r.Lensed[0]
	for name, check := range map[string]struct {
		got       Rate
		count, of int
	}{
		"fitted":              {got: r.Fitted, count: 6, of: 8},
		"converged":           {got: r.Converged, count: 5, of: 6},
		"found, unfitted too": {got: c.Found, count: 2, of: 4},
		"short delays":        {got: c.ByDelay[0].Found, count: 1, of: 3},
		"beyond the last bin": {got: c.BySNR[0].Found, count: 2, of: 4},
		"coverage":            {got: c.DelayCoverage, count: 1, of: 2},
		"retracted":           {got: c.Stream.Retracted, count: 2, of: 4},
		"singles":             {got: r.Unlensed[0].Flagged, count: 1, of: 4},
		"singles ever":        {got: r.Unlensed[0].Stream.EverFlagged, count: 2, of: 4},
		"Ia":                  {got: r.Unlensed[1].FlaggedOfFitted, count: 0, of: 2},
		"others":              {got: r.Unlensed[2].FlaggedOfFitted, count: 1, of: 1},
	} {
		if check.got.Count != check.count || check.got.Of != check.of {
			t.Errorf("%s: %v, want %d/%d", name, check.got, check.count, check.of)
		}
	}
	if c.DelayBias.Lo != 0.5 || c.DelayBias.Hi != 3 || c.Lag.Median != 5 {
		t.Errorf("bias %+v, lag %+v", c.DelayBias, c.Lag)
	}
}

func TestPlotsAreWritten(t *testing.T) {
	dir := t.TempDir()
	if err := Plot(dir, sample()); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"scores", "delays", "lag", "false-positives", "completeness-delay", "completeness-ratio", "completeness-snr"} {
		if data, err := os.ReadFile(filepath.Join(dir, name+".png")); err != nil || !strings.HasPrefix(string(data), "\x89PNG") {
			t.Errorf("%s is no PNG: %v", name, err)
		}
	}
}

func readTruth(t *testing.T, text string) (map[string]Truth, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "truth.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return ReadTruth(path)
}

func TestTruthTables(t *testing.T) {
	double := Truth{Images: 2, Delay: 28.5, Mu: 0.75}
	for text, want := range map[string]Truth{
		"object,images,delay,mu\na,2,28.5,0.75\n":                            double,
		"\ufeffMy lenses\r\nObject;Images;Delay;Mu\r\n\r\na;2;28,5;0,75\r\n": double,
		`[{"object": "a", "images": 2, "delay [d]": 28.5, "mu": 0.75}]`:      double,
		"object,type,redshift\na,SN II,-\n":                                  {Images: 1, Type: "SN II"},
		"diaObjectId,classId,ZHELIO\na,111,0.5\n":                            {Images: 1, Type: "SN Ia", Redshift: 0.5},
		"object,images,delay\na,2,0\n":                                       {Images: 2, ZeroDelay: true},
		"object,images,delay\na,2,\n":                                        {Images: 2},
		"object,images,z,z_lens,delay_span,magnification,separation,spectrum,per_year\na,4,0.9,0.3,7,25,1.5,000018,0.02\n": {
			Images: 4, Redshift: 0.9, LensRedshift: 0.3, DelaySpan: 7, OfBrightest: true,
			Magnification: 25, Separation: 1.5, Spectrum: "000018", PerYear: 0.02,
		},
	} {
		if got, err := readTruth(t, text); err != nil || !reflect.DeepEqual(got, map[string]Truth{"a": want}) {
			t.Errorf("%q: got %+v, %v", text, got, err)
		}
	}
	for text, want := range map[string]string{
		"object,delay\na,3\n":              `"images" or "type"`,
		"object,images\n\xc2\xee,1\n":      "UTF-8",
		"object,images\na,\n":              "line 2: images",
		"object,images\n1.7E+17,1\n":       "has been rounded",
		"object,images,delay (h)\na,2,3\n": "give them in days",
		"object,images,mu,Mu\na,2,1,2\n":   "the same meaning",
		"object,images\na,two\n":           "line 2",
		"object,images\na,1\na,2\n":        "listed twice",
		"object,images,delay\na,2,-3\n":    "negative",
		"object,images,delay\na,2,3,5\n":   "4 cells",
		"object,images,per_year\na,1,-3\n": "per_year",
	} {
		if _, err := readTruth(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: err = %v, want %s", text, err, want)
		}
	}
}

func bump(mjd float64) float64 {
	return 1e5 * math.Exp(-(mjd-60000)/20) / (1 + math.Exp(-(mjd-60000)/3))
}

// plainSingle has no noise, whatever its errors say.
func plainSingle() Case {
	c := Case{Object: "a", Truth: Truth{Images: 1}, Profile: filter.ProfileFor("ztf")}
	for mjd := 59970.3; mjd < 60090; mjd += 3 {
		for _, band := range []lightcurve.Band{"g", "r"} {
			c.Curve = append(c.Curve, lightcurve.Point{MJD: mjd, Band: band, Flux: bump(mjd), FluxErr: 1500})
		}
	}
	return c
}

func TestInjectedDoublesHaveTheirTruthAndTheSurveysNoise(t *testing.T) {
	in, single := DefaultInjection(), plainSingle()
	in.Count = 50
	var chi2, want float64
	for _, d := range in.Doubles(single) {
		scale := 1 / (1 + d.Truth.Mu)
		for _, p := range d.Curve {
			z := (p.Flux - scale*(bump(p.MJD)+d.Truth.Mu*bump(p.MJD-d.Truth.Delay))) / p.FluxErr
			chi2, want = chi2+z*z, want+1-scale*scale
		}
	}
	if !(math.Abs(chi2/want-1) < 0.08) {
		t.Errorf("chi-square against the true double is %.0f, want %.0f", chi2, want)
	}
	if !slices.Equal(single.Curve, plainSingle().Curve) {
		t.Error("injection changed the single")
	}
}

func TestReplayFlagsADoubleNearItsSecondPeak(t *testing.T) {
	double := Injection{Count: 1, MinDelay: 35, MaxDelay: 35, MinMu: 1, MaxMu: 1}.Doubles(plainSingle())[0]
	o, err := double.Examine(t.Context(), true)
	if err != nil {
		t.Fatal(err)
	}
	// The bump peaks 5.2 days after MJD 60000.
	if h := o.History; !o.flagged() || h.Raised != h.Retractions+1 || math.Abs(h.SecondPeak-60040.2) > 3 || math.Abs(o.lag()) > 20 {
		t.Errorf("%s with score %.1f: %+v", o.Verdict, o.Score, h)
	}
}
