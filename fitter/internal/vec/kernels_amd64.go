//go:build !purego

package vec

import (
	"math"

	"golang.org/x/sys/cpu"
)

var useAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

//go:noescape
func designOneAVX2(blocks *Block, n int, e *Envelope, gram *[Terms * Terms]float64)

//go:noescape
func designTwoAVX2(blocks *Block, n int, e *Envelope, gram *[Terms * Terms]float64)

//go:noescape
func pushOneAVX2(blocks *Block, n int, e *Envelope, w *[Terms * Terms]float64, out *Slopes)

//go:noescape
func pushTwoAVX2(blocks *Block, n int, e *Envelope, w *[Terms * Terms]float64, out *Slopes)

//go:noescape
func rowsAVX2(rows *Row, n int, y *float64, taps *Tap, images int)

//go:noescape
func gramAVX2(m *Square, rows *Row, n int)

//go:noescape
func sweepAVX2(m *Square, out *[2]float64)

//go:noescape
func pullAVX2(rows *Row, n int, w *Square, taps *Tap, images int)

func designVector(blocks []Block, e *Envelope, gram *[Terms * Terms]float64) {
	if e.Mu > 0 {
		designTwoAVX2(&blocks[0], len(blocks), e, gram)
	} else {
		designOneAVX2(&blocks[0], len(blocks), e, gram)
	}
}

func pushVector(blocks []Block, e *Envelope, w *[Terms * Terms]float64) Slopes {
	var plain [Terms * Terms]float64
	for j := 0; j < len(w); j += Terms {
		*(*[Terms]float64)(plain[j:]) = powers([Terms]float64{-w[j], -w[j+1], -w[j+2], -w[j+3], -w[j+4]})
	}
	var s Slopes
	if e.Mu > 0 {
		pushTwoAVX2(&blocks[0], len(blocks), e, &plain, &s)
	} else {
		pushOneAVX2(&blocks[0], len(blocks), e, &plain, &s)
	}
	s.LogN += s.LogMu
	s.B *= e.InvSigma
	return s
}

func rowsVector(m *Square, rows []Row, y []float64, taps []Tap, images int) {
	rowsAVX2(&rows[0], len(rows), &y[0], &taps[0], images)
	gramAVX2(m, &rows[0], len(rows))
}

func pullVector(rows []Row, w *Square, taps []Tap, images int) {
	pullAVX2(&rows[0], len(rows), w, &taps[0], images)
}

func sweepVector(m *Square) float64 {
	var out [2]float64
	sweepAVX2(m, &out)
	if det, least := out[0], out[1]; least > 0 {
		return math.Log(det)
	}
	return math.NaN()
}
