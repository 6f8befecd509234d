package fitter

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/snblend/snblend/lightcurve"
)

// Likelihood names the distribution of a measurement about the model.
type Likelihood string

// The likelihoods of the [Chebyshev] family. The empty string means Gaussian.
const (
	LikelihoodGaussian Likelihood = "gaussian"
	// LikelihoodCauchy takes each point's error as the half width of a Cauchy
	// distribution, so that a few wild points hardly move the fit. Every
	// chi-square, and so the DIC, is then the deviance 2 sum ln(1 + r^2) of the
	// residuals r, which are in units of their errors.
	LikelihoodCauchy Likelihood = "cauchy"
)

// Chebyshev is the paper's family: in each band a log-normal envelope times a
// Chebyshev series, seven free parameters in all.
//
//	F(t) = N/u exp(-(ln u - b)^2 / (2 sigma^2)) (1 + sum C_k T_k(t/tmax - 1)),  u = t + 0.5
type Chebyshev struct {
	Smoother lightcurve.Smoother `json:"smoother" help:"finds each band's peak"`
	Window   lightcurve.Window   `json:"window" help:"each band's span; the fit uses their union"`
	LogN     Normal              `json:"log_n" help:"prior on ln(N / the band's peak)"`
	B        Normal              `json:"b" help:"prior on the envelope's centre, ln days"`
	LogSigma Normal              `json:"log_sigma" help:"prior on the log of the envelope's width"`
	TermSD   float64             `json:"term_sd" help:"standard deviation of the prior on each Chebyshev coefficient"`
	// Gate softens the second image's turn-on. A hard edge has no gradient in
	// the delay, and the sampler diverges on it.
	Gate float64 `json:"gate" help:"width of the second image's turn-on, days"`
	// Likelihood is Gaussian in the paper's results; it also tried Cauchy.
	Likelihood Likelihood `json:"likelihood" help:"gaussian, or cauchy, which withstands outliers and is slower"`
}

// DefaultChebyshev returns the paper's priors. LogN puts the peak of the
// prior's central envelope at the band's peak.
func DefaultChebyshev() Chebyshev {
	return Chebyshev{
		Smoother: lightcurve.Smoother{Width: 5, Passes: 10, Step: 0.1},
		Window:   lightcurve.Window{Before: 40, After: 50, Fraction: 0.15, Margin: 10},
		LogN:     Normal{Mean: 3.375, SD: 0.4}, B: Normal{Mean: 3.5, SD: 0.5}, LogSigma: Normal{Mean: math.Log(0.5), SD: 0.4},
		TermSD: 5, Gate: 0.5, Likelihood: LikelihoodGaussian,
	}
}

func (c Chebyshev) validate() error {
	if err := c.Smoother.Validate(); err != nil {
		return fmt.Errorf("smoother: %w", err)
	}
	if err := c.Window.Validate(); err != nil {
		return fmt.Errorf("window: %w", err)
	}
	if !(min(c.LogN.SD, c.B.SD, c.LogSigma.SD, c.TermSD, c.Gate) > 0) {
		return errors.New("every sd, term_sd and gate must be positive")
	}
	if !slices.Contains([]Likelihood{"", LikelihoodGaussian, LikelihoodCauchy}, c.Likelihood) {
		return fmt.Errorf("likelihood %q is unknown; use gaussian or cauchy", c.Likelihood)
	}
	return nil
}

// prepare smooths each band and takes the union of their windows.
func (c Chebyshev) prepare(curve lightcurve.Curve, d *Data) {
	d.Start, d.End = math.Inf(1), math.Inf(-1)
	for _, band := range curve.Bands() {
		peak, start, end, ok := c.Window.Span(c.Smoother.Smooth(curve.In(band)))
		if ok {
			d.Bands = append(d.Bands, BandPeak{Band: band, Peak: peak, end: end})
			d.Start, d.End = min(d.Start, start), max(d.End, end)
		}
	}
	d.Points = curve.Between(d.Start, d.End).Where(func(p lightcurve.Point) bool {
		return slices.ContainsFunc(d.Bands, func(b BandPeak) bool { return b.Band == p.Band })
	})
}
