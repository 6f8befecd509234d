package fitter

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/snblend/snblend/fitter/internal/population"
	"github.com/snblend/snblend/fitter/nuts"
	"github.com/snblend/snblend/lightcurve"
)

// pairOfIa returns the two-image model of type Ia near redshift 0.3, for points whose
// origin and unit are fixed.
func pairOfIa(points lightcurve.Curve) *populationModel {
	s := Stream()
	in := &objectData{obs: population.Observe(points, lightcurve.Sample{MJD: 60000, Flux: 1000})}
	return s.Population.models(in, s.Population.views(in.obs.Bands, s.Population.Sky.census(s.Lens)), s.Lens.compile())[0][2]
}

// drawPrior draws the first image's coordinates and the second image by Metropolis steps
// on the priors' densities, which shares nothing with the sampler or its coordinates.
func drawPrior(m *populationModel, rng *rand.Rand) (x []float64, pair Draw) {
	steps := []float64{30, 0.2, 0.2, 0.08, 0.3, 0.3, 0.5, 15}
	logPrior := func(state []float64) float64 {
		if state[7] < 5 || state[7] > 60 {
			return math.Inf(-1)
		}
		penalty, _, _ := m.priorPenalty(state[population.PeakTime], state[7])
		return m.view.prior.LogDensity(state, nil) + penalty - square(state[6]/0.6)/2 - square((state[7]-10)/50)/2
	}
	state := []float64{0, 0, 0, m.view.prior.LogStretch(), 0, 0, 0, 20}
	logp := logPrior(state)
	for range 6000 {
		next, i := slices.Clone(state), rng.IntN(len(state)+1)
		if i < len(state) {
			next[i] += steps[i] * rng.NormFloat64()
		} else { // both amplitudes together
			level := rng.NormFloat64()
			next[population.Amplitudes] += level
			next[population.Amplitudes+1] += level
		}
		if proposed := logPrior(next); proposed-logp > -rng.ExpFloat64() {
			state, logp = next, proposed
		}
	}
	return state[:6], Draw{Mu: math.Exp(state[6]), Delay: state[7]}
}

// Simulation-based calibration (Talts et al. 2018): if the data are drawn from the prior,
// the truth's rank among the posterior's draws is uniform.
func TestThePosteriorIsCalibrated(t *testing.T) {
	const trials, bins, noise = 160, 5, 500
	rng := rand.New(rand.NewPCG(11, 12))
	var blind lightcurve.Curve // its errors are so large that its posterior of the variations is their prior
	for i := range 20 {
		blind = append(blind, lightcurve.Point{MJD: 59950 + 6*float64(i), Band: []lightcurve.Band{"g", "r"}[i%2], FluxErr: 1e12})
	}
	prior := pairOfIa(blind)
	names := []string{"delay", "ratio", "peak time", "stretch", "scatter", "amplitude"}
	values := func(x []float64, pair Draw) []float64 {
		return []float64{pair.Delay, pair.Mu, x[population.PeakTime], x[population.LogStretch], x[population.LogScatter], x[population.Amplitudes]}
	}
	counts := make([][bins]float64, len(names))
	for range trials {
		x, pair := drawPrior(prior, rng)
		_, flux := prior.likelihood.Realise(x, population.Second(pair), rng)
		points := slices.Clone(blind)
		for i := range points {
			first, second := flux(i%2, points[i].MJD)
			points[i].Flux, points[i].FluxErr = first+second+noise*math.Exp(x[population.LogScatter])*rng.NormFloat64(), noise
		}
		m := pairOfIa(points)
		optimizer := nuts.NewOptimizer(append(m.obs.Scales(), 0.15, 0.1))
		var peaks []nuts.Peak
		for peakTime := -50.0; peakTime < 60; peakTime += 15 {
			for _, delay := range m.lens.delays(14) {
				peaks = append(peaks, optimizer.Maximize(m, m.coordinates(start{peakTime: peakTime, logStretch: m.view.prior.LogStretch(), lens: Draw{Delay: delay, Mu: 1}})))
			}
		}
		sampler := Stream().Sampler
		sampler.Draws = 100
		post, err := nuts.Sample(t.Context(), optimizer.Modes(peaks, modeDepth, maxModes), sampler, rng)
		if err != nil {
			t.Fatal(err)
		}
		draws, truth, below := slices.Concat(post.Chains...), values(x, pair), make([]int, len(names))
		for _, d := range draws {
			for i, v := range values(m.firstImage(d.X)) {
				if v < truth[i] {
					below[i]++
				}
			}
		}
		for i, n := range below {
			counts[i][n*bins/(len(draws)+1)]++
		}
	}
	for i, name := range names {
		chi2 := 0.0
		for _, n := range counts[i] {
			chi2 += square(n-trials/bins) / (trials / bins)
		}
		if (distuv.ChiSquared{K: bins - 1}).Survival(chi2) < 0.0005 {
			t.Errorf("the ranks of the true %s are %v", name, counts[i])
		}
	}
}

func square(x float64) float64 { return x * x }
