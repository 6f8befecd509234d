package vec

import (
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"testing"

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

var setNames = [...]string{portable: "portable", avx2: "AVX2", avx512: "AVX512"}

// eachSet runs test with every set of kernels that this processor has.
func eachSet(t *testing.T, test func(*testing.T)) {
	defer func(before instructionSet) { chosen = before }(chosen)
	for chosen = portable; chosen <= widest(); chosen++ {
		t.Run(setNames[chosen], test)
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

func TestChebyshevKernelsEqualThePortableOnes(t *testing.T) { eachSet(t, testChebyshev) }

func testChebyshev(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for n := range 400 {
		fast := randomBand(n%90, rng)
		plain := slices.Clone(fast)
		e := Envelope{LogN: 3 + rng.NormFloat64(), B: 3.5 + rng.NormFloat64(), InvSigma: 2 * math.Exp(rng.NormFloat64()),
			InvEnd: 1.0 / 60, Mu: float64(n%3) * 0.7, Delay: 5 + 45*rng.Float64(), Gate: 0.1 + rng.Float64()}
		var got, want, w [Terms * Terms]float64
		Design(fast, &e, &got)
		designGo(plain, &e, &want)
		same(t, "Gram matrix", got[:], want[:])
		randomise(w[:], rng)
		a, b := DesignGradient(fast, &e, &w), designGradientGo(plain, &e, &w)
		same(t, "derivatives", []float64{a.LogN, a.B, a.LogSigma, a.LogMu, a.Delay}, []float64{b.LogN, b.B, b.LogSigma, b.LogMu, b.Delay})
	}
}

func randomContributions(n int, rng *rand.Rand) []Contribution {
	contributions := make([]Contribution, n)
	for i := range contributions {
		contributions[i] = Contribution{Piece: new(Piece), At: rng.Float64(), Gain: 10 * rng.Float64()}
		for p := range contributions[i].Piece {
			randomise(contributions[i].Piece[p][:], rng)
		}
	}
	return contributions
}

func TestSplineKernelsEqualThePortableOnes(t *testing.T) { eachSet(t, testSpline) }

func testSpline(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for n := range 60 {
		images := 1 + n%2
		fast, plain, y := NewRows(n), make([]Row, n), make([]float64, n)
		randomise(y, rng)
		contributions := randomContributions(n*images, rng)
		var got, want, w Square
		Rows(&got, fast, y, contributions, images)
		rowsGo(plain, y, contributions, images)
		gramGo(&want, plain)
		same(t, "Gram matrix", got[:], want[:])

		for i := 1; i < Width; i++ {
			got[i*Width+i]++
			want[i*Width+i]++
		}
		brief := got
		briefLogDet := sweep(brief[:], Width, false)
		logDet := sweepGo(want[:], Width)
		same(t, "log determinant", []float64{sweep(got[:], Width, true), briefLogDet}, []float64{logDet, logDet})
		same(t, "swept matrix", got[:], want[:])
		same(t, "residual without the inverse", brief[:1], want[:1])

		var moments Square
		(&Linear{K: Width, M: got[:]}).Moments(moments[:])
		for i, v := range moments {
			a, b := i/Width, i%Width
			switch {
			case a == 0 && b == 0:
				v--
			case a == 0 || b == 0:
				v += want[a+b]
			default:
				v -= want[a]*want[b] - want[i]
			}
			if !(math.Abs(v) <= 1e-9*(1+math.Abs(moments[i]))) {
				t.Fatalf("moment %d, %d is off by %g", a, b, v)
			}
		}

		randomise(w[:], rng)
		others := slices.Clone(contributions)
		RowsGradient(fast, &w, contributions, images)
		rowsGradientGo(plain, &w, others, images)
		for i, contribution := range contributions {
			same(t, "derivatives", []float64{contribution.ByGain, contribution.ByAt}, []float64{others[i].ByGain, others[i].ByAt})
		}
	}
}

func TestExpEqualsTheLibrarys(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		in := Row{-199, -30, -1, -1e-9, 0, 0.3, 1, 2.5, 7, 19, 50, 100, 300, 500, 650, 699}
		out := in
		Exp(&out)
		for i, x := range in {
			same(t, "exponential over the library's", []float64{out[i] / math.Exp(x)}, []float64{1})
		}
	})
}

// everyKernel returns what the chosen kernels make of the same random inputs.
func everyKernel() (out []float64) {
	rng := rand.New(rand.NewPCG(7, 7))
	for n := 1; n < 90; n++ {
		blocks := randomBand(n, rng)
		e := Envelope{LogN: 3, B: 3.5 + rng.NormFloat64(), InvSigma: 2, InvEnd: 1.0 / 60, Mu: float64(n%3) * 0.7, Delay: 5 + 45*rng.Float64(), Gate: 0.5}
		var gram [Terms * Terms]float64
		Design(blocks, &e, &gram)
		g := DesignGradient(blocks, &e, &gram)
		out = append(append(out, gram[:]...), g.LogN, g.B, g.LogSigma, g.LogMu, g.Delay)

		var row Row
		randomise(row[:], rng)
		Exp(&row)
		p := newProblem(n, 1+n%2)
		out = append(append(out, row[:]...), p.gradient())
		for _, contribution := range p.contributions {
			out = append(out, contribution.ByGain, contribution.ByAt)
		}
	}
	return out
}

// The set is chosen by timing, so it must have no effect on any result.
func TestBothVectorSetsAgreeToTheBit(t *testing.T) {
	results := map[instructionSet][]float64{}
	eachSet(t, func(*testing.T) { results[chosen] = everyKernel() })
	if widest() < avx512 {
		t.Log("this processor has no AVX-512; .ci/avx512 emulates one")
		return
	}
	for i, want := range results[avx2] {
		if results[avx512][i] != want {
			t.Fatalf("number %d is %v with AVX-512 and %v with AVX2", i, results[avx512][i], want)
		}
	}
}

func TestDistancesEqualTheMatrixProduct(t *testing.T) { eachSet(t, testDistances) }

func testDistances(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for dim := 1; dim <= 20; dim++ {
		e, x := NewEllipsoids(dim), make([]float64, dim)
		randomise(x, rng)
		var got, want [Lanes]float64
		for lane := range 1 + dim%Lanes {
			centre, packed := make([]float64, dim), make([]float64, dim*(dim+1)/2)
			randomise(centre, rng)
			randomise(packed, rng)
			e.Set(lane, centre, packed)
			offset := floats.SubTo(centre, x, centre)
			for i := range dim {
				want[lane] += math.Pow(floats.Dot(packed[i*(i+1)/2:][:i+1], offset[:i+1]), 2)
			}
		}
		e.Distances(&got, x)
		same(t, "distances", got[:], want[:])
	}
}

// avo takes registers 16 to 31 when it runs out of the others. Only a processor
// without AVX-512 would show that, by crashing.
func TestAVX2KernelsKeepToSixteenRegisters(t *testing.T) {
	source, err := os.ReadFile("kernels_amd64.s")
	kernels := regexp.MustCompile(`(?s)TEXT ·(\w+AVX2)\(.*?\tRET\n`).FindAllSubmatch(source, -1)
	if len(kernels) == 0 {
		t.Fatal("no kernel was found:", err)
	}
	for _, k := range kernels {
		if register := regexp.MustCompile(`\b([XY](1[6-9]|[23]\d)|[ZK]\d+)\b`).Find(k[0]); register != nil {
			t.Errorf("%s uses %s", k[1], register)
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

func TestSweepRefusesAnIndefiniteMatrix(t *testing.T) { eachSet(t, testIndefinite) }

func testIndefinite(t *testing.T) {
	var m Square
	for i := range Width {
		m[i*Width+i] = 1
	}
	m[Width+1], m[2*Width+2] = -1, -1 // the determinant alone would not show it
	other := m
	if a, b := sweep(m[:], Width, true), sweepGo(other[:], Width); !math.IsNaN(a) || !math.IsNaN(b) {
		t.Errorf("log determinants %v and %v, want NaN", a, b)
	}
}
