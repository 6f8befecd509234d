package nuts

import "math"

// MeasureCurvature finds the curvature at a peak from differences of the gradient, at the cost
// of a gradient for each coordinate, and keeps it for [Optimizer.Resume]. It returns the
// log of the peak's volume in the Laplace approximation, (2 pi)^(n/2) |H|^(-1/2) for a Hessian
// H. A direction that is flat, or not yet at its top, is given a bounded width.
func (o *Optimizer) MeasureCurvature(p Peak) (logVolume float64) {
	n, h := len(p.X), o.inverse
	p.Target.LogDensity(p.X, o.grad)
	for i := range n {
		copy(o.next, p.X)
		o.next[i] += differenceStep * o.scale[i]
		p.Target.LogDensity(o.next, o.nextGrad)
		for j := 0; j <= i; j++ {
			h[i*n+j] = (o.grad[j] - o.nextGrad[j]) * o.scale[j] / differenceStep
			h[j*n+i] = h[i*n+j]
		}
	}
	// Gauss-Jordan elimination inverts H in place, and its pivots give the determinant.
	volume := 1.0
	for k := range n {
		line := h[k*n : (k+1)*n]
		pivot := max(math.Abs(line[k]), 1.0/(maxWidth*maxWidth))
		volume *= o.scale[k] * math.Sqrt(2*math.Pi/pivot)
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
			h[i*n+j] *= o.scale[i] * o.scale[j]
		}
	}
	return math.Log(volume)
}
