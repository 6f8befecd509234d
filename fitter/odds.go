package fitter

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/snblend/snblend/fitter/internal/census"
	"github.com/snblend/snblend/fitter/internal/population"
	"github.com/snblend/snblend/fitter/internal/variable"
	"github.com/snblend/snblend/fitter/nuts"
	"github.com/snblend/snblend/lightcurve"
)

// These name the hypotheses that have no class of their own.
const (
	classVariable = "variable" // a source that varies all the time
	classPeculiar = "peculiar" // an unlensed supernova that is unlike its class
)

const (
	// activeSupernova is the share of supernovae that seem to vary far from their peak,
	// through a bad reference image or an active nucleus beside them.
	activeSupernova = 0.001
	// supernovaOnAGN is how often a supernova lies on a catalogued active nucleus, about 1%,
	// over how often a variable source or a nuclear flare does, about 30%. Both are estimates.
	supernovaOnAGN = 1.0 / 30
	// These keep a probability from rounding to 0 or 1.
	minLogOdds, maxLogOdds = -600, 30
	// sourceDraws are the draws behind a redshift and a magnification.
	sourceDraws = 300
)

// oddsInputs is what the odds of a lens depend on, besides the draws of the two models.
type oddsInputs struct {
	variable variable.Evidence
	// logVariableHost is the log likelihood of the galaxy if the source is a variable.
	logVariableHost float64
	logComplete     float64 // see [Sky.FaintLimit]
	active          bool
	onAGN           bool    // see [Host.AGN]
	wandering       float64 // see [Sky.wandering]
	logPriorOdds    float64
	// logAny and logAnyWithHost turn the evidence of the shape alone into the rate of
	// such data, were every supernova as likely to look so as that prior says.
	logAny, logAnyWithHost float64
}

func newOddsInputs(d *Data, s *objectData, points lightcurve.Curve) *oddsInputs {
	rate, withHost := census.AnySupernova(math.Log(s.obs.Unit), s.galaxy)
	return &oddsInputs{
		onAGN:       d.Host != nil && d.Host.AGN,
		wandering:   d.settings.Population.Sky.wandering(),
		logComplete: d.settings.Population.Sky.logComplete(lightcurve.Magnitude(s.obs.Unit)),
		logAny:      math.Log(rate / population.FreeDensity), logAnyWithHost: math.Log(withHost / population.FreeDensity),
		variable: variable.Marginalize(points), logVariableHost: math.Log(s.galaxy.Variable()),
		active: len(d.Activity) > 0, logPriorOdds: math.Log(d.settings.Population.Sky.lensedPerUnlensed()),
	}
}

// weigh compares all hypotheses. With Z a hypothesis's evidence, which is the rate at which
// it makes such data,
//
//	odds = (Z_lensed,1 + Z_lensed,2) / (Z_unlensed + Z_peculiar + Z_other + Z_variable)
//
// where 1 and 2 are the one-image and the two-image model.
func (r *oddsInputs) weigh(one, two *reweighted, rng *rand.Rand) Lensing {
	both := one.join(two)
	l, without := r.odds(one, two, both)
	l.describeSource(both, rng)
	l.Alternative = describeAlternative(one, without.best, rng)
	l.Alternative.Probability = math.Exp(without.best.logEvidence - without.all - logAdd(0, l.Evidence.LogOdds()))
	return l
}

// odds returns the probability of a lens with its terms, and the evidence without a lens.
func (r *oddsInputs) odds(one, two, both *reweighted) (Lensing, unlensedEvidence) {
	// A hypothesis that none of the draws supports is taken to be this far behind the
	// shape alone, which keeps every term finite. A lens is further behind still: a light
	// curve that nothing explains, such as one in the wrong unit, is no sign of one.
	const behind, lensBehind = 60, 30
	least := one.logEvidence(shapeAlone) - behind
	evidence := func(draws *reweighted, a hypothesis) float64 { return max(draws.logEvidence(a), least-lensBehind) }
	ordinary := max(one.logEvidence(unlensed), least)

	without := r.withoutLens(one, both, least)

	// Each kind of evidence in turn, as the log odds of a lens over an unlensed supernova.
	asOneImage := evidence(one, magnified) - logAdd(ordinary, one.logEvidence(peculiar)+r.logAny)
	withDelay := evidence(both, lensed) - logAdd(ordinary, both.logEvidence(peculiar)+r.logAny)
	lensWithHost := evidence(both, lensedWithHost)
	withHost := lensWithHost - without.supernovae
	// An unlensed source that wanders is taken to fit its positions as well as a lens would.
	logDrift := evidence(both, lensedWithDrift) - lensWithHost
	withDrift := withHost - logAdd(math.Log1p(-r.wandering)-logDrift, math.Log(r.wandering))
	if logDrift == 0 {
		withDrift = withHost
	}

	l := Lensing{Variability: Variability{Score: max(r.variable.LogFree, least) - two.logEvidence(shapeAlone), Active: r.active}}
	l.Evidence = Evidence{
		Prior:        r.logPriorOdds + r.logComplete,
		Brightness:   asOneImage - r.logPriorOdds,
		Delay:        withDelay - asOneImage,
		Host:         withHost - withDelay,
		Drift:        withDrift - withHost,
		NotSupernova: without.supernovae + r.logActive() + r.logOnAGN() - without.all,
	}
	l.PLensed = 1 / (1 + math.Exp(-min(max(l.Evidence.LogOdds(), minLogOdds), maxLogOdds)))
	return l, without
}

// logActive is the log of the factor on every supernova, lensed or not, that the source's history gives.
func (r *oddsInputs) logActive() float64 {
	if r.active {
		return math.Log(activeSupernova)
	}
	return 0
}

// logOnAGN is the log of the factor that a catalogue's label of an active nucleus gives. It
// spares the peculiar hypothesis, since a nucleus can flare in a supernova's shape at any brightness.
func (r *oddsInputs) logOnAGN() float64 {
	if r.onAGN {
		return math.Log(supernovaOnAGN)
	}
	return 0
}

// unlensedEvidence holds the log evidences of the hypotheses without a lens, with the galaxy.
type unlensedEvidence struct {
	// supernovae includes the peculiar ones, and leaves out the source's history.
	supernovae float64
	all        float64
	best       classEvidence
}

// withoutLens sums the hypotheses without a lens. That of the supernovae is no lower than least.
func (r *oddsInputs) withoutLens(one, both *reweighted, least float64) unlensedEvidence {
	u := unlensedEvidence{supernovae: max(least, both.logEvidence(peculiar)+r.logAnyWithHost), all: math.Inf(-1)}
	classless := []classEvidence{
		{name: classPeculiar, logEvidence: u.supernovae + r.logActive()},
		{name: classVariable, logEvidence: r.variable.LogRate + r.logVariableHost},
	}
	u.best = classless[0]
	for _, e := range append(classless, one.byClass(unlensedWithHost)...) {
		if e.supernova {
			u.supernovae = logAdd(u.supernovae, e.logEvidence)
			e.logEvidence += r.logActive() + r.logOnAGN()
		}
		u.all = logAdd(u.all, e.logEvidence)
		if e.logEvidence > u.best.logEvidence {
			u.best = e
		}
	}
	return u
}

// pairs returns the posterior of two images, given the score. Where the light curve shows
// a pair by itself, that is the posterior on shape and positions, so that an odd
// brightness cannot bend the delay. Where it does not, it is that of real lenses, which
// knows that most delays are short and most sources no type Ia.
func pairs(two *reweighted, score float64, rng *rand.Rand) *nuts.Posterior {
	const evenScore, steepness = 1, 2
	logOddsOfShape := steepness * (score - evenScore)
	ofShape, ofLenses := two.logEvidence(shapeWithDrift), two.logEvidence(lensedSource)
	if math.IsInf(ofShape, -1) || math.IsInf(ofLenses, -1) {
		return two.posterior(shapeWithDrift, rng)
	}
	logParts := make([]float64, len(two.draws))
	for i := range logParts {
		logParts[i] = logAdd(two.logPart[lensedSource][i]-ofLenses, logOddsOfShape+two.logPart[shapeWithDrift][i]-ofShape)
	}
	return two.resample(logParts, rng)
}

// describeSource gives the class, redshift and magnification that a lens would mean.
func (l *Lensing) describeSource(both *reweighted, rng *rand.Rand) {
	post := both.posterior(lensedSource, rng)
	if post == nil {
		return
	}
	l.Class = both.byClass(lensedSource)[0].name
	var redshifts, magnifications []float64
	for _, d := range thin(post.Chains[0], min(sourceDraws, len(post.Chains[0])/4)) {
		source := d.Target.(*populationModel).source(d.X, true, rng)
		redshifts, magnifications = append(redshifts, source.Redshift), append(magnifications, source.Magnification)
	}
	l.Redshift, l.Magnification = interval(redshifts), interval(magnifications)
}

func describeAlternative(one *reweighted, best classEvidence, rng *rand.Rand) Alternative {
	a := Alternative{Class: best.name}
	if best.name == classVariable || best.name == classPeculiar {
		return a
	}
	const most = 25
	draws := slices.DeleteFunc(one.posterior(unlensedWithHost, rng).Chains[0], func(d nuts.Draw) bool {
		return d.Target.(*populationModel).class.Name != best.name
	})
	if len(draws) > 0 {
		a.Redshift = interval(mapped(thin(draws, most), func(d nuts.Draw) float64 {
			return d.Target.(*populationModel).source(d.X, false, rng).Redshift
		})).Median
	}
	return a
}
