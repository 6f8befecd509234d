package nuts

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/snblend/snblend/fitter/internal/vec"
)

// freedom is the Student-t components' degrees of freedom. Tails heavier than
// the target's keep the importance ratios bounded.
const freedom = 6

// component stands in for one mode.
type component struct {
	target   Target
	centre   []float64
	metric   metric
	logMass  float64
	step     float64
	weight   float64
	scale    float64 // weight times the normalising constant
	siblings []int   // the components of the same target, itself included
}

// mixture is a density over (target, x) that approximates the posterior.
type mixture struct {
	parts   []component
	dim     int
	scratch []float64

	ellipsoids []vec.Ellipsoids     // of the parts, in groups
	distances  [][vec.Lanes]float64 // squared, of the point last measured
}

func newMixture(modes []Mode) *mixture {
	m := &mixture{dim: len(modes[0].X)}
	m.scratch = make([]float64, m.dim)
	for _, mode := range modes {
		c := component{target: mode.Target, centre: mode.X, metric: mode.metric, logMass: mode.LogMass}
		for j := range modes {
			if modes[j].Target == mode.Target {
				c.siblings = append(c.siblings, j)
			}
		}
		m.parts = append(m.parts, c)
	}
	m.reweigh()
	return m
}

// reweigh follows any change to the parts, and sets the weights from the masses. A
// tenth is spread evenly, so that a mode whose mass was underestimated is still proposed.
func (m *mixture) reweigh() {
	masses := make([]float64, len(m.parts))
	for i, c := range m.parts {
		if i/vec.Lanes == len(m.ellipsoids) {
			m.ellipsoids, m.distances = append(m.ellipsoids, vec.NewEllipsoids(m.dim)), append(m.distances, [vec.Lanes]float64{})
		}
		m.ellipsoids[i/vec.Lanes].Set(i%vec.Lanes, c.centre, c.metric.inverse)
		masses[i] = c.logMass
	}
	total := floats.LogSumExp(masses)
	d := float64(m.dim)
	top, _ := math.Lgamma((freedom + d) / 2)
	bottom, _ := math.Lgamma(freedom / 2)
	for i := range m.parts {
		c := &m.parts[i]
		c.weight = 0.9*math.Exp(c.logMass-total) + 0.1/float64(len(m.parts))
		c.scale = c.weight * math.Exp(top-bottom-d/2*math.Log(freedom*math.Pi)-c.metric.logDet)
	}
}

// measure takes the distances of x from every component at once.
func (m *mixture) measure(x []float64) {
	for i := range m.ellipsoids {
		m.ellipsoids[i].Distances(&m.distances[i], x)
	}
}

// term is component i's weighted density at the point last measured.
func (m *mixture) term(i int) float64 {
	base := 1 / (1 + m.distances[i/vec.Lanes][i%vec.Lanes]/freedom)
	power := 1.0
	if (freedom+m.dim)%2 == 1 {
		power = math.Sqrt(base)
	}
	for range (freedom + m.dim) / 2 {
		power *= base
	}
	return m.parts[i].scale*power + math.SmallestNonzeroFloat64
}

// density is the mixture's density at x under component i's target.
func (m *mixture) density(i int, x []float64) float64 {
	m.measure(x)
	sum := 0.0
	for _, j := range m.parts[i].siblings {
		sum += m.term(j)
	}
	return sum
}

// kernel returns the NUTS kernel for component i's share of its target.
func (m *mixture) kernel(i int) kernel {
	c := &m.parts[i]
	k := kernel{target: c.target, metric: &c.metric, step: c.step}
	if len(c.siblings) > 1 {
		k.share = func(x []float64) float64 {
			m.measure(x)
			own, sum := m.term(i), 0.0
			for _, j := range c.siblings {
				if j != i {
					sum += m.term(j)
				}
			}
			return own / (own + sum)
		}
	}
	return k
}

// assign draws a component for x, among those of component i's target, in
// proportion to their terms.
func (m *mixture) assign(i int, x []float64, rng *rand.Rand) int {
	m.measure(x)
	sum := 0.0
	for _, j := range m.parts[i].siblings {
		term := m.term(j)
		sum += term
		if rng.Float64()*sum <= term {
			i = j
		}
	}
	return i
}

// propose draws x from the mixture. It returns the component drawn and the log
// of the target's density over the mixture's.
func (m *mixture) propose(x []float64, rng *rand.Rand) (int, float64) {
	i := 0
	for u := rng.Float64(); i < len(m.parts)-1; i++ {
		u -= m.parts[i].weight
		if u < 0 {
			break
		}
	}
	chi2 := 0.0
	for range freedom / 2 {
		chi2 += 2 * rng.ExpFloat64()
	}
	for j := range m.scratch {
		m.scratch[j] = rng.NormFloat64()
	}
	c := &m.parts[i]
	copy(x, c.centre)
	c.metric.drift(x, m.scratch, math.Sqrt(freedom/chi2))
	return i, c.target.LogDensity(x, nil) - math.Log(m.density(i, x))
}
