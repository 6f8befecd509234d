package fitter

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/snblend/snblend/fitter/nuts"
	"github.com/snblend/snblend/lightcurve"
)

// The second image of a [cauchyScene] comes this many days after the first.
const cauchyTrueDelay = 24

// cauchyScene is a supernova seen in g and r every day and a half, at a peak signal-to-noise ratio near 40.
type cauchyScene struct {
	mu       float64
	outliers map[float64]float64 // errors added to both bands, by day
}

func (objectData cauchyScene) prepare(t *testing.T, likelihood Likelihood) *Data {
	t.Helper()
	const noise = 100 // nJy
	rng := rand.New(rand.NewPCG(11, 12))
	image := func(day float64) float64 {
		if day <= 0 {
			return 0
		}
		distance := math.Log(day/20) / 0.4
		return 4000 * math.Exp(-distance*distance/2)
	}
	var curve lightcurve.Curve
	for day := 0.0; day < 80; day += 1.5 {
		for _, band := range []lightcurve.Band{lightcurve.G, lightcurve.R} {
			flux := image(day) + objectData.mu*image(day-cauchyTrueDelay) + noise*(rng.NormFloat64()+objectData.outliers[day])
			curve = append(curve, lightcurve.Point{MJD: 60000 + day, Band: band, Flux: flux, FluxErr: noise})
		}
	}
	s := Paper()
	s.Chebyshev.Likelihood = likelihood
	s.Sampler.Warmup = 200
	s.Sampler.Draws = 200
	d, err := Prepare(curve, s)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func (objectData cauchyScene) fit(t *testing.T, likelihood Likelihood) *Fit {
	t.Helper()
	f := mustFit(t, objectData.prepare(t, likelihood), 1)
	t.Logf("%s: score %.1f, delay %.1f, mu %.2f, DIC %+.1f, %+v", likelihood, f.Score, f.Delay, f.Mu, f.DeltaDIC, f.Diagnostics)
	return f
}

// unevenCauchyModel has random weights, so that the whitening takes part in what is tested.
func unevenCauchyModel(d *Data, bands []BandPeak, lens *lensPrior) *cauchyModel {
	rng := rand.New(rand.NewPCG(5, 6))
	m := newCauchyModel(d, bands, lens)
	for _, points := range m.points {
		for i := range points {
			points[i].weight = rng.Float64()
		}
	}
	return m
}

func TestCauchyGradient(t *testing.T) {
	d := cauchyScene{mu: 0.7}.prepare(t, LikelihoodCauchy)
	g := []float64{2.5, 0.8, -1, 0.5, -1, 2, 0.3}
	r := []float64{3, -0.4, -0.8, -1.5, 0.2, 0.7, -2}
	checkGradient(t, unevenCauchyModel(d, d.Bands[:1], nil), g)
	for _, logit := range []float64{-2, 0.4, 3} {
		checkGradient(t, unevenCauchyModel(d, d.Bands, d.settings.Lens.compile()), slices.Concat(g, r, []float64{-0.5, logit}))
	}
}

// The ratio of the two likelihoods, averaged over the Cauchy posterior, ties its evidence
// to the Gaussian one, which is computed by other code: Z_gauss = Z_cauchy E[L_gauss / L_cauchy].
// A few points, errors above the flux and a narrow prior keep that ratio from varying wildly.
func TestCauchyEvidenceAgreesWithTheGaussianAfterReweighting(t *testing.T) {
	d := cauchyScene{mu: 0.7}.prepare(t, LikelihoodCauchy)
	d.settings.Chebyshev.TermSD = 0.3
	d.Points = thin(d.Points, 5)
	for i := range d.Points {
		d.Points[i].FluxErr = 8000
	}
	sampler := Paper().Sampler
	sampler.Warmup = 300
	sampler.Draws = 3000
	rng := rand.New(rand.NewPCG(1, 2))
	sample := func(modes []nuts.Mode, err error) *nuts.Posterior {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		posterior, err := nuts.Sample(t.Context(), modes, sampler, rng)
		if err != nil {
			t.Fatal(err)
		}
		return posterior
	}
	for _, lens := range []*lensPrior{nil, d.settings.Lens.compile()} {
		bands := d.Bands
		if lens == nil {
			bands = bands[:1]
		}
		posterior := sample(cauchyModes(t.Context(), d, bands, lens))
		draws := slices.Concat(posterior.Chains...)
		meanRatio := 0.0
		for _, draw := range draws {
			curve := draw.Target.(model).realise(draw.X, rng)
			ratio := 1.0
			for j, band := range bands {
				for _, p := range d.Points.In(band.Band) {
					first, second := curve.flux(j, p.MJD)
					cauchy := distuv.StudentsT{Mu: first + second, Sigma: p.FluxErr, Nu: 1}
					normal := distuv.Normal{Mu: first + second, Sigma: p.FluxErr}
					ratio *= normal.Prob(p.Flux) / cauchy.Prob(p.Flux)
				}
			}
			meanRatio += ratio / float64(len(draws))
		}
		got := posterior.LogEvidence + math.Log(meanRatio)
		want := sample(gaussianModes(t.Context(), d, bands, lens)).LogEvidence
		t.Logf("%d bands: %.3f by reweighting, %.3f directly", len(bands), got, want)
		if math.Abs(got-want) > 0.1 {
			t.Errorf("%d bands: Gaussian log evidence %.3f by reweighting, %.3f directly", len(bands), got, want)
		}
	}
}

func TestCauchyChiSquareIsTheDevianceOfTheCurveAndSurvivesReweighing(t *testing.T) {
	d := cauchyScene{mu: 0.7, outliers: map[float64]float64{30: 25}}.prepare(t, LikelihoodCauchy)
	m := unevenCauchyModel(d, d.Bands, d.settings.Lens.compile())
	x := []float64{2.5, 0.8, -1, 0.5, -1, 2, 0.3, 3, -0.4, -0.8, -1.5, 0.2, 0.7, -2, -0.5, 0}
	before := m.realise(x, nil)
	moved := m.reweigh([]nuts.Mode{{Peak: nuts.Peak{X: x}}})
	after := m.realise(moved[0], nil)
	for j, band := range d.Bands {
		want := 0.0
		for _, p := range d.Points.In(band.Band) {
			first, second := before.flux(j, p.MJD)
			r := (first + second - p.Flux) / p.FluxErr
			want += 2 * math.Log1p(r*r)
		}
		if math.Abs(before.chi2[j]-want) > 1e-6 || math.Abs(after.chi2[j]-want) > 1e-6 {
			t.Errorf("%s: chi-square %v, and %v in the new coordinates; the curve's deviance is %v", band.Band, before.chi2[j], after.chi2[j], want)
		}
	}
}

func checkCauchyFindsTheDouble(t *testing.T, f *Fit, mu float64) {
	t.Helper()
	if f.Score < 5 || f.DeltaDIC >= 0 || math.Abs(f.Delay.Median-cauchyTrueDelay) > 1 || math.Abs(f.Mu.Median-mu) > 0.1 {
		t.Errorf("score %.1f, DIC %+.1f, delay %+v, mu %+v: want a clear double at %v d and %v", f.Score, f.DeltaDIC, f.Delay, f.Mu, cauchyTrueDelay, mu)
	}
	if d := f.Diagnostics; d.RHatDelay >= 1.05 || d.RHatMu >= 1.05 || d.Divergent >= 0.02 {
		t.Errorf("the chains have not converged: %+v", d)
	}
}

func TestCauchyFindsACleanDouble(t *testing.T) {
	objectData := cauchyScene{mu: 0.7}
	checkCauchyFindsTheDouble(t, objectData.fit(t, LikelihoodCauchy), objectData.mu)
}

func TestCauchyRejectsASingle(t *testing.T) {
	if f := (cauchyScene{}).fit(t, LikelihoodCauchy); f.Score >= 0 {
		t.Errorf("a single scores %.1f", f.Score)
	}
}

func TestCauchyTakesNoOutliersForASecondImage(t *testing.T) {
	objectData := cauchyScene{outliers: map[float64]float64{45: 15, 48: 20}}
	if f := objectData.fit(t, LikelihoodGaussian); f.Score < 5 {
		t.Errorf("the outliers are meant to mislead the Gaussian fit, but it scores %.1f", f.Score)
	}
	if f := objectData.fit(t, LikelihoodCauchy); f.Score >= 0 {
		t.Errorf("a single with outliers scores %.1f", f.Score)
	}
}

func TestCauchyFindsADoubleWhoseGaussianModesOutliersHaveMoved(t *testing.T) {
	objectData := cauchyScene{mu: 0.7, outliers: map[float64]float64{33: 25, 43.5: -30, 60: 30, 63: 30}}
	if f := objectData.fit(t, LikelihoodGaussian); math.Abs(f.Delay.Median-cauchyTrueDelay) < 5 {
		t.Errorf("the outliers are meant to mislead the Gaussian fit, but its delay is %+v", f.Delay)
	}
	checkCauchyFindsTheDouble(t, objectData.fit(t, LikelihoodCauchy), objectData.mu)
}

func TestLikelihoodIsGaussianUnlessCauchyIsNamed(t *testing.T) {
	objectData := cauchyScene{mu: 0.7}
	if !reflect.DeepEqual(objectData.fit(t, ""), objectData.fit(t, DefaultChebyshev().Likelihood)) {
		t.Error("the zero value and the default give different fits")
	}
	s := Paper()
	s.Chebyshev.Likelihood = "student"
	if err := s.Validate(); err == nil || !strings.Contains(err.Error(), "use gaussian or cauchy") {
		t.Errorf("err = %v, want the choices named", err)
	}
}
