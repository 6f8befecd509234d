//go:build !purego

package vec

import (
	"math"

	"golang.org/x/sys/cpu"
)

func widest() instructionSet {
	switch x := cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA:
		return portable
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL:
		return avx512
	}
	return avx2
}

// The kernels are called by name: through a table of functions, their arguments would escape to the heap.

func designVector(blocks []Block, e *Envelope, gram *[Terms * Terms]float64) {
	switch two := e.Mu > 0; {
	case two && chosen == avx512:
		designTwoAVX512(&blocks[0], len(blocks), e, gram)
	case two:
		designTwoAVX2(&blocks[0], len(blocks), e, gram)
	case chosen == avx512:
		designOneAVX512(&blocks[0], len(blocks), e, gram)
	default:
		designOneAVX2(&blocks[0], len(blocks), e, gram)
	}
}

func designGradientVector(blocks []Block, e *Envelope, w *[Terms * Terms]float64) Gradient {
	var plain [Terms * Terms]float64
	for j := 0; j < len(w); j += Terms {
		powers((*[Terms]float64)(plain[j:]), -w[j], -w[j+1], -w[j+2], -w[j+3], -w[j+4])
	}
	var s Gradient
	switch two := e.Mu > 0; {
	case two && chosen == avx512:
		designGradientTwoAVX512(&blocks[0], len(blocks), e, &plain, &s)
	case two:
		designGradientTwoAVX2(&blocks[0], len(blocks), e, &plain, &s)
	case chosen == avx512:
		designGradientOneAVX512(&blocks[0], len(blocks), e, &plain, &s)
	default:
		designGradientOneAVX2(&blocks[0], len(blocks), e, &plain, &s)
	}
	s.LogN += s.LogMu
	s.B *= e.InvSigma
	return s
}

func rowsVector(m *Square, rows []Row, y []float64, contributions []Contribution, images int) {
	if chosen == avx512 {
		rowsAVX512(&rows[0], len(rows), &y[0], &contributions[0], images)
		gramAVX512(m, &rows[0], len(rows))
	} else {
		rowsAVX2(&rows[0], len(rows), &y[0], &contributions[0], images)
		gramAVX2(m, &rows[0], len(rows))
	}
}

func rowsGradientVector(rows []Row, w *Square, contributions []Contribution, images int) {
	groups := (len(rows) + rowGroup - 1) / rowGroup
	padded := rows[:groups*rowGroup]
	clear(padded[len(rows):]) // stale rows would shrink to subnormal numbers, which are slow
	if chosen == avx512 {
		multiplyAVX512(&padded[0], groups, w)
		chainAVX512(&rows[0], len(rows), &contributions[0], images)
	} else {
		multiplyAVX2(&padded[0], groups, w)
		chainAVX2(&rows[0], len(rows), &contributions[0], images)
	}
}

func expVector(row *Row) {
	if chosen == avx512 {
		expAVX512(row)
	} else {
		expAVX2(row)
	}
}

func momentsVector(w, m *Square) {
	if chosen == avx512 {
		momentsAVX512(w, m)
	} else {
		momentsAVX2(w, m)
	}
}

func sweepVector(m *Square, inverse bool) float64 {
	var out [2]float64
	switch {
	case inverse && chosen == avx512:
		sweepAVX512(m, &out)
	case inverse:
		sweepAVX2(m, &out)
	case chosen == avx512:
		eliminateAVX512(m, &out)
	default:
		eliminateAVX2(m, &out)
	}
	det, least := out[0], out[1]
	if least > 0 {
		return math.Log(det)
	}
	return math.NaN()
}

func distancesVector(out *[Lanes]float64, x []float64, e *Ellipsoids) {
	if chosen == avx512 {
		distancesAVX512(out, &x[0], len(x), &e.centres[0], &e.factors[0], &e.offsets[0])
	} else {
		distancesAVX2(out, &x[0], len(x), &e.centres[0], &e.factors[0], &e.offsets[0])
	}
}
