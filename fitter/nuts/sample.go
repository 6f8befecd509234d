package nuts

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
)

// Settings sizes a run.
type Settings struct {
	Chains       int     `json:"chains" help:"number of chains; they start in different modes"`
	Warmup       int     `json:"warmup" help:"warm-up transitions a chain, pooled and shared out among the modes"`
	Draws        int     `json:"draws" help:"kept draws a chain"`
	Jumps        int     `json:"jumps" help:"jumps proposed a draw; more mix the modes faster, at one density each"`
	TargetAccept float64 `json:"target_accept" help:"acceptance that the step size is tuned to; higher diverges less and costs more steps"`
	MaxDepth     int     `json:"max_depth" help:"a trajectory ends after 2^max_depth steps"`
	TargetESS    float64 `json:"target_ess" help:"stop early once the lensing parameters have this many effective draws; 0 never does"`
}

// Validate reports the first setting that cannot work.
func (s Settings) Validate() error {
	switch {
	case s.Chains < 2:
		return errors.New("chains must be at least 2, or R-hat has nothing to compare")
	case s.Warmup < 10 || s.Draws < 10:
		return errors.New("warmup and draws must be at least 10")
	case s.Jumps < 1:
		return errors.New("jumps must be at least 1")
	case !(s.TargetAccept > 0 && s.TargetAccept < 1):
		return errors.New("target_accept must lie between 0 and 1")
	case s.MaxDepth < 1 || s.MaxDepth > 15:
		return errors.New("max_depth must be from 1 to 15")
	case !(s.TargetESS >= 0):
		return errors.New("target_ess must not be negative")
	}
	return nil
}

// Draw is one state of a chain.
type Draw struct {
	Target Target
	X      []float64
}

// Posterior is the outcome of a run.
type Posterior struct {
	Chains [][]Draw
	// LogEvidence is the log of the integral of the density, summed over targets.
	LogEvidence float64
	Divergent   float64 // share of kept transitions
	Steps       float64 // mean leapfrog steps a kept transition

	// What [Importance] resampled its chain from.
	proposed  []Draw
	logShares []float64
}

// Weighted returns the draws, each with the log of its share of the posterior. After
// [Importance] they are those from before the resampling, which adds noise.
func (p *Posterior) Weighted() (draws []Draw, logShares []float64) {
	if p.proposed != nil {
		return p.proposed, p.logShares
	}
	draws = slices.Concat(p.Chains...)
	return draws, slices.Repeat([]float64{-math.Log(float64(len(draws)))}, len(draws))
}

// Series applies f to every draw, chain by chain.
func (p *Posterior) Series(f func(Draw) float64) [][]float64 {
	out := make([][]float64, len(p.Chains))
	for c, chain := range p.Chains {
		out[c] = make([]float64, len(chain))
		for i, d := range chain {
			out[c][i] = f(d)
		}
	}
	return out
}

// ErrNoMode says that there was no point of positive density to start from.
var ErrNoMode = errors.New("no mode was found")

const (
	minAdapt   = 60 // warm-up transitions that it takes to refit a mode's metric
	stepAdapt  = 12 // those that a mode with a smaller share gets, for its step size alone
	checkEvery = 50 // draws a chain between tests for an early stop
	stopRHat   = 1.02
)

// Sample draws from the sum of the modes' targets, which share one dimension.
// With a TargetESS, it stops as soon as every function in watch has mixed.
func Sample(ctx context.Context, modes []Mode, s Settings, rng *rand.Rand, watch ...func(Draw) float64) (*Posterior, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	if len(modes) == 0 {
		return nil, ErrNoMode
	}
	r := &run{mixture: newMixture(modes), tree: newTree(len(modes[0].X), s.MaxDepth, rng), rng: rng, jumps: s.Jumps}
	r.proposal = make([]float64, r.mixture.dim)
	chains, err := r.warmUp(ctx, modes, s)
	if err != nil {
		return nil, err
	}

	post := &Posterior{Chains: make([][]Draw, s.Chains)}
	var kept []float64 // density over mixture, at the draws
	store := make([]float64, 0, s.Chains*s.Draws*r.mixture.dim)
	for n := 1; n <= s.Draws; n++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for c := range chains {
			report, ratio := r.advance(&chains[c])
			post.Steps += float64(report.steps)
			if report.divergent {
				post.Divergent++
			}
			kept = append(kept, ratio)
			store = append(store, chains[c].at.x...)
			x := store[len(store)-r.mixture.dim : len(store) : len(store)]
			post.Chains[c] = append(post.Chains[c], Draw{Target: modes[chains[c].part].Target, X: x})
		}
		if s.TargetESS > 0 && n%checkEvery == 0 && post.mixed(watch, s.TargetESS) {
			break
		}
	}
	post.Steps /= float64(len(kept))
	post.Divergent /= float64(len(kept))
	post.LogEvidence = bridge(kept, r.proposed)
	return post, nil
}

func (p *Posterior) mixed(watch []func(Draw) float64, ess float64) bool {
	for _, f := range watch {
		d := Diagnose(p.Series(f))
		if d.ESS < ess || d.RHat > stopRHat {
			return false
		}
	}
	return true
}

// chain is a position and the component whose kernel moves it.
type chain struct {
	at   position
	part int
}

// run samples the joint density of position and component: the target's
// density times the component's share of the mixture (Pompe, Holmes and
// Latuszynski 2020). Summed over components that is the target again, and each
// mode can have a metric and step size of its own.
type run struct {
	mixture  *mixture
	kernels  []kernel
	tree     *tree
	rng      *rand.Rand
	jumps    int
	proposal []float64
	proposed []float64 // density over mixture, at the proposals
}

// warmUp adapts a kernel to each mode, then settles chains that start in
// different modes. Nothing adapts after it.
func (r *run) warmUp(ctx context.Context, modes []Mode, s Settings) ([]chain, error) {
	settle := s.Warmup / 10
	budget := float64(s.Chains * (s.Warmup - settle))
	adapted := make([]component, len(modes))
	for i, mode := range modes {
		share := (r.mixture.parts[i].weight + 1/float64(len(modes))) / 2
		transitions := int(budget * share)
		if transitions < minAdapt {
			adapted[i] = adaptStep(r.tree, r.mixture, i, mode, s.TargetAccept)
			continue
		}
		var err error
		adapted[i], err = adapt(ctx, r.tree, r.mixture, i, mode, transitions, s.TargetAccept)
		if err != nil {
			return nil, err
		}
	}
	r.mixture.parts = adapted
	r.mixture.reweigh()
	for i := range modes {
		r.kernels = append(r.kernels, r.mixture.kernel(i))
	}

	chains := make([]chain, s.Chains)
	for c := range chains {
		ch := &chains[c]
		ch.at, ch.part = newPosition(r.mixture.dim), c%len(modes)
		copy(ch.at.x, modes[ch.part].X)
		ch.at.logp = modes[ch.part].Target.LogDensity(ch.at.x, ch.at.grad)
		for range settle {
			r.advance(ch)
		}
	}
	return chains, nil
}

// advance makes one NUTS transition and then the jumps. It returns the log of
// density over mixture at the chain's new position.
func (r *run) advance(c *chain) (transition, float64) {
	report := r.tree.move(r.kernels[c.part], &c.at)
	ratio := c.at.logp - math.Log(r.mixture.density(c.part, c.at.x))
	jumped := false
	for range r.jumps {
		part, proposed := r.mixture.propose(r.proposal, r.rng)
		r.proposed = append(r.proposed, proposed)
		if proposed-ratio > -r.rng.ExpFloat64() {
			copy(c.at.x, r.proposal)
			c.part, ratio, jumped = part, proposed, true
		}
	}
	if jumped {
		c.at.logp = r.kernels[c.part].target.LogDensity(c.at.x, c.at.grad)
	}
	c.part = r.mixture.assign(c.part, c.at.x, r.rng)
	return report, ratio
}
