package nuts

import (
	"math"
	"math/rand/v2"
)

// maxEnergyError is the rise in energy that counts as a divergence, as in Stan.
const maxEnergyError = 1000

// position is a point with its log density and gradient.
type position struct {
	x, grad []float64
	logp    float64
}

func newPosition(dim int) position {
	return position{x: make([]float64, dim), grad: make([]float64, dim)}
}

func (p *position) set(from *position) {
	copy(p.x, from.x)
	copy(p.grad, from.grad)
	p.logp = from.logp
}

// span is a stretch of trajectory, in the order in which it was built.
type span struct {
	first, last, rho []float64 // momenta at its ends, and the sum over it
	draw             position
	weight           float64
}

func newSpan(dim int) span {
	return span{first: make([]float64, dim), last: make([]float64, dim), rho: make([]float64, dim), draw: newPosition(dim)}
}

// extend appends next to s, and reports whether the whole has not yet turned
// back. Like Stan it also tests across the joint, which catches a trajectory
// that has gone all the way round.
func (s *span) extend(next *span) bool {
	var whole0, whole1, left0, left1, right0, right1 float64
	for i, a := range s.rho {
		b := next.rho[i]
		whole, left, right := a+b, a+next.first[i], b+s.last[i]
		whole0 += whole * s.first[i]
		whole1 += whole * next.last[i]
		left0 += left * s.first[i]
		left1 += left * next.first[i]
		right0 += right * s.last[i]
		right1 += right * next.last[i]
		s.rho[i] = whole
	}
	copy(s.last, next.last)
	s.weight += next.weight
	return min(whole0, whole1, left0, left1, right0, right1) > 0
}

// kernel is what one transition needs: where to move and by what steps.
type kernel struct {
	target Target
	metric *metric
	step   float64
	// share, if not nil, multiplies the density when a state is drawn from the
	// trajectory, though it exerts no force. Leapfrog steps are reversible and
	// keep volume whatever the force, so the product is left invariant.
	share func(x []float64) float64
}

// transition reports on one draw. A divergence is a result, not an error.
type transition struct {
	steps     int
	accept    float64 // mean Metropolis acceptance over the trajectory
	divergent bool
}

// tree builds NUTS trajectories without allocating. It knows nothing of adaptation.
type tree struct {
	rng     *rand.Rand
	whole   span
	spare   []span // one per depth
	ends    [2]position
	momenta [2][]float64

	kernel  kernel
	side    int // the end being extended
	energy0 float64
	report  transition
}

func newTree(dim, maxDepth int, rng *rand.Rand) *tree {
	t := &tree{rng: rng, whole: newSpan(dim)}
	for range maxDepth {
		t.spare = append(t.spare, newSpan(dim))
	}
	for side := range t.ends {
		t.ends[side], t.momenta[side] = newPosition(dim), make([]float64, dim)
	}
	return t
}

// move replaces at with the next state of the chain.
func (t *tree) move(k kernel, at *position) transition {
	t.kernel, t.report, t.side = k, transition{}, 0
	p := t.momenta[0]
	for i := range p {
		p[i] = t.rng.NormFloat64()
	}
	copy(t.momenta[1], p)
	t.ends[0].set(at)
	t.ends[1].set(at)
	t.energy0 = dot(p, p)/2 - at.logp
	t.leaf(&t.whole, 1)

	for depth := range t.spare {
		side := t.rng.IntN(2)
		if side != t.side {
			t.side = side
			t.whole.first, t.whole.last = t.whole.last, t.whole.first
		}
		next := &t.spare[depth]
		if !t.build(next, depth) {
			break
		}
		// Favouring the newer half moves further and keeps the target.
		if t.rng.Float64()*t.whole.weight < next.weight {
			at.set(&next.draw)
		}
		if !t.whole.extend(next) {
			break
		}
	}
	t.report.accept /= float64(t.report.steps)
	return t.report
}

// build takes 2^depth steps into out, and reports whether they may be used.
func (t *tree) build(out *span, depth int) bool {
	if depth == 0 {
		return t.leapfrog(out)
	}
	next := &t.spare[depth-1]
	if !t.build(out, depth-1) || !t.build(next, depth-1) {
		return false
	}
	if t.rng.Float64()*(out.weight+next.weight) < next.weight {
		out.draw, next.draw = next.draw, out.draw
	}
	return out.extend(next)
}

func (t *tree) leapfrog(out *span) bool {
	k, end, p := &t.kernel, &t.ends[t.side], t.momenta[t.side]
	step := k.step * float64(2*t.side-1)
	k.metric.kick(p, end.grad, step/2)
	k.metric.drift(end.x, p, step)
	end.logp = k.target.LogDensity(end.x, end.grad)
	k.metric.kick(p, end.grad, step/2)
	t.report.steps++

	rise := dot(p, p)/2 - end.logp - t.energy0
	if !(rise < maxEnergyError) { // NaN too
		t.report.divergent = true
		return false
	}
	// The cap keeps sums finite; only a chain far from equilibrium meets it.
	weight := math.Exp(min(-rise, 600))
	t.report.accept += min(1, weight)
	t.leaf(out, weight)
	return true
}

// leaf makes out the one-state span at the end being extended.
func (t *tree) leaf(out *span, weight float64) {
	end, p := &t.ends[t.side], t.momenta[t.side]
	copy(out.first, p)
	copy(out.last, p)
	copy(out.rho, p)
	out.draw.set(end)
	out.weight = weight
	if t.kernel.share != nil {
		out.weight *= t.kernel.share(end.x)
	}
}
