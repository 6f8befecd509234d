package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

// quickest returns the least time of a call, in nanoseconds, over many short trials. On a
// shared machine that is the processor's own time, where a mean would not be.
func quickest(call func()) float64 {
	const trials, calls = 50, 20
	best := time.Hour
	for range trials {
		start := time.Now()
		for range calls {
			call()
		}
		best = min(best, time.Since(start))
	}
	return float64(best.Nanoseconds()) / calls
}

// compare reports the time of a gradient with each set of kernels.
func compare(b *testing.B, gradient func()) {
	defer func(before instructionSet) { chosen = before }(chosen)
	best := slices.Repeat([]float64{math.Inf(1)}, int(widest())+1)
	for b.Loop() {
		for chosen = portable; chosen <= widest(); chosen++ {
			best[chosen] = min(best[chosen], quickest(gradient))
		}
	}
	for set, nanoseconds := range best {
		b.ReportMetric(nanoseconds, setNames[set]+"-ns")
	}
	b.ReportMetric(0, "ns/op")
}

func BenchmarkChebyshev(b *testing.B) {
	blocks := randomBand(72, rand.New(rand.NewPCG(4, 4)))
	e := Envelope{LogN: 3, B: 3.3, InvSigma: 2.5, InvEnd: 1.0 / 60, Mu: 0.6, Delay: 20, Gate: 0.5}
	var m [Terms * Terms]float64
	compare(b, func() { Design(blocks, &e, &m); DesignGradient(blocks, &e, &m) })
}

func BenchmarkSpline(b *testing.B) {
	p := newProblem(40, 2)
	compare(b, func() { p.gradient() })
}
