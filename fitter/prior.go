package fitter

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Normal is a Gaussian prior.
type Normal struct {
	Mean float64 `json:"mean" help:"mean of the prior"`
	SD   float64 `json:"sd" help:"standard deviation of the prior"`
}

// gaussian is a Normal with its normalising constant worked out.
type gaussian struct {
	mean, precision, logNorm float64
}

func (n Normal) compile() gaussian {
	return gaussian{mean: n.Mean, precision: 1 / (n.SD * n.SD), logNorm: -math.Log(n.SD * math.Sqrt(2*math.Pi))}
}

// at returns the log density and its derivative.
func (g gaussian) at(x float64) (logp, derivative float64) {
	derivative = (g.mean - x) * g.precision
	return g.logNorm + derivative*(x-g.mean)/2, derivative
}

// Lens is the prior on the second image.
type Lens struct {
	MinDelay float64 `json:"min_delay" help:"shortest delay fitted, days; near 0 two images are one, and the ratio is undefined"`
	MaxDelay float64 `json:"max_delay" help:"longest delay fitted, days"`
	Delay    Normal  `json:"delay" help:"prior on the delay within those bounds, days"`
	LogMu    Normal  `json:"log_mu" help:"prior on the log of the flux ratio"`
}

func (l Lens) validate() error {
	if !(l.MinDelay >= 0 && l.MaxDelay > l.MinDelay && l.MaxDelay <= 1000) {
		return errors.New("need 0 <= min_delay < max_delay <= 1000")
	}
	if !(l.Delay.SD > 0 && l.LogMu.SD > 0) {
		return errors.New("delay.sd and log_mu.sd must be positive")
	}
	if math.IsInf(l.compile().delay.logNorm, 0) {
		return errors.New("the prior on the delay has no mass between min_delay and max_delay")
	}
	return nil
}

// lensPrior covers the last two coordinates of every two-image model: the log
// of the ratio, and the logit of the delay's place between its bounds.
type lensPrior struct {
	lo, span     float64
	delay, logMu gaussian
}

func (l Lens) compile() *lensPrior {
	p := &lensPrior{lo: l.MinDelay, span: l.MaxDelay - l.MinDelay, delay: l.Delay.compile(), logMu: l.LogMu.compile()}
	whole := distuv.Normal{Mu: l.Delay.Mean, Sigma: l.Delay.SD}
	p.delay.logNorm -= math.Log(whole.CDF(l.MaxDelay) - whole.CDF(l.MinDelay))
	return p
}

// draw reads the delay and ratio off x. A nil prior stands for one image.
func (p *lensPrior) draw(x []float64) Draw {
	if p == nil {
		return Draw{}
	}
	return Draw{Mu: math.Exp(x[len(x)-2]), Delay: p.lo + p.span/(1+math.Exp(-x[len(x)-1]))}
}

// coordinates is the inverse of draw.
func (p *lensPrior) coordinates(d Draw) []float64 {
	return []float64{math.Log(d.Mu), math.Log((d.Delay - p.lo) / (p.lo + p.span - d.Delay))}
}

// add returns the log prior at x, whose draw is d. It sets the last two slots
// of grad from the likelihood's derivatives by the log ratio and by the delay.
func (p *lensPrior) add(x, grad []float64, d Draw, byLogMu, byDelay float64) float64 {
	if p == nil {
		return 0
	}
	place := (d.Delay - p.lo) / p.span
	jacobian := p.span * place * (1 - place)
	muLogp, byOwnLogMu := p.logMu.at(x[len(x)-2])
	delayLogp, byOwnDelay := p.delay.at(d.Delay)
	if grad != nil {
		grad[len(x)-2] = byLogMu + byOwnLogMu
		grad[len(x)-1] = (byDelay+byOwnDelay)*jacobian + 1 - 2*place
	}
	return muLogp + delayLogp + math.Log(jacobian)
}

// logDensity is that of a draw, in its ln ratio and its delay.
func (p *lensPrior) logDensity(d Draw) float64 {
	byRatio, _ := p.logMu.at(math.Log(d.Mu))
	byDelay, _ := p.delay.at(d.Delay)
	return byRatio + byDelay
}

// delays spreads starting delays over the bounds, at most gap days apart.
func (p *lensPrior) delays(gap float64) []float64 {
	out := make([]float64, int(math.Ceil(p.span/gap)))
	for i := range out {
		out[i] = p.lo + p.span*(float64(i)+0.5)/float64(len(out))
	}
	return out
}

// finite maps every log density that is not a number to -Inf.
func finite(logp float64) float64 {
	if math.IsNaN(logp) || math.IsInf(logp, 1) {
		return math.Inf(-1)
	}
	return logp
}
