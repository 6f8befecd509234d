package filter

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/fitter/synthetic"
	"github.com/snblend/snblend/lightcurve"
)

func monitor(t *testing.T, p Profile, subject Subject) Look {
	t.Helper()
	subject.Object = "object"
	look, err := p.Monitor(t.Context(), subject)
	if err != nil {
		t.Fatal(err)
	}
	return look
}

// follow monitors a curve as it grows, and holds each look against the full fit.
func follow(t *testing.T, subject Subject, step int) (depths map[Depth]int, last Look) {
	t.Helper()
	p, depths := ProfileFor(alert.ZTF), map[Depth]int{}
	curve := subject.Curve
	for n := step; n <= len(curve); n += step {
		subject.Curve, subject.Memo = curve[:n], last.Memo
		last = monitor(t, p, subject)
		whole := assess(t, subject.Curve, subject.Host)
		switch {
		case whole.Verdict == Insufficient || last.Depth == Full:
			if !reflect.DeepEqual(last.Result, whole) {
				t.Fatalf("%d points: a %s look differs from the result of Examine", n, last.Depth)
			}
		case whole.Verdict == Candidate || subject.Marginal && whole.Verdict == Marginal:
			t.Fatalf("%d points: a %s look hid the verdict %s", n, last.Depth, whole.Verdict)
		case last.Result.Verdict != Rejected || len(last.Result.Reasons) == 0 || !(last.Probability > 0 && last.Probability < p.Selection.MinProbability):
			t.Fatalf("%d points: a %s look gave %s with p %g: %q", n, last.Depth, last.Result.Verdict, last.Probability, last.Result.Reasons)
		}
		if whole.Verdict != Insufficient {
			depths[last.Depth]++
		}
	}
	return depths, last
}

func TestAnOrdinarySupernovaIsMostlySkipped(t *testing.T) {
	depths, _ := follow(t, Subject{Curve: observe(0, 0, 2)[:70]}, 2)
	if depths[Full] > 1 || depths[Rough] == 0 || depths[Skipped] <= depths[Rough] {
		t.Errorf("looks: %v", depths)
	}
}

func TestShortcutsNeverHideASecondImageThatComesLater(t *testing.T) {
	for _, marginal := range []bool{false, true} {
		depths, last := follow(t, Subject{Curve: observe(48, 0.8, 2)[:96], Marginal: marginal}, 8)
		if depths[Rough] == 0 || last.Result.Verdict != Candidate {
			t.Errorf("looks: %v; the last is %s", depths, last.Result.Verdict)
		}
	}
}

func TestShortcutsNeverHideAMagnifiedSupernova(t *testing.T) {
	_, curve := blendOf(t, synthetic.Request{Lensed: true, MaxDelay: 1, MaxRatio: 2}, false)
	lens := &fitter.Host{Listed: true, Z: new(0.27), ZErr: new(0.02), MagR: new(19.4), Offset: new(0.3)}
	_, last := follow(t, Subject{Curve: curve, Host: lens}, len(curve)/6)
	if last.Result.Verdict != Candidate || last.Probability != last.Result.PLensed {
		t.Errorf("the last look is %s, with p %g", last.Result.Verdict, last.Probability)
	}
}

func TestWhatOutdatesAMemo(t *testing.T) {
	p, curve := ProfileFor(alert.ZTF), observe(0, 0, 2)[:56]
	memo := monitor(t, p, Subject{Curve: curve[:54]}).Memo
	revised, flare := slices.Clone(curve), slices.Clone(curve)
	revised[30].Flux += revised[30].FluxErr
	flare[54].Flux += 10 * flare[54].FluxErr
	flare[55].Flux += 10 * flare[55].FluxErr
	for _, c := range []struct {
		name    string
		subject Subject
		skipped bool
	}{
		{name: "two expected points", subject: Subject{Curve: curve}, skipped: true},
		{name: "a revised point", subject: Subject{Curve: revised}},
		{name: "a flare", subject: Subject{Curve: flare}},
		{name: "a host", subject: Subject{Curve: curve, Host: &fitter.Host{Listed: true, Z: new(0.05)}}},
		{name: "a request for the full fit", subject: Subject{Curve: curve, Full: true}},
	} {
		c.subject.Memo = memo
		look := monitor(t, p, c.subject)
		if (look.Depth == Skipped) != c.skipped || c.subject.Full && look.Result.Fit == nil {
			t.Errorf("%s: the look is %s", c.name, look.Depth)
		}
	}
}

func TestADamagedMemoHidesNoLens(t *testing.T) {
	p, single, double := ProfileFor(alert.ZTF), observe(0, 0, 2)[:60], observe(25, 0.8, 2)
	memo := monitor(t, p, Subject{Curve: single}).Memo
	if len(memo) == 0 || len(memo) > 32 {
		t.Fatalf("a memo of %d bytes", len(memo))
	}
	if look := monitor(t, p, Subject{Curve: double, Memo: memo}); look.Result.Verdict != Candidate {
		t.Errorf("with another object's memo a lens is %s", look.Result.Verdict)
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		damaged := slices.Clone(memo)
		for range 3 {
			damaged[rng.IntN(len(damaged))] = []byte{0, 0x7f, 0xff, byte(rng.Uint32())}[rng.IntN(4)]
		}
		look := monitor(t, p, Subject{Curve: single, Memo: damaged})
		if look.Result.Verdict != Rejected || !(look.Probability > 0 && look.Probability < 1) {
			t.Fatalf("memo %x: %s with p %g", damaged, look.Result.Verdict, look.Probability)
		}
	}
}

func TestAVariableSourceTakesNoFullFit(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	var curve lightcurve.Curve
	walk := 0.0
	for day := 0.0; day < 700; day += 3 {
		const timeScale, amplitude = 80, 50000 // days; nJy
		kept := math.Exp(-3.0 / timeScale)
		walk = kept*walk + math.Sqrt(1-kept*kept)*rng.NormFloat64()
		for _, band := range []lightcurve.Band{lightcurve.G, lightcurve.R} {
			curve = append(curve, lightcurve.Point{MJD: 60000 + day, Band: band, Flux: amplitude*walk + 2000*rng.NormFloat64(), FluxErr: 2000})
		}
	}
	look := monitor(t, ProfileFor(alert.ZTF), Subject{Curve: curve})
	if look.Depth != Rough {
		t.Errorf("the first look is %s: %q", look.Depth, look.Result.Reasons)
	}
}

func TestAFitBelowTheThresholdsIsCutShort(t *testing.T) {
	p := ProfileFor(alert.ZTF)
	_, curve := blendOf(t, synthetic.Request{Lensed: true, MaxDelay: 1, MaxRatio: 2}, false)
	whole := examine(t, p, curve)
	if whole.Diagnostics.Sampler != fitter.SamplerNUTS {
		t.Fatalf("the fit with p %g ran no chains", whole.PLensed)
	}
	for factor, depth := range map[float64]Depth{3: Rough, 0.99: Full} {
		p.Selection.MinProbability = factor * whole.PLensed
		look := monitor(t, p, Subject{Curve: curve, Memo: fitter.Memo(nearMemo)})
		if look.Depth != depth || string(look.Memo) != nearMemo || depth == Full && !reflect.DeepEqual(look.Result.Fit, whole.Fit) {
			t.Errorf("with a threshold of %g times its probability: a %s look, with memo %q", factor, look.Depth, look.Memo)
		}
	}
}

func TestAProfileWithoutAScreenTakesNoShortcut(t *testing.T) {
	p := ProfileFor(alert.ZTF)
	p.Fit.Screen.Draws = 0
	if look := monitor(t, p, Subject{Curve: observe(0, 0, 2)[:60]}); look.Depth != Full {
		t.Errorf("the look is %s", look.Depth)
	}
}
