package nuts

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Mode is a peak with its Laplace approximation. Get modes from [Optimizer.Modes].
type Mode struct {
	Peak
	// LogMass is the log of the Gaussian's integral: the peak's log density plus ln |2 pi cov| / 2.
	LogMass float64
	cov     *mat.SymDense
	metric  metric
}

// Highest returns the peaks within depth of the highest, best first, and at most n.
func Highest(peaks []Peak, depth float64, n int) []Peak {
	peaks = slices.DeleteFunc(slices.Clone(peaks), func(p Peak) bool { return !(p.LogDensity > math.Inf(-1)) })
	slices.SortStableFunc(peaks, func(a, b Peak) int { return cmp.Compare(b.LogDensity, a.LogDensity) })
	end := 0
	for end < min(n, len(peaks)) && peaks[end].LogDensity >= peaks[0].LogDensity-depth {
		end++
	}
	return peaks[:end]
}

// Modes turns peaks into at most n distinct modes, heaviest first, and drops
// those whose log mass is more than depth below the heaviest's.
func (o *Optimizer) Modes(peaks []Peak, depth float64, n int) []Mode {
	// A low, wide peak can outweigh a high, narrow one.
	const widthMargin = 4
	var modes []Mode
	for _, p := range Highest(peaks, depth+widthMargin, len(peaks)) {
		known := slices.ContainsFunc(modes, func(m Mode) bool {
			return m.Target == p.Target && m.metric.distance2(p.X, m.X, o.next) < 1
		})
		if known {
			continue
		}
		m, ok := o.laplace(p)
		if ok {
			modes = append(modes, m)
		}
	}
	slices.SortStableFunc(modes, func(a, b Mode) int { return cmp.Compare(b.LogMass, a.LogMass) })
	end := 0
	for end < min(n, len(modes)) && modes[end].LogMass >= modes[0].LogMass-depth {
		end++
	}
	return modes[:end]
}

// These are in units of a coordinate's scale.
const (
	differenceStep = 1e-4 // over which gradients are differenced
	maxWidth       = 10   // of a Laplace approximation, along any direction
)

// laplace fits a Gaussian to the peak, from differences of the gradient. A
// direction that is flat, or not yet at its top, is given a bounded width.
func (o *Optimizer) laplace(p Peak) (Mode, bool) {
	n := len(p.X)
	curvature := mat.NewSymDense(n, nil)
	p.Target.LogDensity(p.X, o.grad)
	for i := range n {
		copy(o.next, p.X)
		o.next[i] += differenceStep * o.scale[i]
		if math.IsInf(p.Target.LogDensity(o.next, o.nextGrad), 0) {
			return Mode{}, false
		}
		for j := 0; j <= i; j++ {
			curvature.SetSym(i, j, (o.grad[j]-o.nextGrad[j])*o.scale[j]/differenceStep)
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(curvature, true) {
		return Mode{}, false
	}
	var root mat.Dense
	eigen.VectorsTo(&root)
	values := eigen.RawValues()
	root.Apply(func(i, j int, v float64) float64 {
		return v * o.scale[i] * min(maxWidth, 1/math.Sqrt(math.Abs(values[j])))
	}, &root)
	m := Mode{Peak: p, cov: &mat.SymDense{}}
	m.cov.SymOuterK(1, &root)
	var ok bool
	m.metric, ok = newMetric(m.cov)
	m.LogMass = p.LogDensity + m.metric.logDet + float64(n)/2*math.Log(2*math.Pi)
	return m, ok
}
