package nuts

import (
	"math"
	"slices"
)

// Peak is the end of a climb.
type Peak struct {
	Target     Target
	X          []float64
	LogDensity float64
}

// Climber finds local maxima by BFGS with a backtracking line search.
//
// It differs from gonum's BFGS in what a search for modes needs: each step is
// capped at a few of the caller's scales, so that a climb stays in the basin
// where it began, and hundreds of short climbs share one set of buffers.
type Climber struct {
	// Tolerance is the log density that may be left to gain when a search ends.
	Tolerance float64

	scale                          []float64
	inverse                        []float64 // approximates the covariance at the peak
	grad, next, nextGrad, step, hy []float64
}

// NewClimber makes a climber for targets whose width along each coordinate is
// roughly scale.
func NewClimber(scale []float64) *Climber {
	n := len(scale)
	vector := func() []float64 { return make([]float64, n) }
	return &Climber{Tolerance: flat, scale: scale, inverse: make([]float64, n*n),
		grad: vector(), next: vector(), nextGrad: vector(), step: vector(), hy: vector()}
}

const (
	maxStride = 4    // scales
	flat      = 2e-3 // a climb ends when less log density than this is left to gain
)

// Climb ascends from start.
func (c *Climber) Climb(target Target, start []float64) Peak {
	return c.ClimbAbove(target, start, math.Inf(-1))
}

// ClimbAbove is Climb, but gives up once progress is far too slow to reach a
// log density of floor. Most starts of a wide search end that way.
func (c *Climber) ClimbAbove(target Target, start []float64, floor float64) Peak {
	n := len(start)
	clear(c.inverse)
	for i, s := range c.scale {
		c.inverse[i*n+i] = s * s
	}
	return c.ClimbAgain(target, start, floor)
}

// ClimbAgain is [Climber.ClimbAbove] for a target and start much like the last climb's
// target and end. It keeps what that climb learned of the curvature, and so needs few steps.
func (c *Climber) ClimbAgain(target Target, start []float64, floor float64) Peak {
	const (
		maxIterations = 300
		lookBack      = 4  // iterations over which progress is measured
		warmUp        = 8  // iterations before any is given up; the first only learn the curvature
		patience      = 10 // times that progress may still be to come
	)
	var past [lookBack]float64
	p := Peak{Target: target, X: slices.Clone(start)}
	n := len(start)
	p.LogDensity = target.LogDensity(p.X, c.grad)
	for step := 0; step < maxIterations && !math.IsInf(p.LogDensity, 0); step++ {
		then := &past[step%lookBack]
		if step >= warmUp && p.LogDensity+patience*(p.LogDensity-*then) < floor {
			break
		}
		*then = p.LogDensity
		stride := 0.0
		for i := range c.step {
			c.step[i] = dot(c.inverse[i*n:(i+1)*n], c.grad)
			stride = max(stride, math.Abs(c.step[i])/c.scale[i])
		}
		slope := dot(c.step, c.grad)
		if !(slope > c.Tolerance) || !c.search(&p, min(1, maxStride/stride), slope) {
			break
		}
	}
	return p
}

// search backtracks along c.step until the density has risen enough, moves
// there, and updates the inverse Hessian.
func (c *Climber) search(p *Peak, length, slope float64) bool {
	for range 20 {
		for i := range c.next {
			c.next[i] = p.X[i] + length*c.step[i]
		}
		logp := p.Target.LogDensity(c.next, c.nextGrad)
		gain := logp - p.LogDensity
		if gain >= 1e-4*length*slope {
			for i := range c.step {
				c.step[i] *= length
				c.grad[i] -= c.nextGrad[i]
			}
			c.update(c.step, c.grad)
			copy(p.X, c.next)
			copy(c.grad, c.nextGrad)
			p.LogDensity = logp
			return true
		}
		// The top of the parabola through what is known; -Inf gives the least shrink.
		length *= max(0.1, min(0.5, length*slope/(2*(length*slope-gain))))
	}
	return false
}

// update applies the BFGS formula for a step s and a fall y in the gradient.
func (c *Climber) update(s, y []float64) {
	sy, n := dot(s, y), len(s)
	if !(sy > 1e-10) {
		return
	}
	for i := range c.hy {
		c.hy[i] = dot(c.inverse[i*n:(i+1)*n], y)
	}
	both := (1 + dot(y, c.hy)/sy) / sy
	for i := range s {
		a, b := both*s[i]-c.hy[i]/sy, s[i]/sy
		row := c.inverse[i*n : (i+1)*n]
		for j := range row {
			row[j] += a*s[j] - b*c.hy[j]
		}
	}
}
