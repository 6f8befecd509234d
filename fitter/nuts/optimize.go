package nuts

import (
	"math"
	"slices"
)

// Peak is a local maximum of a target's density, or as near to one as an [Optimizer] came.
type Peak struct {
	Target     Target
	X          []float64
	LogDensity float64
}

// Optimizer finds local maxima by BFGS with a backtracking line search (Nocedal and Wright 2006,
// algorithms 6.1 and 3.1). A step costs one gradient, or a few if it must backtrack.
//
// It differs from gonum's BFGS in what a search for modes needs: each step is
// capped at a few of the caller's scales, so that a search stays in the basin
// where it began, and hundreds of short searches share one set of buffers.
type Optimizer struct {
	// Tolerance is the log density that may be left to gain when a search ends.
	Tolerance float64

	scale                          []float64
	inverse                        []float64 // approximates the covariance at the peak
	grad, next, nextGrad, step, hy []float64
}

// NewOptimizer makes an optimizer for targets whose width along each coordinate is
// roughly scale.
func NewOptimizer(scale []float64) *Optimizer {
	n := len(scale)
	vector := func() []float64 { return make([]float64, n) }
	return &Optimizer{
		Tolerance: defaultTolerance, scale: scale, inverse: make([]float64, n*n),
		grad: vector(), next: vector(), nextGrad: vector(), step: vector(), hy: vector(),
	}
}

const (
	maxStep          = 4    // scales
	defaultTolerance = 2e-3 // natural logs
	// sufficientRise is the share of the rise that the gradient predicts which a step must gain (Armijo's condition).
	sufficientRise = 1e-4
)

// Maximize ascends from start.
func (o *Optimizer) Maximize(target Target, start []float64) Peak {
	return o.MaximizeAbove(target, start, math.Inf(-1))
}

// MaximizeAbove is Maximize, but gives up once progress is far too slow to reach a
// log density of floor. Most starts of a wide search end that way.
func (o *Optimizer) MaximizeAbove(target Target, start []float64, floor float64) Peak {
	n := len(start)
	clear(o.inverse)
	for i, s := range o.scale {
		o.inverse[i*n+i] = s * s
	}
	return o.Resume(target, start, floor)
}

// Resume is [Optimizer.MaximizeAbove] for a target and start much like the last search's
// target and end. It keeps what that search learned of the curvature, and so needs few steps.
func (o *Optimizer) Resume(target Target, start []float64, floor float64) Peak {
	const (
		maxIterations = 300
		lookBack      = 4  // iterations over which progress is measured
		warmUp        = 8  // iterations before any is given up; the first only learn the curvature
		patience      = 10 // times that progress may still be to come
	)
	var past [lookBack]float64
	p := Peak{Target: target, X: slices.Clone(start)}
	n := len(start)
	p.LogDensity = target.LogDensity(p.X, o.grad)
	for step := 0; step < maxIterations && !math.IsInf(p.LogDensity, 0); step++ {
		then := &past[step%lookBack]
		if step >= warmUp && p.LogDensity+patience*(p.LogDensity-*then) < floor {
			break
		}
		*then = p.LogDensity
		stepSize := 0.0
		for i := range o.step {
			o.step[i] = dot(o.inverse[i*n:(i+1)*n], o.grad)
			stepSize = max(stepSize, math.Abs(o.step[i])/o.scale[i])
		}
		derivative := dot(o.step, o.grad)
		if !(derivative > o.Tolerance) || !o.search(&p, min(1, maxStep/stepSize), derivative) {
			break
		}
	}
	return p
}

// search backtracks along o.step until the density has risen enough, moves
// there, and updates the inverse Hessian.
func (o *Optimizer) search(p *Peak, length, derivative float64) bool {
	for range 20 {
		for i := range o.next {
			o.next[i] = p.X[i] + length*o.step[i]
		}
		logp := p.Target.LogDensity(o.next, o.nextGrad)
		gain := logp - p.LogDensity
		if gain >= sufficientRise*length*derivative {
			for i := range o.step {
				o.step[i] *= length
				o.grad[i] -= o.nextGrad[i]
			}
			o.update(o.step, o.grad)
			copy(p.X, o.next)
			copy(o.grad, o.nextGrad)
			p.LogDensity = logp
			return true
		}
		// The top of the parabola through what is known; -Inf gives the least shrink.
		length *= max(0.1, min(0.5, length*derivative/(2*(length*derivative-gain))))
	}
	return false
}

// update applies the BFGS formula for a step s and a fall y in the gradient.
func (o *Optimizer) update(s, y []float64) {
	sy, n := dot(s, y), len(s)
	if !(sy > 1e-10) {
		return
	}
	for i := range o.hy {
		o.hy[i] = dot(o.inverse[i*n:(i+1)*n], y)
	}
	both := (1 + dot(y, o.hy)/sy) / sy
	for i := range s {
		a, b := both*s[i]-o.hy[i]/sy, s[i]/sy
		row := o.inverse[i*n : (i+1)*n]
		for j := range row {
			row[j] += a*s[j] - b*o.hy[j]
		}
	}
}
