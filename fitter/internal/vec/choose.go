package vec

import (
	"math"
	"time"
)

// fastest returns the set of kernels to use. Some processors run AVX-512 at half width or
// at a lower clock, so where there is a choice it times both sets, for under a millisecond
// in all. They agree to the bit, so a wrong choice costs only time.
func fastest() instructionSet {
	const (
		points = 30 // a usual light curve's
		trials = 8  // the best of each counts, so that an interruption decides nothing
		repeat = 10 // gradients in a trial
	)
	if widest() < avx512 {
		return widest()
	}
	p := newProblem(points, 2)
	best := [...]time.Duration{avx2: time.Hour, avx512: time.Hour}
	for _, chosen = range []instructionSet{avx2, avx512} {
		for range trials {
			start := time.Now()
			for range repeat {
				p.gradient()
			}
			best[chosen] = min(best[chosen], time.Since(start))
		}
	}
	if best[avx512] < best[avx2] {
		return avx512
	}
	return avx2
}

// problem is a made-up input for the kernels of a learned shape.
type problem struct {
	images        int
	rows          []Row
	y             []float64
	contributions []Contribution
	gram, moments *Square
}

func newProblem(points, images int) *problem {
	p := &problem{images: images, rows: NewRows(points), y: make([]float64, points), gram: new(Square), moments: new(Square)}
	piece := new(Piece)
	for power := range piece {
		for k := range Width {
			piece[power][k] = math.Sin(float64((power + 1) * (k + 1)))
		}
	}
	for i := range points * images {
		p.y[i/images] = math.Sin(float64(i))
		p.contributions = append(p.contributions, Contribution{Piece: piece, At: math.Abs(math.Cos(float64(i))), Gain: 1})
	}
	return p
}

// gradient runs the kernels as a likelihood does, and returns its logarithm.
func (p *problem) gradient() float64 {
	Rows(p.gram, p.rows, p.y, p.contributions, p.images)
	linear := NewLinear(p.gram[:], 1)
	logLikelihood := linear.Integrate()
	linear.Moments(p.moments[:])
	RowsGradient(p.rows, p.moments, p.contributions, p.images)
	return logLikelihood
}
