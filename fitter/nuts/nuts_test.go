package nuts

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

type density struct {
	f func(x, grad []float64) float64
}

func (d *density) LogDensity(x, grad []float64) float64 {
	if grad == nil {
		grad = make([]float64, len(x))
	}
	return d.f(x, grad)
}

// banana has x0 ~ N(centre, 1) and x1 ~ N(bend (x0-centre)^2, width), times mass.
func banana(centre, bend, width, mass float64) *density {
	return &density{f: func(x, grad []float64) float64 {
		a := x[0] - centre
		b := (x[1] - bend*a*a) / width
		grad[0], grad[1] = -a+2*bend*a*b/width, -b/width
		return -(a*a+b*b)/2 + math.Log(mass/(2*math.Pi*width))
	}}
}

func sum(a, b *density) *density {
	return &density{f: func(x, grad []float64) float64 {
		other := make([]float64, len(x))
		la, lb := a.f(x, grad), b.f(x, other)
		total := max(la, lb) + math.Log1p(math.Exp(-math.Abs(la-lb)))
		for i := range grad {
			grad[i] = grad[i]*math.Exp(la-total) + other[i]*math.Exp(lb-total)
		}
		return total
	}}
}

var standard = Settings{Chains: 4, Warmup: 500, Draws: 4000, Jumps: 1, TargetAccept: 0.9, MaxDepth: 10}

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func modesOf(target Target, starts ...[]float64) []Mode {
	c := NewOptimizer(slices.Repeat([]float64{0.5}, len(starts[0])))
	var peaks []Peak
	for _, s := range starts {
		peaks = append(peaks, c.Maximize(target, s))
	}
	return c.Modes(peaks, 10, 8)
}

func mustSample(t *testing.T, modes []Mode, s Settings, watch ...func(Draw) float64) *Posterior {
	t.Helper()
	post, err := Sample(t.Context(), modes, s, seeded(), watch...)
	if err != nil {
		t.Fatal(err)
	}
	return post
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.4f, want %.4f within %g", what, got, want, tolerance)
	}
}

func first(d Draw) float64 { return d.X[0] }

func shareOf(post *Posterior, in func(Draw) bool) float64 {
	return stat.Mean(slices.Concat(post.Series(func(d Draw) float64 {
		if in(d) {
			return 1
		}
		return 0
	})...), nil)
}

// The jumps alone would sample an easy target, so the tree is tested by itself.
func TestTreeKeepsASkewedTarget(t *testing.T) {
	logGamma := &density{f: func(x, grad []float64) float64 {
		grad[0] = 2 - math.Exp(x[0])
		return 2*x[0] - math.Exp(x[0])
	}}
	mode := modesOf(logGamma, []float64{0})[0]
	for name, c := range map[string]struct {
		share func([]float64) float64
		want  distuv.Gamma
	}{
		"plain":        {share: nil, want: distuv.Gamma{Alpha: 2, Beta: 1}},
		"with a share": {share: func(x []float64) float64 { return math.Exp(-math.Exp(x[0])) }, want: distuv.Gamma{Alpha: 2, Beta: 2}},
	} {
		tr, at := newTree(1, 10, seeded()), newPosition(1)
		at.logp = logGamma.LogDensity(at.x, at.grad)
		ranks := make([]float64, 60000)
		for i := range ranks {
			tr.move(kernel{target: logGamma, metric: &mode.metric, step: 0.6, share: c.share}, &at)
			ranks[i] = c.want.CDF(math.Exp(at.x[0]))
		}
		slices.Sort(ranks)
		for _, q := range []float64{0.025, 0.16, 0.5, 0.84, 0.975} {
			near(t, name+": quantile", stat.Quantile(q, stat.Empirical, ranks, nil), q, 0.012)
		}
	}
}

func TestRecoversACurvedPosteriorAndItsEvidence(t *testing.T) {
	post := mustSample(t, modesOf(banana(3, 0.5, 0.5, 7), []float64{0, 0}), standard)
	mean, sd := stat.MeanStdDev(slices.Concat(post.Series(first)...), nil)
	near(t, "mean of x0", mean, 3, 0.05)
	near(t, "sd of x0", sd, 1, 0.05)
	near(t, "mean of x1", stat.Mean(slices.Concat(post.Series(func(d Draw) float64 { return d.X[1] })...), nil), 0.5, 0.05)
	near(t, "log evidence", post.LogEvidence, math.Log(7), 0.03)
}

func TestDenseMetricUndoesCorrelation(t *testing.T) {
	// A random walk with small steps: neighbours are correlated by 0.99995.
	walk := &density{f: func(x, grad []float64) float64 {
		logp := -x[0] * x[0] / 2
		grad[0] = -x[0]
		for i := 1; i < len(x); i++ {
			d := (x[i] - x[i-1]) / 0.01
			logp -= d * d / 2
			grad[i] = -d / 0.01
			grad[i-1] += d / 0.01
		}
		return logp
	}}
	post := mustSample(t, modesOf(walk, slices.Repeat([]float64{1}, 8)), standard)
	near(t, "sd", stat.StdDev(slices.Concat(post.Series(first)...), nil), 1, 0.04)
	if post.Steps > 12 || post.Divergent > 0 {
		t.Errorf("%.1f steps a draw and %.3f divergent, want at most 12 and none", post.Steps, post.Divergent)
	}
}

func TestWeighsTwoModes(t *testing.T) {
	// The lighter mode is the higher one, so weighing by height would fail.
	modes := modesOf(sum(banana(-20, 0.3, 0.1, 0.25), banana(20, -0.5, 2, 0.75)),
		[]float64{-18, 0}, []float64{-21, 1}, []float64{19, 0})
	if len(modes) != 2 {
		t.Fatalf("found %d modes, want 2", len(modes))
	}
	right := func(d Draw) bool { return d.X[0] > 0 }
	post := mustSample(t, modes, standard)
	near(t, "weight", shareOf(post, right), 0.75, 0.025)
	near(t, "log evidence", post.LogEvidence, 0, 0.04)
	near(t, "R-hat", Diagnose(post.Series(first)).RHat, 1, 0.01)

	rough, err := Importance(modes, 20000, seeded())
	if err != nil {
		t.Fatal(err)
	}
	near(t, "weight by importance", shareOf(rough, right), 0.75, 0.06)
	near(t, "log evidence by importance", rough.LogEvidence, 0, 0.1)
}

func TestWeighsOverlappingModes(t *testing.T) {
	target := sum(banana(-1.6, 0, 1, 0.4), banana(1.6, 0, 1, 0.6))
	post := mustSample(t, modesOf(target, []float64{-2, 0}, []float64{2, 0}), standard)
	tail := distuv.UnitNormal.CDF(-1.6)
	near(t, "P(x0 > 0)", shareOf(post, func(d Draw) bool { return d.X[0] > 0 }), 0.4*tail+0.6*(1-tail), 0.02)
}

func TestWeighsTwoTargetsOnTheSameGround(t *testing.T) {
	light, heavy := banana(0, 0.3, 1, 1), banana(0.5, 0, 0.5, 4)
	post := mustSample(t, append(modesOf(light, []float64{1, 1}), modesOf(heavy, []float64{1, 1})...), standard)
	near(t, "weight", shareOf(post, func(d Draw) bool { return d.Target == heavy }), 0.8, 0.02)
	near(t, "log evidence", post.LogEvidence, math.Log(5), 0.03)
}

func TestAWallIsReportedAsDivergence(t *testing.T) {
	open := banana(0, 0, 1, 1)
	walled := &density{f: func(x, grad []float64) float64 {
		if x[0] > 0.5 {
			return math.Inf(-1)
		}
		return open.f(x, grad)
	}}
	post := mustSample(t, modesOf(walled, []float64{-1, 1}), standard)
	if post.Divergent < 0.02 || shareOf(post, func(d Draw) bool { return d.X[0] > 0.5 }) > 0 {
		t.Errorf("%.3f divergent; want many, and no draw behind the wall", post.Divergent)
	}
}

func TestStopsAtTheTargetESS(t *testing.T) {
	s := standard
	s.TargetESS = 500
	post := mustSample(t, modesOf(banana(0, 0.2, 1, 1), []float64{1, 1}), s, first)
	if n, ess := len(post.Chains[0]), Diagnose(post.Series(first)).ESS; n > 1000 || ess < 500 {
		t.Errorf("stopped after %d draws a chain with ESS %.0f", n, ess)
	}
}

func TestStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Sample(ctx, modesOf(banana(0, 0, 1, 1), []float64{1, 1}), standard, seeded()); !errors.Is(err, context.Canceled) {
		t.Errorf("err = %v, want cancellation", err)
	}
}
