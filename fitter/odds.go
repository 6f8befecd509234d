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

// These name the accounts that have no class of their own.
const (
	classVariable = "variable" // a source that varies all the time
	classPeculiar = "peculiar" // an unlensed supernova that is unlike its class
)

const (
	// activeSupernova is the share of supernovae that seem to vary far from their peak,
	// through a bad reference image or an active nucleus beside them.
	activeSupernova = 0.001
	// These keep a probability from rounding to 0 or 1.
	minLogOdds, maxLogOdds = -600, 30
	// sourceDraws are the draws behind a redshift and a magnification.
	sourceDraws = 300
)

// rivals is what the odds of a lens depend on, besides the draws of the two models.
type rivals struct {
	variable variable.Evidence
	// logVariableHost is the log likelihood of the galaxy if the source is a variable.
	logVariableHost float64
	logComplete     float64 // see [Sky.FaintLimit]
	active          bool
	logPriorOdds    float64
	// logAny and logAnyWithHost turn the evidence of the shape alone into the rate of
	// such data, were every supernova as likely to look so as that prior says.
	logAny, logAnyWithHost float64
}

func newRivals(d *Data, s *scene, points lightcurve.Curve) *rivals {
	rate, withHost := census.AnySupernova(math.Log(s.obs.Unit), s.galaxy)
	return &rivals{
		logComplete: d.settings.Population.Sky.logComplete(lightcurve.Magnitude(s.obs.Unit)),
		logAny:      math.Log(rate / population.FreeDensity), logAnyWithHost: math.Log(withHost / population.FreeDensity),
		variable: variable.Weigh(points), logVariableHost: math.Log(s.galaxy.Variable()),
		active: len(d.Activity) > 0, logPriorOdds: math.Log(d.settings.Population.Sky.lensedPerUnlensed()),
	}
}

// weigh compares all accounts. With Z an account's evidence, which is the rate at which
// it makes such data,
//
//	odds = (Z_lensed,1 + Z_lensed,2) / (Z_unlensed + Z_other transients + Z_variable)
//
// where 1 and 2 are the one-image and the two-image model.
func (r *rivals) weigh(one, two *reweighted, rng *rand.Rand) Lensing {
	both := one.join(two)
	// An account that none of the draws supports is taken to be this far behind the
	// shape alone, which keeps every term finite.
	const behind = 60
	least := one.logEvidence(shapeAlone) - behind
	evidence := func(draws *reweighted, a account) float64 { return max(draws.logEvidence(a), least) }

	logActive := 0.0
	if r.active {
		logActive = math.Log(activeSupernova)
	}
	logPeculiar := both.logEvidence(peculiar)
	logUnlensed := logAdd(evidence(one, unlensed), logPeculiar+r.logAny)
	logPeculiarWithDrift := both.logEvidence(peculiarWithDrift)
	logSupernovae := max(least, logPeculiarWithDrift+r.logAnyWithHost)
	logWithoutDrift := max(least, logPeculiar+r.logAnyWithHost)
	logOthers := r.variable.LogRate + r.logVariableHost
	best := classEvidence{name: classPeculiar, logEvidence: logSupernovae + logActive}
	if logOthers > best.logEvidence {
		best = classEvidence{name: classVariable, logEvidence: logOthers}
	}
	for _, e := range one.byClass(unlensedWithHost) {
		if e.supernova {
			logSupernovae = logAdd(logSupernovae, e.logEvidence)
			logWithoutDrift = logAdd(logWithoutDrift, e.logEvidence)
			e.logEvidence += logActive
		} else {
			logOthers = logAdd(logOthers, e.logEvidence)
		}
		if e.logEvidence > best.logEvidence {
			best = e
		}
	}
	logRivals := logAdd(logSupernovae+logActive, logOthers)
	logLensed := evidence(both, lensedWithDrift) + logActive + r.logComplete

	l := Lensing{Variability: Variability{Score: max(r.variable.LogFree, least) - two.logEvidence(shapeAlone), Active: r.active}}
	withoutHost := evidence(both, lensed) - logUnlensed
	withHost := evidence(both, lensedWithHost) - logWithoutDrift
	asOneImage := evidence(one, magnified) - logAdd(evidence(one, unlensed), one.logEvidence(peculiar)+r.logAny)
	l.Evidence = Evidence{
		Prior:        r.logPriorOdds + r.logComplete,
		Brightness:   asOneImage - r.logPriorOdds,
		Delay:        withoutHost - asOneImage,
		Host:         withHost - withoutHost,
		Drift:        evidence(both, lensedWithDrift) - logSupernovae - withHost,
		NotSupernova: logSupernovae + logActive - logRivals,
	}
	l.PLensed = 1 / (1 + math.Exp(-min(max(l.Evidence.LogOdds(), minLogOdds), maxLogOdds)))
	l.describeSource(both, rng)
	l.Alternative = describeAlternative(one, best, rng)
	l.Alternative.Probability = math.Exp(best.logEvidence - logAdd(logRivals, logLensed))
	return l
}

// pairs returns the posterior of two images. Its prior is that of real lenses, which
// knows that most delays are short and most sources no type Ia, together with a trace of
// that of the shape alone, which takes over for a pair that no real lens would make.
func (r *rivals) pairs(two *reweighted, rng *rand.Rand) *nuts.Posterior {
	const trace = 1e-6 // of all supernovae
	logParts := make([]float64, len(two.draws))
	for i := range logParts {
		logParts[i] = logAdd(two.logPart[lensedSource][i], math.Log(trace)+r.logAnyWithHost+two.logPart[shapeWithDrift][i])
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
