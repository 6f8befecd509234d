package fitter

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"

	"github.com/snblend/snblend/fitter/nuts"
)

// checkGradient compares a target's gradient with central differences at
// points scattered around x, and checks that it allocates nothing.
func checkGradient(t *testing.T, target nuts.Target, x []float64) {
	t.Helper()
	rng := rand.New(rand.NewPCG(3, 4))
	grad := make([]float64, len(x))
	for range 5 {
		at := slices.Clone(x)
		for i := range at {
			at[i] += 0.1 * rng.NormFloat64()
		}
		logp := target.LogDensity(at, grad)
		if alone := target.LogDensity(at, nil); alone != logp || math.IsInf(logp, 0) {
			t.Fatalf("log density is %v with the gradient and %v without", logp, alone)
		}
		want := fd.Gradient(nil, func(x []float64) float64 { return target.LogDensity(x, nil) }, at, &fd.Settings{Formula: fd.Central, Step: 1e-5})
		for i := range want {
			if !(math.Abs(grad[i]-want[i]) <= 1e-3+1e-5*math.Abs(want[i])) {
				t.Errorf("at %.3f: derivative %d is %g, differences give %g", at, i, grad[i], want[i])
			}
		}
	}
	if n := testing.AllocsPerRun(5, func() { target.LogDensity(x, grad) }); n > 0 {
		t.Errorf("%v allocations a gradient", n)
	}
}
