package fitter

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/snblend/snblend/internal/offline/cputime"
	"github.com/snblend/snblend/internal/test/shareddata"
	"github.com/snblend/snblend/lightcurve"
)

// stanInput is a supernova as Stan was given it: windowed and scaled.
type stanInput struct {
	Band         []int
	T, Flux, Err []float64
	Tmax, N0     []float64
}

var stanBands = []lightcurve.Band{lightcurve.G, lightcurve.R}

func readStanInput(t testing.TB, object string) stanInput {
	t.Helper()
	text, err := os.ReadFile(shareddata.Path(t, "reference/inputs/"+object+".json"))
	if err != nil {
		t.Fatal(err)
	}
	var in stanInput
	if err := json.Unmarshal(text, &in); err != nil {
		t.Fatal(err)
	}
	return in
}

// stanData bypasses Prepare, so that the sampler is tested apart from it.
func stanData(t testing.TB, object string, s Settings) *Data {
	t.Helper()
	in := readStanInput(t, object)
	d := &Data{settings: s, End: slices.Max(in.Tmax)}
	for i, band := range in.Band {
		d.Points = append(d.Points, lightcurve.Point{MJD: in.T[i], Band: stanBands[band-1], Flux: in.Flux[i], FluxErr: in.Err[i]})
	}
	for j, band := range stanBands {
		// The peak's time only chooses the coordinates, so Stan's input lacks it.
		peak, _, _, _ := s.Chebyshev.Window.Span(s.Chebyshev.Smoother.Smooth(d.Points.In(band)))
		d.Bands = append(d.Bands, BandPeak{Band: band, Peak: lightcurve.Sample{MJD: peak.MJD, Flux: in.N0[j] / math.Exp(3.375)}, end: in.Tmax[j]})
	}
	return d
}

// CheckAgainstStansInput is for the test that reads files, which cannot be in this package.
func CheckAgainstStansInput(t *testing.T, object string, curve lightcurve.Curve) {
	t.Helper()
	d, err := Prepare(curve.Where(func(p lightcurve.Point) bool { return slices.Contains(stanBands, p.Band) }), Paper())
	if err != nil {
		t.Fatal(err)
	}
	want, m := readStanInput(t, object), newChebyshevModel(d, d.Bands, nil)
	want.T = slices.Compact(want.T) // DR1 repeats some exposures, and Stan was given them twice
	if len(d.Points) != len(want.T) || math.Abs(d.Points[0].MJD-d.Start-slices.Min(want.T)) > 0.01 {
		t.Errorf("%s: %d points from day %.3f, want %d from %.3f", object, len(d.Points), d.Points[0].MJD-d.Start, len(want.T), slices.Min(want.T))
	}
	for j, b := range m.bands {
		if n0 := math.Exp(b.priors[0].mean); math.Abs(1/b.invEnd-want.Tmax[j]) > 0.01 || math.Abs(n0/want.N0[j]-1) > 0.001 {
			t.Errorf("%s, %s: tmax %.3f and N0 %.3f, want %.3f and %.3f", object, b.band, 1/b.invEnd, n0, want.Tmax[j], want.N0[j])
		}
	}
}

func mustFit(t testing.TB, d *Data, seed uint64) *Fit {
	t.Helper()
	f, err := d.Fit(t.Context(), seed)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

type stanQuantiles struct{ Q16, Q50, Q84 float64 }

type stanFit struct {
	Mu    stanQuantiles `json:"mu[1]"`
	Delay stanQuantiles `json:"dt[1]"`
	Chi2G stanQuantiles `json:"chi2[1]"`
	Chi2R stanQuantiles `json:"chi2[2]"`
}

func TestAgreesWithStanInTheShortDelayMode(t *testing.T) {
	file, err := os.Open(shareddata.Path(t, "reference/stan-tuned.jsonl"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	s := Paper()
	s.Lens.MaxDelay = 16
	s.Sampler.Draws = 5000 // the tolerance is for Stan's Monte Carlo error, so keep ours small
	objects := 0
	for lines := json.NewDecoder(file); lines.More(); objects++ {
		var stan struct {
			Object   string
			Lensed   stanFit
			Unlensed []stanFit
		}
		if err := lines.Decode(&stan); err != nil {
			t.Fatal(err)
		}
		f := mustFit(t, stanData(t, stan.Object, s), 1)
		worst := 0.0
		agree := func(what string, ours Interval, stans stanQuantiles) {
			off := max(math.Abs(ours.Lo-stans.Q16), math.Abs(ours.Median-stans.Q50), math.Abs(ours.Hi-stans.Q84)) / ((stans.Q84 - stans.Q16) / 2)
			worst = max(worst, off)
			if !(off <= 0.3) {
				t.Errorf("%s: %s is %+v, Stan has %+v: %.2f half-widths apart", stan.Object, what, ours, stans, off)
			}
		}
		agree("mu", f.Mu, stan.Lensed.Mu)
		agree("delay", f.Delay, stan.Lensed.Delay)
		agree("two-image g", f.TwoImages.Chi2[lightcurve.G], stan.Lensed.Chi2G)
		agree("two-image r", f.TwoImages.Chi2[lightcurve.R], stan.Lensed.Chi2R)
		agree("one-image g", f.OneImage.Chi2[lightcurve.G], stan.Unlensed[0].Chi2G)
		agree("one-image r", f.OneImage.Chi2[lightcurve.R], stan.Unlensed[1].Chi2G)
		t.Logf("%s: at worst %.2f half-widths from Stan; %+v", stan.Object, worst, f.Diagnostics)
	}
	if objects != 3 {
		t.Errorf("compared %d objects, want 3", objects)
	}
}

func TestShowsBothDelayModes(t *testing.T) {
	f := mustFit(t, stanData(t, "ZTF18abobkii", Paper()), 1)
	t.Logf("%+v %+v", f.Modes, f.Diagnostics)
	for _, delay := range []float64{11, 32} {
		if !slices.ContainsFunc(f.Modes, func(m Mode) bool { return math.Abs(m.Delay-delay) < 1 && m.Weight > 0.01 }) {
			t.Errorf("no mode near %v d in %+v", delay, f.Modes)
		}
	}
	if d := f.Diagnostics; d.RHatDelay >= 1.05 || d.RHatMu >= 1.05 || d.Divergent >= 0.02 {
		t.Errorf("chains have not mixed across the modes: %+v", d)
	}
}

func TestEscapesTheBadOneImageMode(t *testing.T) {
	s := Paper()
	s.Sampler.Warmup, s.Sampler.Draws = 200, 200
	d := stanData(t, "ZTF18aavrwhu", s)
	for seed := range uint64(5) {
		if chi2 := mustFit(t, d, seed).OneImage.Chi2[lightcurve.G].Median; math.Abs(chi2-324) > 2 {
			t.Errorf("seed %d: one-image chi-square in g is %.1f, want 324 (the trap is at 353)", seed, chi2)
		}
	}
}

func TestChebyshevGradient(t *testing.T) {
	d := stanData(t, "ZTF18abobkii", Paper())
	checkGradient(t, newChebyshevModel(d, d.Bands[:1], nil), []float64{2.5, 0.8, -1})
	for _, logit := range []float64{-2, 0.4, 3} {
		checkGradient(t, newChebyshevModel(d, d.Bands, d.settings.Lens.compile()), []float64{2.5, 0.8, -1, 3, -0.4, -0.8, -0.5, logit})
	}
}

// BenchmarkPaperSeed times one seed of the paper's protocol, search included,
// and reports the effective draws of the delay that it yields.
func BenchmarkPaperSeed(b *testing.B) {
	seed, ess, start := uint64(0), 0.0, cputime.Used()
	for b.Loop() {
		seed++
		ess += mustFit(b, stanData(b, "ZTF18abobkii", Paper()), seed).Diagnostics.ESSDelay
	}
	b.ReportMetric((cputime.Used()-start).Seconds()/float64(b.N), "cpu-s/seed")
	b.ReportMetric(ess/float64(b.N), "ess/seed")
}
