package vec

import "math"

// instructionSet names a set of kernels. A processor that has one has those before it.
type instructionSet int

const (
	portable instructionSet = iota
	avx2
	avx512
)

// chosen changes only at the start, and in tests.
var chosen instructionSet

func init() { chosen = fastest() }

// Design stores in gram the Gram matrix of the band's rows q, where q times
// (1, C) is model less data, over error.
func Design(blocks []Block, e *Envelope, gram *[Terms * Terms]float64) {
	if chosen != portable && len(blocks) > 0 {
		designVector(blocks, e, gram)
	} else {
		designGo(blocks, e, gram)
	}
}

// Push returns the gradient for the rows of the last Design, given that the
// derivative by a row q is -q w.
func Push(blocks []Block, e *Envelope, w *[Terms * Terms]float64) Slopes {
	if chosen != portable && len(blocks) > 0 {
		return pushVector(blocks, e, w)
	}
	return pushGo(blocks, e, w)
}

// Exp replaces each value by its exponential, to 2e-14. Values beyond -200 and 700 count as those.
func Exp(row *Row) {
	if chosen != portable {
		expVector(row)
		return
	}
	for i, x := range row {
		row[i] = math.Exp(min(max(x, -200), 700))
	}
}

// Rows sets each row to the sum of its taps, less y in its first place, and m
// to the rows' Gram matrix. Row i has taps i*images and on.
func Rows(m *Square, rows []Row, y []float64, taps []Tap, images int) {
	if chosen != portable && len(rows) > 0 {
		rowsVector(m, rows, y[:len(rows)], taps[:len(rows)*images], images)
	} else {
		rowsGo(rows, y, taps, images)
		gramGo(m, rows)
	}
}

// Pull fills the taps' derivatives, given that the derivative by a row q is -q w.
// The rows must come from [NewRows], and it may overwrite them.
func Pull(rows []Row, w *Square, taps []Tap, images int) {
	if chosen != portable && len(rows) > 0 {
		pullVector(rows, w, taps[:len(rows)*images], images)
	} else {
		pullGo(rows, w, taps, images)
	}
}

func sweep(m []float64, k int) float64 {
	switch {
	case k == Terms:
		return sweepTerms((*[Terms * Terms]float64)(m))
	case k == Width && chosen != portable:
		return sweepVector((*Square)(m))
	}
	return sweepGo(m, k)
}

// Distances stores in out the squared distance of x from the centre of each ellipsoid.
func (e *Ellipsoids) Distances(out *[Lanes]float64, x []float64) {
	if x = x[:len(e.centres)]; chosen != portable && len(x) > 0 {
		distancesVector(out, x, e)
	} else {
		distancesGo(out, x, e)
	}
}
