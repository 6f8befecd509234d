package filter

import (
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/lightcurve"
)

// reexamine also reports whether the memo was used, and checks that it then only rejects.
func reexamine(t *testing.T, c lightcurve.Curve, memo fitter.Memo) (r Result, next fitter.Memo, dismissed bool) {
	t.Helper()
	p := ProfileFor(alert.ZTF)
	r, next, err := p.Reexamine(t.Context(), "object", c, memo)
	if err != nil {
		t.Fatal(err)
	}
	whole := examine(t, p, c)
	dismissed = !reflect.DeepEqual(r, whole)
	if dismissed && (r.Verdict != Rejected || whole.Verdict != Rejected) {
		t.Fatalf("%d points: %s with score %.1f, where the whole fit is %s with %.1f", len(c), r.Verdict, r.Score, whole.Verdict, whole.Score)
	}
	return r, next, dismissed
}

func TestAMemoNeverHidesASecondImageThatComesLater(t *testing.T) {
	curve := observe(48, 0.8, 2)
	var (
		r          Result
		memo       fitter.Memo
		dismissals int
	)
	for n := 36; n <= 96; n += 4 {
		var dismissed bool
		r, memo, dismissed = reexamine(t, curve[:n], memo)
		if dismissed {
			dismissals++
		}
	}
	if dismissals < 2 || r.Verdict != Candidate || memo != nil {
		t.Errorf("%d nights were dismissed, and the last is %s with memo %v", dismissals, r.Verdict, memo)
	}
}

func TestAForeignOrDamagedMemoChangesNoVerdict(t *testing.T) {
	single, double := observe(0, 0, 2)[:60], observe(25, 0.8, 2)
	_, memo, _ := reexamine(t, single, nil)
	if _, _, dismissed := reexamine(t, single, memo); !dismissed || len(memo) >= 100 {
		t.Fatalf("a memo of %d bytes; dismissed: %v", len(memo), dismissed)
	}
	reexamine(t, double, memo)
	rng := rand.New(rand.NewPCG(1, 2))
	for range 30 {
		damaged := append(fitter.Memo{}, memo[:1+rng.IntN(len(memo))]...)
		damaged = append(damaged, memo...)
		for range 6 {
			damaged[rng.IntN(len(damaged))] = []byte{0, 0x7f, 0xff, byte(rng.Uint32())}[rng.IntN(4)]
		}
		reexamine(t, single, damaged)
	}
}
