package filter

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/fitter/synthetic"
	"github.com/snblend/snblend/lightcurve"
)

// blendOf observes a supernova with ZTF every three days, with positions if it is located.
func blendOf(t *testing.T, request synthetic.Request, located bool) (synthetic.Supernova, lightcurve.Curve) {
	t.Helper()
	const noise = 3000
	rng := rand.New(rand.NewPCG(2, 3))
	request.PeakFlux, request.Classes = 30*noise, []string{"ia"}
	sn, err := synthetic.Draw(request, rng)
	if err != nil {
		t.Fatal(err)
	}
	var c lightcurve.Curve
	for day := -35.0; day < 90; day += 3 {
		for _, band := range []lightcurve.Band{"g", "r"} {
			var flux, east, north float64
			for _, image := range sn.Images {
				own := image.Magnification * sn.LightCurve(band)(day-image.Delay)
				flux, east, north = flux+own, east+own*image.East, north+own*image.North
			}
			p := lightcurve.Point{MJD: 60000 + day, Band: band, Flux: flux + noise*rng.NormFloat64(), FluxErr: noise}
			sd := math.Hypot(0.75*noise/flux, 0.04)
			east, north = east/flux+sd*rng.NormFloat64(), north/flux+sd*rng.NormFloat64()
			if located && flux > 5*noise {
				p.RA, p.Dec = 150+east/3600, north/3600
			}
			c = append(c, p)
		}
	}
	return sn, c
}

func assess(t *testing.T, c lightcurve.Curve, host *fitter.Host) Result {
	t.Helper()
	r, _, err := ProfileFor(alert.ZTF).Assess(t.Context(), Subject{Object: "object", Curve: c, Host: host})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func says(r Result, words string) bool { return strings.Contains(strings.Join(r.Reasons, "\n"), words) }

func TestALensWithNoDelayIsFoundByItsMagnification(t *testing.T) {
	sn, curve := blendOf(t, synthetic.Request{Lensed: true, MaxDelay: 1, MaxRatio: 2}, false)
	r := assess(t, curve, &fitter.Host{Listed: true, Z: new(0.27), ZErr: new(0.02), MagR: new(19.4), Offset: new(0.3)})
	if r.Verdict != Candidate || !slices.Equal(r.FoundBy, []Signature{ByMagnification}) || r.DelayMeasured || r.Diagnostics.Sampler != fitter.SamplerNUTS {
		t.Fatalf("%s, found by %v: %q", r.Verdict, r.FoundBy, r.Reasons)
	}
	if r.Class != "ia" || math.Abs(r.Redshift.Median-sn.Redshift) > 0.12 || math.Abs(math.Log(r.Magnification.Median/sn.Magnification)) > 0.9 {
		t.Errorf("%s at %+v, magnified %+v; the truth is %.2f and %.0f", r.Class, r.Redshift, r.Magnification, sn.Redshift, sn.Magnification)
	}
	if r.Evidence.Brightness < 3 || r.Evidence.Host < 1 || !says(r, "It fits a type Ia supernova at redshift") || !says(r, "more like a lens") {
		t.Errorf("%+v: %q", r.Evidence, r.Reasons)
	}
	alone, hostless := assess(t, curve, nil), assess(t, curve, &fitter.Host{})
	if math.Abs(alone.Evidence.Host) > 1e-9 || alone.PLensed >= r.PLensed || hostless.PLensed >= alone.PLensed {
		t.Errorf("p is %.3g with the lens, %.3g with no table and %.3g with no galaxy", r.PLensed, alone.PLensed, hostless.PLensed)
	}
}

func TestAnUnlensedSupernovaIsExplained(t *testing.T) {
	sn, curve := blendOf(t, synthetic.Request{}, true)
	r := assess(t, curve, &sn.Galaxy)
	if r.Verdict != Rejected || r.PLensed > 1e-4 || len(r.FoundBy) > 0 || r.DelayMeasured || r.Drift.Score > 0 {
		t.Errorf("%s with p = %.3g, found by %v, drift %.1f", r.Verdict, r.PLensed, r.FoundBy, r.Drift.Score)
	}
	if a := r.Alternative; a.Class != "ia" || math.Abs(a.Redshift-sn.Redshift) > 0.02 || a.Probability < 0.8 || !says(r, "best explained as a type Ia") {
		t.Errorf("%+v for a type Ia at %.3f: %q", a, sn.Redshift, r.Reasons)
	}
}

func TestPositionsShowAPairThatTheLightCurveHides(t *testing.T) {
	request := synthetic.Request{Lensed: true, MinDelay: 8, MaxDelay: 9, MaxRatio: 1.3}
	_, blind := blendOf(t, request, false)
	sn, curve := blendOf(t, request, true)
	without, r := assess(t, blind, nil), assess(t, curve, nil)
	if without.Drift != nil || math.Abs(without.Evidence.Drift) > 1e-9 || without.DelayMeasured || math.Abs(r.Score-without.Score) > 1 {
		t.Errorf("without positions: %+v, score %.1f against %.1f", without.Evidence, without.Score, r.Score)
	}
	if r.Verdict != Candidate || !slices.Contains(r.FoundBy, ByDrift) || !r.DelayMeasured || r.Evidence.Drift < 2 {
		t.Fatalf("%s, found by %v: %+v", r.Verdict, r.FoundBy, r.Evidence)
	}
	last := sn.Images[len(sn.Images)-1]
	separation, angle := math.Hypot(last.East, last.North), math.Atan2(last.East, last.North)*180/math.Pi
	if math.Abs(r.Drift.Separation.Median/separation-1) > 0.4 || math.Abs(math.Remainder(r.Drift.Angle.Median-angle, 360)) > 25 {
		t.Errorf("separation %+v at %+v; the truth is %.2f at %.0f", r.Drift.Separation, r.Drift.Angle, separation, angle)
	}
}

func TestAnActiveNucleusIsNoLens(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 5))
	for trial := range 8 {
		var c lightcurve.Curve
		walk := 0.0
		for day := 0.0; day < 180; day += 3 {
			walk = 0.95*walk + 2e4*rng.NormFloat64()
			for _, band := range []lightcurve.Band{"g", "r"} {
				c = append(c, lightcurve.Point{MJD: 60000 + day, Band: band, Flux: 5e4 + walk + 3000*rng.NormFloat64(), FluxErr: 3000})
			}
		}
		r := examine(t, ProfileFor(alert.ZTF), c)
		if r.Verdict == Candidate || r.Fit != nil && (r.Alternative.Class != "variable" || r.Evidence.NotSupernova > -2) {
			t.Errorf("walk %d is %s: %q", trial, r.Verdict, r.Reasons)
		}
	}
}

func TestASourceThatVariedForYearsIsNoLens(t *testing.T) {
	c := observe(28, 0.8, 2)
	for _, mjd := range []float64{59300, 59400} {
		c = append(c, lightcurve.Point{MJD: mjd, Band: "r", Flux: 5e4, FluxErr: 3000})
	}
	p := ProfileFor(alert.ZTF)
	if r := examine(t, p, c); r.Verdict != Rejected || !r.Variability.Active || !says(r, "also varied long before") {
		t.Errorf("%s: %q", r.Verdict, r.Reasons)
	}
	if got := len(p.Fitted(c)); got != len(c) {
		t.Errorf("the result rests on %d points, want all %d", got, len(c))
	}
}

func TestLimitsBeforeTheRiseRuleOutAnEarlierImage(t *testing.T) {
	// The data begin just as a second image would be rising out of the tail of a first.
	late := observe(0, 0, 3).Between(59996, 70000)
	limited := slices.Clone(late)
	for mjd := 59950.0; mjd < 59985; mjd += 2 {
		limited = append(limited, lightcurve.Point{MJD: mjd, Band: "r", FluxErr: 1500, Kind: lightcurve.Limit})
	}
	// A detection that no limit contradicts makes a first image plausible.
	for _, mjd := range []float64{59986, 59987} {
		early := lightcurve.Point{MJD: mjd, Band: "g", Flux: 6e4, FluxErr: 3000}
		late, limited = append(late, early), append(limited, early)
	}
	p := ProfileFor(alert.ZTF)
	free, bound := examine(t, p, late), examine(t, p, limited)
	fluxBefore := func(r Result) float64 {
		first, second := r.Flux("r", 59982)
		return first + second
	}
	if fluxBefore(bound) > 8000 || fluxBefore(free) < 1.5*fluxBefore(bound) || len(bound.Photometry) != len(free.Photometry) {
		t.Errorf("the flux before the first point is %.0f nJy with the limits and %.0f without", fluxBefore(bound), fluxBefore(free))
	}
}

func TestAFitThatIsBadUnderBothModelsIsNoCandidate(t *testing.T) {
	f := passing(20)
	f.PLensed = 0.9
	f.OneImage.Chi2 = map[lightcurve.Band]fitter.Interval{"g": {Median: 20}, "r": {Median: 20}}
	f.TwoImages.Chi2 = map[lightcurve.Band]fitter.Interval{"g": {Median: 3}, "r": {Median: 3.1}}
	j := ProfileFor(alert.ZTF).Selection.judge(f)
	if reasons := j.reasons(f, nil); j.verdict != Rejected || !strings.HasPrefix(reasons[0], "Neither one image nor two fit") {
		t.Errorf("%s: %q", j.verdict, reasons)
	}
}

func TestTheProbabilityDecidesWithoutASecondImage(t *testing.T) {
	rule := ProfileFor(alert.ZTF).Selection
	for _, c := range []struct {
		name    string
		p       float64
		change  func(*fitter.Fit)
		want    Verdict
		foundBy []Signature
	}{
		{name: "at the threshold", p: rule.MinProbability, want: Candidate, foundBy: []Signature{ByMagnification}},
		{name: "below it", p: 0.99 * rule.MinProbability, want: Marginal, foundBy: []Signature{ByMagnification}},
		{name: "below the marginal one", p: 0.99 * rule.MarginalProbability, want: Rejected},
		{name: "a rough fit", p: 0.5, change: func(f *fitter.Fit) { f.Diagnostics.Sampler = fitter.SamplerImportance }, want: Rejected},
		{name: "chains that it does not need", p: 0.5, change: func(f *fitter.Fit) { f.Diagnostics.RHatMu = 2 }, want: Candidate, foundBy: []Signature{ByMagnification}},
		{name: "chains that it needs", p: 0.5, want: Unconverged, change: func(f *fitter.Fit) {
			f.Diagnostics.RHatMu, f.Evidence.Delay, f.Evidence.Brightness = 2, 5, f.Evidence.Brightness-5
		}},
	} {
		f := passing(6)
		f.Score, f.PLensed, f.Evidence = -2, c.p, fitter.Evidence{Prior: -8, Brightness: 8 + math.Log(c.p/(1-c.p))}
		if c.change != nil {
			c.change(f)
		}
		if j := rule.judge(f); j.verdict != c.want || !slices.Equal(j.foundBy, c.foundBy) {
			t.Errorf("%s: %s by %v, want %s by %v", c.name, j.verdict, j.foundBy, c.want, c.foundBy)
		}
	}
}

func TestTheSettingsOfOlderClassesStillWork(t *testing.T) {
	p := ProfileFor(alert.ZTF)
	p.Fit.Population.OneImage = fitter.Classes{Ia: 0.58, Distorted: 0.02, Stripped: 0.1, II: 0.2, Other: 0.1, MaxRedshift: 0.2}
	p.Fit.Population.TwoImages, p.Fit.Population.Sky = fitter.Classes{Distorted: 1, MaxRedshift: 0.6}, fitter.Sky{}
	if r := examine(t, p, observe(28, 0.8, 2)); r.Fit == nil || math.Abs(r.Delay.Median-28) > 2 || r.Score == examine(t, ProfileFor(alert.ZTF), observe(28, 0.8, 2)).Score {
		t.Errorf("%s: %q", r.Verdict, r.Reasons)
	}
}
