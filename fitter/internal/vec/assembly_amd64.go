//go:build !purego

package vec

// These are in kernels_amd64.s.

//go:noescape
func designOneAVX2(blocks *Block, n int, e *Envelope, gram *[Terms * Terms]float64)

//go:noescape
func designOneAVX512(blocks *Block, n int, e *Envelope, gram *[Terms * Terms]float64)

//go:noescape
func designTwoAVX2(blocks *Block, n int, e *Envelope, gram *[Terms * Terms]float64)

//go:noescape
func designTwoAVX512(blocks *Block, n int, e *Envelope, gram *[Terms * Terms]float64)

//go:noescape
func designGradientOneAVX2(blocks *Block, n int, e *Envelope, w *[Terms * Terms]float64, out *Gradient)

//go:noescape
func designGradientOneAVX512(blocks *Block, n int, e *Envelope, w *[Terms * Terms]float64, out *Gradient)

//go:noescape
func designGradientTwoAVX2(blocks *Block, n int, e *Envelope, w *[Terms * Terms]float64, out *Gradient)

//go:noescape
func designGradientTwoAVX512(blocks *Block, n int, e *Envelope, w *[Terms * Terms]float64, out *Gradient)

//go:noescape
func rowsAVX2(rows *Row, n int, y *float64, contributions *Contribution, images int)

//go:noescape
func rowsAVX512(rows *Row, n int, y *float64, contributions *Contribution, images int)

//go:noescape
func gramAVX2(m *Square, rows *Row, n int)

//go:noescape
func gramAVX512(m *Square, rows *Row, n int)

//go:noescape
func sweepAVX2(m *Square, out *[2]float64)

//go:noescape
func sweepAVX512(m *Square, out *[2]float64)

//go:noescape
func chainAVX2(rows *Row, n int, contributions *Contribution, images int)

//go:noescape
func chainAVX512(rows *Row, n int, contributions *Contribution, images int)

//go:noescape
func distancesAVX2(out *[Lanes]float64, x *float64, n int, centres, factors, offsets *[Lanes]float64)

//go:noescape
func distancesAVX512(out *[Lanes]float64, x *float64, n int, centres, factors, offsets *[Lanes]float64)

//go:noescape
func momentsAVX2(w, m *Square)

//go:noescape
func momentsAVX512(w, m *Square)

//go:noescape
func multiplyAVX2(rows *Row, n int, w *Square)

//go:noescape
func multiplyAVX512(rows *Row, n int, w *Square)

//go:noescape
func expAVX2(row *Row)

//go:noescape
func expAVX512(row *Row)

//go:noescape
func eliminateAVX2(m *Square, out *[2]float64)

//go:noescape
func eliminateAVX512(m *Square, out *[2]float64)

func peakAVX2(n int)

func peakAVX512(n int)
