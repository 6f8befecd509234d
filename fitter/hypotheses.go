package fitter

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/snblend/snblend/fitter/internal/census"
	"github.com/snblend/snblend/fitter/internal/population"
	"github.com/snblend/snblend/fitter/nuts"
)

// hypothesis is one prior over the class, the peak time, the features and the second
// image. The likelihood is the same under all of them, so one set of draws serves all:
// a hypothesis's evidence is that of the draws' own prior times the mean, over the
// draws, of its prior over theirs. A lens with negligible delays thus costs no new fit.
type hypothesis int

const (
	shapeAlone     hypothesis = iota // the brightness is free
	shapeWithDrift                   // the same, with the positions too
	// peculiar also leaves it free, and has the shares of [census.Calibration].
	peculiar
	// The others are rates, from package census.
	unlensed         // a supernova, with nothing known of its galaxy
	magnified        // a lensed one, as if every lens showed as one image
	lensed           // a lensed one
	lensedWithHost   // the same, with what is known of its galaxy
	unlensedWithHost // a supernova or any other transient, likewise
	lensedWithDrift  // lensedWithHost, with the positions too
	lensedSource     // lensedWithDrift before its calibration, which describes the source
	hypothesisCount
)

// byHypothesis holds a natural log for each hypothesis.
type byHypothesis [hypothesisCount]float64

func impossible() (b byHypothesis) {
	for a := range b {
		b[a] = math.Inf(-1)
	}
	return b
}

// logWeights returns each hypothesis's prior at x over the model's own.
func (m *populationModel) logWeights(x []float64) byHypothesis {
	x, pair := m.firstImage(x)
	w := impossible()
	w[shapeAlone] = m.logShapeShare - m.logShare
	w[peculiar] = m.logPeculiarShare - m.logShare
	own := m.logShare + m.view.prior.Astrophysical(x, nil)
	if m.lens != nil {
		ownLens := m.lens.logDensity(pair)
		w[shapeAlone] += m.shapeLens.logDensity(pair) - ownLens
		own += ownLens
	}
	logDrift := m.logDrift(x, pair)
	if m.lens != nil {
		w[shapeWithDrift] = w[shapeAlone] + logDrift
	}
	if m.view.cell == nil {
		return w
	}
	var buffer [population.MaxFeatures]float64
	rates := m.view.cell.Rates(m.features(x, &buffer), census.Pair(pair), m.galaxy)
	w[unlensedWithHost] = finite(math.Log(rates.UnlensedWithHost) - own)
	if m.class.supernova() {
		w[unlensed] = finite(math.Log(rates.Unlensed) - own)
		w[magnified] = finite(math.Log(rates.Magnified) - own)
		w[lensed] = finite(math.Log(rates.Lensed) - own)
		w[lensedWithHost] = finite(math.Log(rates.LensedWithHost) - own)
		w[lensedSource] = finite(math.Log(rates.Uncalibrated) - own + logDrift)
		w[lensedWithDrift] = w[lensedWithHost] + logDrift
	}
	return w
}

// drawShare is each hypothesis's claim on the draws. Those that only split the log odds
// into its terms need less.
var drawShare = [hypothesisCount]float64{
	shapeAlone: 0.6, shapeWithDrift: 0.4, peculiar: 0.5, unlensed: 0.2, unlensedWithHost: 1,
	lensed: 0.2, lensedWithHost: 0.2, lensedWithDrift: 0.8, lensedSource: 0.5,
}

// balance sets the share of each peak's model so that every hypothesis gets draws where
// its own posterior lies, however unlikely the others find that: umbrella sampling.
// It takes the log of each peak's mass, or of its height, and returns what the new
// share adds to that.
func balance(peaks []nuts.Peak, logMass []float64) (added []float64) {
	weights := make([]byHypothesis, len(peaks))
	total := impossible()
	for i, p := range peaks {
		weights[i] = p.Target.(*populationModel).logWeights(p.X)
		for a, w := range weights[i] {
			total[a] = logAdd(total[a], logMass[i]+w)
		}
	}
	// A model with several peaks takes the largest factor that any needs, but none that
	// gives its heaviest more than a whole hypothesis's claim. One that no hypothesis needs
	// keeps a trace of mass, so that every share is finite.
	const logTrace = -100
	type need struct{ logFactor, heaviest float64 }
	needs := map[nuts.Target]need{}
	for i, p := range peaks {
		logFactor := math.Inf(-1)
		for a, w := range weights[i] {
			if w > math.Inf(-1) {
				logFactor = logAdd(logFactor, math.Log(drawShare[a])+w-total[a])
			}
		}
		n, seen := needs[p.Target]
		if !seen {
			n = need{logFactor: logFactor, heaviest: logMass[i]}
		}
		needs[p.Target] = need{logFactor: max(n.logFactor, logFactor), heaviest: max(n.heaviest, logMass[i])}
	}
	factor := func(n need) float64 { return min(max(n.logFactor, logTrace-n.heaviest), 1-n.heaviest) }
	for target, n := range needs {
		target.(*populationModel).logShare += factor(n)
	}
	for _, p := range peaks {
		added = append(added, factor(needs[p.Target]))
	}
	return added
}

func logAdd(a, b float64) float64 {
	a, b = max(a, b), min(a, b)
	if math.IsInf(b, -1) {
		return a
	}
	return a + math.Log1p(math.Exp(b-a))
}

// reweighted is a model's draws, each with its part in every hypothesis's evidence.
type reweighted struct {
	draws   []nuts.Draw
	logPart [hypothesisCount][]float64
}

func reweigh(post *nuts.Posterior) *reweighted {
	r := &reweighted{}
	var logShares []float64
	r.draws, logShares = post.Weighted()
	// Neighbours in a chain are much alike, and a draw's weights cost as much as its density.
	most := len(r.draws)
	if len(post.Chains) > 1 {
		most = max(600, most/3)
	}
	dropped := math.Log(float64(len(r.draws)) / float64(min(most, len(r.draws))))
	r.draws, logShares = thin(r.draws, most), thin(logShares, most)
	for a := range r.logPart {
		r.logPart[a] = make([]float64, len(r.draws))
	}
	for i, d := range r.draws {
		for a, w := range d.Target.(*populationModel).logWeights(d.X) {
			r.logPart[a][i] = post.LogEvidence + logShares[i] + dropped + w
		}
	}
	return r
}

func (r *reweighted) logEvidence(a hypothesis) float64 { return floats.LogSumExp(r.logPart[a]) }

// posterior resamples the draws under a hypothesis. It is nil if that has none of them.
func (r *reweighted) posterior(a hypothesis, rng *rand.Rand) *nuts.Posterior {
	return r.resample(r.logPart[a], rng)
}

func (r *reweighted) resample(logParts []float64, rng *rand.Rand) *nuts.Posterior {
	post := &nuts.Posterior{LogEvidence: floats.LogSumExp(logParts), Chains: make([][]nuts.Draw, 1)}
	if math.IsInf(post.LogEvidence, -1) {
		return nil
	}
	for _, i := range nuts.Resample(logParts, rng) {
		post.Chains[0] = append(post.Chains[0], r.draws[i])
	}
	return post
}

// join returns the draws of both models together.
func (r *reweighted) join(other *reweighted) *reweighted {
	both := &reweighted{draws: slices.Concat(r.draws, other.draws)}
	for a := range both.logPart {
		both.logPart[a] = slices.Concat(r.logPart[a], other.logPart[a])
	}
	return both
}

// classEvidence is one class's part in a hypothesis's evidence.
type classEvidence struct {
	name        string
	supernova   bool
	logEvidence float64
}

// byClass returns the classes that have draws, the likeliest under the hypothesis first.
func (r *reweighted) byClass(a hypothesis) (classes []classEvidence) {
	for i, d := range r.draws {
		c := d.Target.(*populationModel).class
		at := slices.IndexFunc(classes, func(e classEvidence) bool { return e.name == c.Name })
		if at < 0 {
			at = len(classes)
			classes = append(classes, classEvidence{name: c.Name, supernova: c.supernova(), logEvidence: math.Inf(-1)})
		}
		classes[at].logEvidence = logAdd(classes[at].logEvidence, r.logPart[a][i])
	}
	slices.SortStableFunc(classes, func(a, b classEvidence) int { return cmp.Compare(b.logEvidence, a.logEvidence) })
	return classes
}
