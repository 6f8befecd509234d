//go:build !purego

package vec

import (
	"math"
	"testing"
)

// splineKernels is one instruction set's kernels for a learned shape.
type splineKernels struct {
	lanes    int
	peak     func(n int)
	rows     func(rows *Row, n int, y *float64, contributions *Contribution, images int)
	gram     func(m *Square, rows *Row, n int)
	sweep    func(m *Square, out *[2]float64)
	multiply func(rows *Row, n int, w *Square)
	chain    func(rows *Row, n int, contributions *Contribution, images int)
}

// BenchmarkPeak reports each kernel's multiply-adds a second, as a share of those of a
// loop that does nothing else with the same instruction set.
func BenchmarkPeak(b *testing.B) {
	sets := map[instructionSet]splineKernels{
		avx2:   {lanes: 4, peak: peakAVX2, rows: rowsAVX2, gram: gramAVX2, sweep: sweepAVX2, multiply: multiplyAVX2, chain: chainAVX2},
		avx512: {lanes: 8, peak: peakAVX512, rows: rowsAVX512, gram: gramAVX512, sweep: sweepAVX512, multiply: multiplyAVX512, chain: chainAVX512},
	}
	for set := avx2; set <= widest(); set++ {
		benchmarkPeak(b, setNames[set], sets[set])
	}
}

func benchmarkPeak(b *testing.B, set string, k splineKernels) {
	const points, images, peakRounds, peakSums = 40, 2, 500, 12
	p := newProblem(points, images)
	// Sweeping or multiplying by the identity, again and again, keeps every number ordinary.
	identity, swept := new(Square), new(Square)
	for i := range Width {
		identity[i*Width+i], swept[i*Width+i] = 1, 1
	}
	var pivots [2]float64
	for _, kernel := range []struct {
		name         string
		multiplyAdds int
		call         func()
	}{
		{name: "rows", multiplyAdds: points * images * 4 * Width, call: func() { k.rows(&p.rows[0], points, &p.y[0], &p.contributions[0], images) }},
		{name: "gram", multiplyAdds: points * Width * Width, call: func() { k.gram(p.gram, &p.rows[0], points) }},
		{name: "sweep", multiplyAdds: (Width - 1) * Width * Width, call: func() { k.sweep(swept, &pivots) }},
		{name: "multiply", multiplyAdds: points * Width * Width, call: func() { k.multiply(&p.rows[0], points/rowGroup, identity) }},
		{name: "chain", multiplyAdds: points * images * (4*Width + 5*Lanes), call: func() { k.chain(&p.rows[0], points, &p.contributions[0], images) }},
	} {
		b.Run(set+"/"+kernel.name, func(b *testing.B) {
			own, peak := math.Inf(1), math.Inf(1)
			for b.Loop() {
				own = min(own, quickest(kernel.call))
				peak = min(peak, quickest(func() { k.peak(peakRounds) }))
			}
			peakRate := float64(peakRounds*peakSums*k.lanes) / peak
			b.ReportMetric(own, "ns/op")
			b.ReportMetric(2*peakRate, "peak-Gflop/s")
			b.ReportMetric(100*float64(kernel.multiplyAdds)/own/peakRate, "%-of-peak")
		})
	}
}
