package fitter

import (
	"cmp"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/snblend/snblend/fitter/nuts"
	"github.com/snblend/snblend/lightcurve"
)

const (
	curveStep  = 1.5 // days between the points of a model curve
	curveDraws = 64  // draws behind a median curve and its credible band
	roughDraws = 12  // draws behind the curves and chi-squares of an object that the screen rejects
	shownDraws = 200 // draws of the lens that a Fit carries
)

func curveTimes(start, end float64) []float64 {
	const most = 200
	return floats.Span(make([]float64, min(most, 2+int((end-start)/curveStep))), start, end)
}

// interval sorts values in place.
func interval(values []float64) Interval {
	slices.Sort(values)
	at := func(p float64) float64 {
		i, frac := math.Modf(p * float64(len(values)-1))
		return values[int(i)]*(1-frac) + values[min(int(i)+1, len(values)-1)]*frac
	}
	return Interval{Median: at(0.5), Lo: at(0.16), Hi: at(0.84)}
}

// thin returns at most n evenly spaced elements.
func thin[T any](all []T, n int) []T {
	out := make([]T, min(n, len(all)))
	for i := range out {
		out[i] = all[i*len(all)/len(out)]
	}
	return out
}

func mapped[T, U any](all []T, f func(T) U) []U {
	out := make([]U, len(all))
	for i, v := range all {
		out[i] = f(v)
	}
	return out
}

// add takes in the posterior of one part.
func (m *ModelFit) add(bands []lightcurve.Band, post *nuts.Posterior, most int, times []float64, rng *rand.Rand) {
	var draws []*realisation
	shapes := map[string]int{}
	for _, d := range thin(slices.Concat(post.Chains...), most) {
		r := d.Target.(model).realise(d.X, rng)
		draws = append(draws, &r)
		shapes[r.shape]++
	}
	m.Shape = slices.MaxFunc(slices.Sorted(maps.Keys(shapes)), func(a, b string) int { return cmp.Compare(shapes[a], shapes[b]) })
	m.Scatter = interval(mapped(draws, func(r *realisation) float64 { return r.scatter })).Median
	m.LogEvidence += post.LogEvidence

	some := thin(draws, curveDraws)
	total := func(r *realisation) float64 { return floats.Sum(r.chi2) }
	slices.SortStableFunc(draws, func(a, b *realisation) int { return cmp.Compare(total(a), total(b)) })
	totals := mapped(draws, total)
	// The paper's "median-deviance DIC". It hardly penalises parameters.
	m.DIC += 2*stat.Mean(totals, nil) - interval(totals).Median

	if m.Chi2 == nil {
		m.Chi2 = map[lightcurve.Band]Interval{}
	}
	for j, band := range bands {
		m.Chi2[band] = interval(mapped(draws, func(r *realisation) float64 { return r.chi2[j] }))
		m.Curves = append(m.Curves, bandCurve(band, j, some, draws[0], times))
	}
}

// bandCurve summarises the curves of some draws in their band j.
func bandCurve(band lightcurve.Band, j int, draws []*realisation, best *realisation, times []float64) BandCurve {
	curve := BandCurve{Band: band}
	fluxes, shares := make([]float64, len(draws)), make([]float64, len(draws))
	for _, t := range times {
		for i, r := range draws {
			first, second := r.flux(j, t)
			fluxes[i], shares[i] = first+second, 0
			if second != 0 {
				// Noise takes a faint image's flux below zero, which must not make a share unbounded.
				shares[i] = math.Abs(second) / (math.Abs(first) + math.Abs(second))
			}
		}
		credible := interval(fluxes)
		curve.Lo, curve.Hi = append(curve.Lo, rounded(credible.Lo)), append(curve.Hi, rounded(credible.Hi))
		curve.Median = append(curve.Median, rounded(credible.Median))
		curve.Second = append(curve.Second, rounded(credible.Median*interval(shares).Median))
		first, second := best.flux(j, t)
		curve.Best = append(curve.Best, rounded(first+second))
	}
	if !slices.ContainsFunc(curve.Second, func(v float64) bool { return v != 0 }) {
		curve.Second = []float64{}
	}
	return curve
}

// rounded keeps a model flux to 0.001 nJy, which halves its length in JSON.
func rounded(flux float64) float64 { return math.Round(flux*1000) / 1000 }

func (f *Fit) describeLens(c comparison, lens *lensPrior, rng *rand.Rand) {
	post, sampler := c.chains, c.sampler
	for _, d := range slices.Concat(c.two.Chains...) {
		f.posterior = append(f.posterior, lens.draw(d.X))
	}
	f.Drift.correctDelays(f.posterior, rng)
	f.Draws = thin(f.posterior, shownDraws)
	f.Delay, f.Mu = intervals(f.posterior)
	f.Modes = delayModes(f.posterior)
	f.Diagnostics = Diagnostics{Sampler: sampler, Draws: len(f.posterior), Divergent: post.Divergent, Steps: post.Steps}
	if sampler == SamplerNUTS {
		delay := nuts.Diagnose(post.Series(func(d nuts.Draw) float64 { return lens.draw(d.X).Delay }))
		mu := nuts.Diagnose(post.Series(func(d nuts.Draw) float64 { return lens.draw(d.X).Mu }))
		f.Diagnostics.RHatDelay, f.Diagnostics.ESSDelay = delay.RHat, delay.ESS
		f.Diagnostics.RHatMu, f.Diagnostics.ESSMu = mu.RHat, mu.ESS
	}
}

func intervals(draws []Draw) (delay, mu Interval) {
	return interval(mapped(draws, func(d Draw) float64 { return d.Delay })), interval(mapped(draws, func(d Draw) float64 { return d.Mu }))
}

// findPeaks dates the first image's maximum, summed over bands, within the
// span of the data, outside which the curve is an extrapolation.
func (f *Fit) findPeaks() {
	first, last := f.Photometry[0].MJD, f.Photometry[len(f.Photometry)-1].MJD
	f.FirstPeak = first
	highest := math.Inf(-1)
	for i, t := range f.CurveMJD {
		flux := 0.0
		for _, c := range f.TwoImages.Curves {
			flux += c.Median[i]
			if len(c.Second) > 0 {
				flux -= c.Second[i]
			}
		}
		if t >= first && t <= last && flux > highest {
			highest, f.FirstPeak = flux, t
		}
	}
	f.SecondPeak = f.FirstPeak + f.Delay.Median
}

// Probability is the posterior probability, under two images, of the draws that in accepts.
func (f *Fit) Probability(in func(Draw) bool) float64 {
	draws := f.posterior
	if draws == nil { // a decoded Fit has only the thinned draws
		draws = f.Draws
	}
	n := 0
	for _, d := range draws {
		if in(d) {
			n++
		}
	}
	return float64(n) / float64(max(1, len(draws)))
}
