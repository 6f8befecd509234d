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

// DesignGradient returns the gradient for the rows of the last Design, given that the
// derivative by a row q is -q w.
func DesignGradient(blocks []Block, e *Envelope, w *[Terms * Terms]float64) Gradient {
	if chosen != portable && len(blocks) > 0 {
		return designGradientVector(blocks, e, w)
	}
	return designGradientGo(blocks, e, w)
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

// Rows sets each row to the sum of its contributions, less y in its first place, and m
// to the rows' Gram matrix. Row i has contributions i*images and on.
func Rows(m *Square, rows []Row, y []float64, contributions []Contribution, images int) {
	if chosen != portable && len(rows) > 0 {
		rowsVector(m, rows, y[:len(rows)], contributions[:len(rows)*images], images)
	} else {
		rowsGo(rows, y, contributions, images)
		gramGo(m, rows)
	}
}

// RowsGradient fills the contributions' derivatives, given that the derivative by a row q is -q w.
// The rows must come from [NewRows], and it may overwrite them.
func RowsGradient(rows []Row, w *Square, contributions []Contribution, images int) {
	if chosen != portable && len(rows) > 0 {
		rowsGradientVector(rows, w, contributions[:len(rows)*images], images)
	} else {
		rowsGradientGo(rows, w, contributions, images)
	}
}

// sweep is [sweepGo]. Without inverse, only its result and m[0] can be relied on.
func sweep(m []float64, k int, inverse bool) float64 {
	switch {
	case k == Terms:
		return sweepTerms((*[Terms * Terms]float64)(m))
	case k == Width && chosen != portable:
		return sweepVector((*Square)(m), inverse)
	}
	return sweepGo(m, k)
}

// Distances stores in out the squared distance of x from the centre of each ellipsoid.
func (e *Ellipsoids) Distances(out *[Lanes]float64, x []float64) {
	x = x[:len(e.centres)]
	if chosen != portable && len(x) > 0 {
		distancesVector(out, x, e)
	} else {
		distancesGo(out, x, e)
	}
}
