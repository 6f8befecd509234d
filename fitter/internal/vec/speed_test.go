package vec

import (
	"math/rand/v2"
	"testing"
	"time"
)

// compare reports how many times faster each set of kernels is than the portable one.
func compare(b *testing.B, gradient func()) {
	defer func() { chosen = widest() }()
	spent := make([]time.Duration, widest()+1)
	for b.Loop() {
		for chosen = portable; chosen <= widest(); chosen++ {
			start := time.Now()
			for range 100 {
				gradient()
			}
			spent[chosen] += time.Since(start)
		}
	}
	for set := avx2; set <= widest(); set++ {
		b.ReportMetric(float64(spent[portable])/float64(spent[set]), setNames[set]+"-x-portable")
	}
	b.ReportMetric(float64(spent[widest()].Nanoseconds())/float64(100*b.N), "ns/gradient")
}

func BenchmarkChebyshev(b *testing.B) {
	blocks := randomBand(72, rand.New(rand.NewPCG(4, 4)))
	e := Envelope{LogN: 3, B: 3.3, InvSigma: 2.5, InvEnd: 1.0 / 60, Mu: 0.6, Delay: 20, Gate: 0.5}
	var m [Terms * Terms]float64
	compare(b, func() { Design(blocks, &e, &m); Push(blocks, &e, &m) })
}

func BenchmarkSpline(b *testing.B) {
	rows, y, taps := make([]Row, 40), make([]float64, 40), randomTaps(80, rand.New(rand.NewPCG(5, 5)))
	var m Square
	compare(b, func() {
		Rows(&m, rows, y, taps, 2)
		for i := 1; i < Width; i++ {
			m[i*Width+i]++
		}
		sweep(m[:], Width)
		Pull(rows, &m, taps, 2)
	})
}
