package fitter

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/snblend/snblend/fitter/internal/census"
	"github.com/snblend/snblend/fitter/internal/population"
	"github.com/snblend/snblend/lightcurve"
)

// bruteForce holds evidences that were found with no search, chain or reweighting.
type bruteForce struct {
	shape, peculiar                      float64
	unlensed, unlensedWithHost, impostor float64
	lensedWithHost, magnified            float64
}

// integrate sums likelihood times prior over every model, by plain Monte Carlo from one
// wide Gaussian in the first image's own coordinates. It needs a light curve in one band.
func integrate(d *Data, byClass [][]*populationModel, shares Classes, images int) (z bruteForce) {
	rng, lens := rand.New(rand.NewPCG(1, 2)), d.settings.Lens
	gaussian := func(x, mean, sd float64) float64 {
		return math.Exp(-(x-mean)*(x-mean)/(2*sd*sd)) / (sd * math.Sqrt(2*math.Pi))
	}
	for _, models := range byClass {
		for number, m := range models {
			share := 0.0
			if m.class.Name == "ia" { // the only class of the test on shape, flat in ln(1 + z)
				share = min(max(math.Log1p(shares.MaxRedshift)-0.1*float64(number), 0), 0.1) / math.Log1p(shares.MaxRedshift)
			}
			draws := 4000
			if share > 0 { // few models make up the evidence on shape alone
				draws = 30000 * images * images
			}
			for range draws {
				weight := 1 / float64(draws)
				draw := func(mean, sd float64) float64 {
					value := mean + sd*rng.NormFloat64()
					weight /= gaussian(value, mean, sd)
					return value
				}
				var pair Draw
				pairPrior := 1.0
				if images == 2 {
					pair = Draw{Delay: lens.MinDelay + (lens.MaxDelay-lens.MinDelay)*rng.Float64(), Mu: math.Exp(draw(0, 1.2))}
					weight *= lens.MaxDelay - lens.MinDelay
					inside := (math.Erf((lens.MaxDelay-10)/50/math.Sqrt2) - math.Erf((lens.MinDelay-10)/50/math.Sqrt2)) / 2
					pairPrior = gaussian(pair.Delay, 10, 50) / inside * gaussian(math.Log(pair.Mu), 0, 0.6)
				}
				x := make([]float64, population.Amplitudes+1)
				x[population.PeakTime] = draw(-pair.Delay*pair.Mu/(1+pair.Mu), 12)
				x[population.LogScatter], x[population.LogVariation] = draw(0, 0.3), draw(0, 0.3)
				x[population.LogStretch] = draw(m.view.prior.LogStretch(), 0.35)
				x[population.Amplitudes] = draw(-0.2-math.Log1p(pair.Mu), 0.4)
				logp, _, _ := m.likelihood.LogDensity(x, nil, population.Second(pair))
				if images == 2 {
					penalty, _, _ := m.priorPenalty(x[population.PeakTime], pair.Delay)
					logp += penalty
				}
				z.shape += weight * math.Exp(logp) * share * pairPrior
				z.peculiar += weight * math.Exp(logp) * m.class.peculiarShare(images) / float64(len(models)) * math.Exp(logLens(m, pair))

				weight *= math.Exp(logp - m.view.prior.Astrophysical(x, nil))
				rates := m.view.cell.Rates([]float64{x[population.LogStretch], x[population.Amplitudes] + math.Log(m.obs.Unit)}, census.Pair(pair), m.galaxy)
				if !m.class.supernova() {
					z.impostor += weight * rates.UnlensedWithHost
					continue
				}
				z.unlensed += weight * rates.Unlensed
				z.unlensedWithHost += weight * rates.UnlensedWithHost
				z.lensedWithHost += weight * rates.LensedWithHost
				z.magnified += weight * rates.Magnified
			}
		}
	}
	return z
}

// logLens is the prior of a pair as it is sampled, which peculiar supernovae follow.
func logLens(m *populationModel, pair Draw) float64 {
	if m.lens == nil {
		return 0
	}
	return m.lens.logDensity(pair)
}

func TestTheEvidenceIsThatOfBruteForce(t *testing.T) {
	s := Stream()
	s.Screen, s.Sampler.TargetESS = Screen{}, 0
	s.Population.OneImage, s.Population.TwoImages = Classes{Ia: 1, MaxRedshift: 0.8}, Classes{Ia: 1, MaxRedshift: 0.5}
	var curve lightcurve.Curve
	for i, flux := range []float64{0, 10, 32, 42, 36, 25, 17, 8, 6} {
		curve = append(curve, lightcurve.Point{MJD: 60000 + 11*float64(i), Band: "r", Flux: 1000 * flux, FluxErr: 6000})
	}
	d, err := Prepare(curve, s)
	if err != nil {
		t.Fatal(err)
	}
	d.Host = &Host{Listed: true, Z: new(0.3), ZErr: new(0.03), MagR: new(19.6), Offset: new(0.3)}
	f := mustFit(t, d, 1)

	h, oneImage, twoImages := s.Population.observe(d)
	one, two := integrate(d, oneImage.byClass, s.Population.OneImage, 1), integrate(d, twoImages.byClass, s.Population.TwoImages, 2)
	r := h.oddsInputs
	supernovae := one.unlensedWithHost + (one.peculiar+two.peculiar)*math.Exp(r.logAnyWithHost)
	oddsInputs := supernovae + one.impostor + math.Exp(r.variable.LogRate+r.logVariableHost)
	odds := (one.lensedWithHost + two.lensedWithHost) / oddsInputs
	for _, c := range []struct {
		name      string
		got, want float64
	}{
		{name: "ln evidence of one image", got: f.OneImage.LogEvidence, want: math.Log(one.shape)},
		{name: "ln evidence of two", got: f.TwoImages.LogEvidence, want: math.Log(two.shape)},
		{name: "score", got: f.Score, want: math.Log(two.shape / one.shape)},
		{name: "ln odds", got: math.Log(f.PLensed / (1 - f.PLensed)), want: math.Log(odds)},
		{name: "the sum of the terms", got: f.Evidence.LogOdds(), want: math.Log(odds)},
		{name: "prior and brightness", got: f.Evidence.Prior + f.Evidence.Brightness, want: math.Log(one.magnified / (one.unlensed + one.peculiar*math.Exp(r.logAny)))},
		{name: "the loss to what is no supernova", got: f.Evidence.NotSupernova, want: math.Log(supernovae / oddsInputs)},
	} {
		t.Logf("%s: %.3f, by brute force %.3f", c.name, c.got, c.want)
		if !(math.Abs(c.got-c.want) <= 0.2) {
			t.Errorf("%s is %.2f, and by brute force %.2f", c.name, c.got, c.want)
		}
	}
}

func TestTheFingerprintFollowsWhatAFitDependsOn(t *testing.T) {
	changes := func(s Settings, change func(*Settings)) bool {
		before := s.Fingerprint()
		change(&s)
		return s.Fingerprint() != before
	}
	ofChebyshev := func(s *Settings) { s.Chebyshev.TermSD++ }
	ofPopulation := func(s *Settings) { s.Population.DustSD++ }
	ofClasses := func(s *Settings) { s.Population.Added = &AddedClasses{digest: [32]byte{1}} }
	spelling := func(s *Settings) { s.Population.Sky, s.Chebyshev.Likelihood = Sky{}, "" }
	got := []bool{
		changes(Paper(), ofChebyshev), changes(Stream(), ofPopulation), changes(Stream(), ofClasses),
		changes(Stream(), ofChebyshev), changes(Paper(), ofPopulation), changes(Paper(), spelling), changes(Stream(), spelling),
	}
	if want := []bool{true, true, true, false, false, false, false}; !slices.Equal(got, want) {
		t.Errorf("changed: %v, want %v", got, want)
	}
}
