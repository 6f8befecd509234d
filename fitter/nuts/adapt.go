package nuts

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// stepTuner is Nesterov's dual averaging of the log step size, with the
// constants of Hoffman and Gelman (2014).
type stepTuner struct {
	goal, anchor, shortfall, logMean, n float64
}

func newStepTuner(step, goal float64) stepTuner {
	return stepTuner{goal: goal, anchor: math.Log(2 * step), logMean: math.Log(step)}
}

// next takes the last acceptance and returns the step size to try.
func (s *stepTuner) next(accept float64) float64 {
	const gamma, t0, kappa = 0.05, 10, 0.75
	s.n++
	s.shortfall += (s.goal - accept - s.shortfall) / (s.n + t0)
	logStep := s.anchor - math.Sqrt(s.n)/gamma*s.shortfall
	s.logMean += (logStep - s.logMean) * math.Pow(s.n, -kappa)
	return math.Exp(logStep)
}

func (s *stepTuner) settled() float64 { return math.Exp(s.logMean) }

// adaptStep returns component i with a step size, and its Laplace approximation as it was.
func adaptStep(t *tree, m *mixture, i int, mode Mode, goal float64) component {
	c, k := m.parts[i], m.kernel(i)
	k.step = 0.3
	at := newPosition(m.dim)
	copy(at.x, mode.X)
	at.logp = c.target.LogDensity(at.x, at.grad)
	tuner := newStepTuner(k.step, goal)
	for range stepAdapt {
		k.step = tuner.next(t.move(k, &at).accept)
	}
	c.step = tuner.settled()
	return c
}

// adapt runs n warm-up transitions in component i's share of the posterior,
// and returns the component refitted to the draws, with its step size.
// The metric is re-estimated three times; the last quarter tunes the step alone.
func adapt(ctx context.Context, t *tree, m *mixture, i int, mode Mode, n int, goal float64) (component, error) {
	c := m.parts[i]
	k := m.kernel(i)
	k.metric, k.step = &c.metric, 0.5
	at := newPosition(m.dim)
	copy(at.x, mode.X)
	at.logp = c.target.LogDensity(at.x, at.grad)

	draws := mat.NewDense(n, m.dim, nil)
	logp := make([]float64, n)
	done := 0
	for _, end := range []int{n / 8, n / 3, n * 3 / 4, n} {
		tuner := newStepTuner(k.step, goal)
		for ; done < end; done++ {
			if err := ctx.Err(); err != nil {
				return c, err
			}
			k.step = tuner.next(t.move(k, &at).accept)
			draws.SetRow(done, at.x)
			logp[done] = at.logp
		}
		k.step = tuner.settled()
		if end < n {
			c.refit(draws.Slice(end/8, end, 0, m.dim), mode.cov)
		}
	}
	c.step = k.step

	// Were the component exact, density over component would be the mode's mass at every draw.
	alone := mixture{parts: []component{c}, dim: m.dim, scratch: m.scratch}
	alone.reweigh()
	ratios := make([]float64, 0, n)
	for j := n / 8; j < n; j++ {
		x := draws.RawRowView(j)
		alone.measure(x)
		ratio := logp[j] - math.Log(alone.term(0))
		if k.share != nil {
			ratio += math.Log(k.share(x))
		}
		ratios = append(ratios, ratio)
	}
	slices.Sort(ratios)
	c.logMass = ratios[len(ratios)/4]
	return c, nil
}

// refit moves the component to the draws' mean and covariance. The covariance
// is shrunk towards the curvature at the mode, which keeps it of full rank.
func (c *component) refit(draws mat.Matrix, curvature *mat.SymDense) {
	n, dim := draws.Dims()
	if n < 2 {
		return
	}
	var cov, prior mat.SymDense
	stat.CovarianceMatrix(&cov, draws, nil)
	trust := float64(n) / float64(n+2*dim)
	cov.ScaleSym(trust, &cov)
	prior.ScaleSym(1-trust, curvature)
	cov.AddSym(&cov, &prior)
	refitted, ok := newMetric(&cov)
	if !ok {
		return
	}
	c.metric, c.centre = refitted, make([]float64, dim)
	for j := range c.centre {
		c.centre[j] = stat.Mean(mat.Col(nil, j, draws), nil)
	}
}
