package nuts

import "math"

// MeasureCurvature finds the curvature at a peak from differences of the gradient, at the cost
// of a gradient for each coordinate, and keeps it for [Climber.ClimbAgain]. It returns the
// log of the peak's volume in the Laplace approximation, (2 pi)^(n/2) |H|^(-1/2) for a Hessian
// H. A direction that is flat, or not yet at its top, is given a bounded width.
func (c *Climber) MeasureCurvature(p Peak) (logVolume float64) {
	n, h := len(p.X), c.inverse
	p.Target.LogDensity(p.X, c.grad)
	for i := range n {
		copy(c.next, p.X)
		c.next[i] += differenceStep * c.scale[i]
		p.Target.LogDensity(c.next, c.nextGrad)
		for j := 0; j <= i; j++ {
			h[i*n+j] = (c.grad[j] - c.nextGrad[j]) * c.scale[j] / differenceStep
			h[j*n+i] = h[i*n+j]
		}
	}
	// Gauss-Jordan elimination inverts H in place, and its pivots give the determinant.
	volume := 1.0
	for k := range n {
		line := h[k*n : (k+1)*n]
		pivot := max(math.Abs(line[k]), 1.0/(maxWidth*maxWidth))
		volume *= c.scale[k] * math.Sqrt(2*math.Pi/pivot)
		line[k] = 1
		for j := range line {
			line[j] /= pivot
		}
		for i := range n {
			if i == k {
				continue
			}
			other, factor := h[i*n:(i+1)*n], h[i*n+k]
			other[k] = 0
			for j, v := range line {
				other[j] -= factor * v
			}
		}
	}
	for i := range n {
		for j := range n {
			h[i*n+j] *= c.scale[i] * c.scale[j]
		}
	}
	return math.Log(volume)
}
