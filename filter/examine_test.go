package filter

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/lightcurve"
)

// supernova is a rough type Ia that peaks near MJD 60000, from neither fitted family.
func supernova(band lightcurve.Band, mjd float64) float64 {
	t := mjd - 60000
	bump := func(centre, width float64) float64 {
		return math.Exp(-(t - centre) * (t - centre) / (2 * width * width))
	}
	if t < 0 {
		return 1e5 * math.Pow(math.Sin(math.Pi/2*max(0, 1+t/18)), 2)
	}
	tail := math.Exp(-t/60) * (1 - bump(0, 11))
	if band == lightcurve.G {
		return 1e5 * (bump(0, 11) + 0.17*tail)
	}
	return 1e5 * (bump(0, 11) + 0.3*tail + 0.2*bump(24, 8))
}

func observe(delay, mu, cadence float64) lightcurve.Curve {
	rng := rand.New(rand.NewPCG(5, 6))
	var c lightcurve.Curve
	for t := 59975.0; t < 60085; t += cadence {
		for _, band := range []lightcurve.Band{lightcurve.G, lightcurve.R} {
			flux := supernova(band, t) + mu*supernova(band, t-delay)
			c = append(c, lightcurve.Point{MJD: t, Band: band, Flux: flux + 3000*rng.NormFloat64(), FluxErr: 3000})
		}
	}
	return c
}

func examine(t *testing.T, p Profile, c lightcurve.Curve) Result {
	t.Helper()
	r, err := p.Examine(t.Context(), "object", c)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := json.Marshal(r); err != nil {
		t.Fatalf("the result does not encode: %v", err)
	}
	return r
}

func TestEveryProfileTellsADoubleFromASingle(t *testing.T) {
	for _, name := range []string{"paper", "ztf", "lsst"} {
		p, err := ProfileNamed(name)
		if err != nil {
			t.Fatal(err)
		}
		r := examine(t, p, observe(28, 0.8, 1))
		if r.Verdict != Candidate || math.Abs(r.Delay.Median-28) > 1.5 || math.Abs(r.Mu.Median-0.8) > 0.15 || math.Abs(r.SecondPeak-60028) > 3 {
			t.Errorf("%s: double is %s %q: %+v", name, r.Verdict, r.Reasons, r.Criteria)
		}
		if r.Vote.Candidate != p.Selection.Seeds || r.Diagnostics.Sampler != fitter.SamplerNUTS {
			t.Errorf("%s: vote %+v by %s, want every seed's, by NUTS", name, r.Vote, r.Diagnostics.Sampler)
		}
		r = examine(t, p, observe(0, 0, 1))
		if r.Verdict != Rejected || len(r.Reasons) == 0 {
			t.Errorf("%s: single is %s %q", name, r.Verdict, r.Reasons)
		}
	}
}

func TestACandidateStandsWhileABrighterSecondImageRises(t *testing.T) {
	c := observe(36, 2.3, 2)
	for night := 60027.0; night < 60040; night += 2 {
		if r := examine(t, ProfileFor(alert.ZTF), c.Between(0, night)); r.Verdict != Candidate {
			t.Errorf("on MJD %v it is %s: %q", night, r.Verdict, r.Reasons)
		}
	}
}

func TestResultIgnoresOrderAndUnusablePoints(t *testing.T) {
	p, clean := ProfileFor(alert.ZTF), observe(25, 1, 3)
	dirty := append(slices.Clone(clean),
		lightcurve.Point{MJD: 60001, Band: "g", Flux: math.NaN(), FluxErr: 1},
		lightcurve.Point{MJD: 60002, Band: "g", Flux: 1, FluxErr: 0},
		lightcurve.Point{MJD: 60003, Band: "r", Flux: 1, FluxErr: -1},
		lightcurve.Point{MJD: 60004, Band: "r", Flux: math.Inf(1), FluxErr: 1},
		lightcurve.Point{MJD: 1480360995, Band: "r", Flux: 1e9, FluxErr: 1},
		lightcurve.Point{MJD: 60005, Band: "V", Flux: 1, FluxErr: 1})
	slices.Reverse(dirty)
	if want, got := examine(t, p, clean), examine(t, p, dirty); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got.Criteria, want.Criteria)
	}
}

func TestOneWildPointMakesNoLens(t *testing.T) {
	for _, at := range []int{4, 24, 45, 60} {
		c := observe(0, 0, 2)
		c[at].Flux += 4e5
		if r := examine(t, ProfileFor(alert.ZTF), c); r.Verdict != Rejected {
			t.Errorf("with point %d wild the single is %s: %+v", at, r.Verdict, r.Criteria)
		}
	}
}

func TestAStrayEarlyPointIsNoFirstImage(t *testing.T) {
	c := append(observe(0, 0, 3).Between(59992, 70000), lightcurve.Point{MJD: 59955, Band: "g", Flux: 5e4, FluxErr: 8000})
	r := examine(t, ProfileFor(alert.ZTF), c)
	if r.Verdict != Rejected || !strings.Contains(strings.Join(r.Reasons, " "), "image_points") {
		t.Errorf("%s: %+v", r.Verdict, r.Criteria)
	}
}

func TestCurvesWithNothingToFitAreInsufficient(t *testing.T) {
	negative := observe(0, 0, 1)
	for i := range negative {
		negative[i].Flux = -1e4 - math.Abs(negative[i].Flux)
	}
	// A source that has faded from the reference image, with a few points of noise above zero.
	dip := observe(0, 0, 1)
	for i := range dip {
		if i < 50 || i > 55 {
			dip[i].Flux = -3e4 - dip[i].Flux
		}
	}
	for _, p := range []Profile{paper(), ProfileFor(alert.ZTF)} {
		for name, c := range map[string]lightcurve.Curve{
			"empty": nil, "one point": observe(0, 0, 1)[50:51], "negative": negative,
			"one night": observe(0, 0, 0.1).Between(60000.55, 60001.45), "mostly negative": dip,
		} {
			if r := examine(t, p, c); r.Verdict != Insufficient || r.Fit != nil || len(r.Reasons) == 0 || len(p.Fitted(c)) > 0 {
				t.Errorf("%s, %s: %s %q", p.Name, name, r.Verdict, r.Reasons)
			}
		}
	}
}

func TestAbsurdScalesGiveAFiniteResult(t *testing.T) {
	quick := paper()
	quick.Selection.Seeds, quick.Selection.Votes, quick.Fit.Sampler.Warmup, quick.Fit.Sampler.Draws, quick.Fit.Sampler.MaxDepth = 1, 1, 20, 20, 5
	for _, p := range []Profile{quick, ProfileFor(alert.ZTF)} {
		for _, scale := range [][2]float64{{1e300, 1e300}, {1e-300, 1e-300}, {1, 1e-200}, {1, 1e-9}, {1, 1e200}, {1e300, 1}} {
			c := observe(0, 0, 1)
			for i := range c {
				c[i].Flux *= scale[0]
				c[i].FluxErr *= scale[1]
			}
			if r := examine(t, p, c); r.Verdict == Candidate {
				t.Errorf("%s: a single with flux and error scaled by %v is a candidate", p.Name, scale)
			}
		}
	}
}

func TestPointsPastTheWindowChangeNothing(t *testing.T) {
	p, c := ProfileFor(alert.ZTF), observe(25, 1, 3)
	later := append(slices.Clone(c), lightcurve.Point{MJD: 60300, Band: "r", Flux: 2e4, FluxErr: 3000})
	if got := p.Fitted(later); len(got) != len(c) || !reflect.DeepEqual(examine(t, p, later).Fit, examine(t, p, c).Fit) {
		t.Errorf("a point 300 days on changed the fit; %d points fitted, want %d", len(got), len(c))
	}
}

func TestExamineStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, p := range []Profile{paper(), ProfileFor(alert.ZTF)} {
		if _, err := p.Examine(ctx, "object", observe(25, 1, 1)); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: err = %v", p.Name, err)
		}
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	for want, spoil := range map[string]func(*Profile){
		"bands":        func(p *Profile) { p.Bands = []lightcurve.Band{"V"} },
		"votes":        func(p *Profile) { p.Selection.Votes = 2 },
		"finite":       func(p *Profile) { p.Selection.MinScore = math.NaN() },
		"family":       func(p *Profile) { p.Fit.Family = "salt" },
		"max_delay":    func(p *Profile) { p.Fit.Lens.MaxDelay = 1 },
		"chains":       func(p *Profile) { p.Fit.Sampler.Chains = 1 },
		"two_images":   func(p *Profile) { p.Fit.Population.TwoImages = fitter.Classes{} },
		"screen.score": func(p *Profile) { p.Selection.MinScore = -1 },
	} {
		p := ProfileFor(alert.ZTF)
		spoil(&p)
		if _, err := p.Examine(t.Context(), "object", nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("err = %v, want one that names %s", err, want)
		}
		if p.Hash() == ProfileFor(alert.ZTF).Hash() {
			t.Errorf("changing %s left the hash alone", want)
		}
	}
}
