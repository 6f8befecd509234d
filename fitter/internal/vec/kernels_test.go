package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func same(t *testing.T, what string, got, want []float64) {
	t.Helper()
	// Written so that a NaN fails.
	if !(floats.Distance(got, want, 2) <= 1e-10*floats.Norm(want, 2)+1e-12) {
		t.Fatalf("%s:\n got %v\nwant %v", what, got, want)
	}
}

func randomise(values []float64, rng *rand.Rand) {
	for i := range values {
		values[i] = rng.NormFloat64()
	}
}

func randomBand(points int, rng *rand.Rand) []Block {
	blocks := make([]Block, (points+Lanes-1)/Lanes)
	for i := range points {
		b, l := &blocks[i/Lanes], i%Lanes
		b.T[l] = 70 * (float64(i) + rng.Float64()) / float64(points)
		b.LogU[l] = math.Log(b.T[l] + TimeFloor)
		b.Weight[l], b.Y[l] = 10+40*rng.Float64(), 20*rng.NormFloat64()
	}
	return blocks
}

func TestChebyshevKernelsEqualThePortableOnes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for n := range 400 {
		fast := randomBand(n%90, rng)
		portable := slices.Clone(fast)
		e := Envelope{LogN: 3 + rng.NormFloat64(), B: 3.5 + rng.NormFloat64(), InvSigma: 2 * math.Exp(rng.NormFloat64()),
			InvEnd: 1.0 / 60, Mu: float64(n%3) * 0.7, Delay: 5 + 45*rng.Float64(), Gate: 0.1 + rng.Float64()}
		var got, want, w [Terms * Terms]float64
		Design(fast, &e, &got)
		designGo(portable, &e, &want)
		same(t, "Gram matrix", got[:], want[:])
		randomise(w[:], rng)
		a, b := Push(fast, &e, &w), pushGo(portable, &e, &w)
		same(t, "slopes", []float64{a.LogN, a.B, a.LogSigma, a.LogMu, a.Delay}, []float64{b.LogN, b.B, b.LogSigma, b.LogMu, b.Delay})
	}
}

func randomTaps(n int, rng *rand.Rand) []Tap {
	taps := make([]Tap, n)
	for i := range taps {
		taps[i] = Tap{Piece: new(Piece), At: rng.Float64(), Gain: 10 * rng.Float64()}
		for p := range taps[i].Piece {
			randomise(taps[i].Piece[p][:], rng)
		}
	}
	return taps
}

func TestSplineKernelsEqualThePortableOnes(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for n := range 60 {
		images := 1 + n%2
		fast, portable, y := make([]Row, n), make([]Row, n), make([]float64, n)
		randomise(y, rng)
		taps := randomTaps(n*images, rng)
		var got, want, w Square
		Rows(&got, fast, y, taps, images)
		rowsGo(portable, y, taps, images)
		gramGo(&want, portable)
		same(t, "Gram matrix", got[:], want[:])

		for i := 1; i < Width; i++ {
			got[i*Width+i]++
			want[i*Width+i]++
		}
		same(t, "log determinant", []float64{sweep(got[:], Width)}, []float64{sweepGo(want[:], Width)})
		same(t, "swept matrix", got[:], want[:])

		randomise(w[:], rng)
		others := slices.Clone(taps)
		Pull(fast, &w, taps, images)
		pullGo(portable, &w, others, images)
		for i, tap := range taps {
			same(t, "derivatives", []float64{tap.ByGain, tap.ByAt}, []float64{others[i].ByGain, others[i].ByAt})
		}
	}
}

// The integral over c is the density of r = Q(1, 0) under N(0, I + P P' / precision).
func TestLinearEqualsTheGaussianMarginal(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	const n, precision = 25, 0.04
	for _, k := range []int{Terms, Width} {
		q := mat.NewDense(n, k, nil)
		randomise(q.RawMatrix().Data, rng)
		var gram mat.Dense
		gram.Mul(q.T(), q)
		l := NewLinear(gram.RawMatrix().Data, 1/math.Sqrt(precision))
		got := l.Integrate()

		var cov mat.SymDense
		cov.SymOuterK(1/precision, q.Slice(0, n, 1, k))
		for i := range n {
			cov.SetSym(i, i, cov.At(i, i)+1)
		}
		var chol mat.Cholesky
		var solved mat.VecDense
		if !chol.Factorize(&cov) || chol.SolveVecTo(&solved, q.ColView(0)) != nil {
			t.Fatal("the covariance is singular")
		}
		same(t, "log integral", []float64{got}, []float64{-(mat.Dot(&solved, q.ColView(0)) + chol.LogDet()) / 2})

		const draws = 20000
		want, mean, a, swept := make([]float64, k*k), make([]float64, k*k), make([]float64, k), slices.Clone(l.M)
		l.Moments(want)
		for range draws {
			copy(l.M, swept)
			l.Draw(a, rng)
			for i := range mean {
				mean[i] += a[i/k] * a[i%k] / draws
			}
		}
		if !floats.EqualApprox(mean, want, 0.01) {
			t.Errorf("k = %d: draws have moments %.3f, want %.3f", k, mean, want)
		}
	}
}

func TestSweepRefusesAnIndefiniteMatrix(t *testing.T) {
	var m Square
	for i := range Width {
		m[i*Width+i] = 1
	}
	m[Width+1], m[2*Width+2] = -1, -1 // the determinant alone would not show it
	other := m
	if a, b := sweep(m[:], Width), sweepGo(other[:], Width); !math.IsNaN(a) || !math.IsNaN(b) {
		t.Errorf("log determinants %v and %v, want NaN", a, b)
	}
}

// compare reports how many times faster the chosen kernels are than the portable ones.
func compare(b *testing.B, chosen, portable func()) {
	var spent [2]time.Duration
	for b.Loop() {
		for i, f := range []func(){chosen, portable} {
			start := time.Now()
			for range 100 {
				f()
			}
			spent[i] += time.Since(start)
		}
	}
	b.ReportMetric(float64(spent[0].Nanoseconds())/float64(100*b.N), "ns/gradient")
	b.ReportMetric(float64(spent[1])/float64(spent[0]), "x-portable")
}

func BenchmarkChebyshev(b *testing.B) {
	blocks := randomBand(72, rand.New(rand.NewPCG(4, 4)))
	e := Envelope{LogN: 3, B: 3.3, InvSigma: 2.5, InvEnd: 1.0 / 60, Mu: 0.6, Delay: 20, Gate: 0.5}
	var m [Terms * Terms]float64
	compare(b, func() { Design(blocks, &e, &m); Push(blocks, &e, &m) }, func() { designGo(blocks, &e, &m); pushGo(blocks, &e, &m) })
}

func BenchmarkSpline(b *testing.B) {
	rows, y, taps := make([]Row, 40), make([]float64, 40), randomTaps(80, rand.New(rand.NewPCG(5, 5)))
	var m Square
	compare(b,
		func() { Rows(&m, rows, y, taps, 2); sweep(m[:], Width); Pull(rows, &m, taps, 2) },
		func() { rowsGo(rows, y, taps, 2); gramGo(&m, rows); sweepGo(m[:], Width); pullGo(rows, &m, taps, 2) })
}
