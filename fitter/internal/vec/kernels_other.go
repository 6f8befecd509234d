//go:build !amd64 || purego

package vec

func widest() instructionSet { return portable }

// These are never called; they let kernels.go compile on every platform.
var (
	designVector         func([]Block, *Envelope, *[Terms * Terms]float64)
	designGradientVector func([]Block, *Envelope, *[Terms * Terms]float64) Gradient
	rowsVector           func(*Square, []Row, []float64, []Contribution, int)
	rowsGradientVector   func([]Row, *Square, []Contribution, int)
	distancesVector      func(*[Lanes]float64, []float64, *Ellipsoids)
	expVector            func(*Row)
	momentsVector        func(w, m *Square)
	sweepVector          func(*Square, bool) float64
)
