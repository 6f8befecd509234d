package population

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/snblend/snblend/fitter/internal/vec"
	"github.com/snblend/snblend/lightcurve"
)

var greenAndRed = []lightcurve.Band{lightcurve.G, lightcurve.R}

// The fit reads a surface through a shape, and the learner through the basis.
func TestShapesAreSmoothAndEqualTheBasis(t *testing.T) {
	const redshift, h = 0.3, 1e-5
	all := slices.Repeat([]float64{1}, vec.Width)
	for _, class := range Classes() {
		s := class.Project(ZTF, greenAndRed, redshift, 0.1)
		red := class.Responses(ZTF, greenAndRed, redshift)[1]
		for phase := FirstPhase - PhaseStep; phase <= FirstPhase+PhaseStep*(pieces+1); phase += PhaseStep / 2 {
			want := 0.0
			red.Basis(phase, func(i int, w float64) { want += w * class.Surface.Mean[i] })
			if got := s.value(1, phase, []float64{1}); math.Abs(got-want) > 1e-12 {
				t.Errorf("%s at %v d: the shape gives %v, the basis %v", class.Name, phase, got, want)
			}
			if kink := (s.value(1, phase+h, all) - 2*s.value(1, phase, all) + s.value(1, phase-h, all)) / h; math.Abs(kink) > 2e-6 {
				t.Errorf("%s at %v d: the derivative jumps by %g", class.Name, phase, kink)
			}
		}
	}
}

func TestATypeIaHasTheColoursAndDeclineOfOne(t *testing.T) {
	ia := Classes()[0].Draw(0, newRand())
	mag := func(band lightcurve.Band, redshift, days float64) float64 {
		return -2.5 * math.Log10(ia.LightCurve(Rubin.Passband(band), redshift, 0)(days))
	}
	for _, c := range []struct {
		name        string
		got, lo, hi float64
	}{
		{name: "g-r at peak", got: mag("g", 0, 0) - mag("r", 0, 0), lo: -0.25, hi: 0.05},
		{name: "decline of g in 15 d", got: mag("g", 0, 15) - mag("g", 0, 0), lo: 0.7, hi: 1.1},
		{name: "the same at z = 0.6, dilated and in i", got: mag("i", 0.6, 24) - mag("i", 0.6, 0), lo: 0.7, hi: 1.1},
		{name: "g-i at z = 0.8, where g sees the ultraviolet", got: mag("g", 0.8, 0) - mag("i", 0.8, 0), lo: 2, hi: 3.5},
	} {
		if c.got < c.lo || c.got > c.hi {
			t.Errorf("%s is %.2f mag, want %v to %v", c.name, c.got, c.lo, c.hi)
		}
	}
}

func TestThePriorIsNormalised(t *testing.T) {
	const step, scatterSD = 0.04, 0.25
	p := NewPrior(Classes()[0], ZTF, greenAndRed, 0.4, Spread{Scatter: scatterSD, Redshift: 0.1, Dust: 0.2})
	// At their means, the three coordinates that are independent of the rest are each at the top of a Gaussian.
	volume := math.Pow(2*math.Pi, 1.5) * peakTimeSD * scatterSD * variationSD
	x, total := slices.Clone(p.mean), 0.0
	for stretch := -1.2; stretch < 1.2; stretch += step {
		for colour := -4.0; colour < 4; colour += step {
			for level := -10.0; level < 10; level += 10 * step {
				x[LogStretch], x[Amplitudes], x[Amplitudes+1] = p.mean[LogStretch]+stretch, level+colour, level
				total += math.Exp(p.LogDensity(x, nil)) * volume * 10 * step * step * step
			}
		}
	}
	if math.Abs(total-1) > 0.002 {
		t.Errorf("the prior integrates to %.4f", total)
	}
}

// With the variations integrated out, the fluxes are one multivariate Gaussian.
func TestTheLikelihoodIsTheGaussianOfTheVariations(t *testing.T) {
	for name, early := range map[string]lightcurve.Curve{
		"a limit on the rise": {{MJD: 59980, Band: "g", FluxErr: 150, Kind: lightcurve.Limit}},
		"points before all light": {
			{MJD: 59920, Band: "g", FluxErr: 150, Kind: lightcurve.Limit},
			{MJD: 59930, Band: "g", Flux: -170, FluxErr: 80},
			{MJD: 59940, Band: "r", Flux: 110, FluxErr: 70},
		},
	} {
		t.Run(name, func(t *testing.T) { checkGaussian(t, early) })
	}
}

// checkGaussian takes the points that come before a random light curve.
func checkGaussian(t *testing.T, points lightcurve.Curve) {
	const variation = 1.3
	rng, peak := newRand(), lightcurve.Sample{MJD: 60000, Flux: 1000}
	for i := range 12 {
		points = append(points, lightcurve.Point{MJD: 59990 + 5*float64(i), Band: greenAndRed[i%2], Flux: 900 * rng.Float64(), FluxErr: 60 + float64(i)})
	}
	class, second := Classes()[1], Second{Delay: 14, Mu: 0.7}
	shape, prior := class.Project(ZTF, greenAndRed, 0.2, 0.2), NewPrior(class, ZTF, greenAndRed, 0.2, Spread{Scatter: 0.25})
	x := []float64{PeakTime: 2, LogScatter: 0.3, LogVariation: -0.2, LogStretch: 0.25, Amplitudes: -0.6, -0.3}

	n := len(points)
	mean, flux, cov := make([]float64, n), make([]float64, n), mat.NewSymDense(n, nil)
	want := prior.LogDensity(x, nil)
	for k := range vec.Width {
		only, column := make([]float64, vec.Width), make([]float64, n)
		only[k] = 1
		for i, p := range points {
			b := slices.Index(greenAndRed, p.Band)
			image := func(delay float64) float64 {
				return shape.value(b, (p.MJD-peak.MJD-x[PeakTime]-delay)/math.Exp(x[LogStretch]), only)
			}
			column[i] = peak.Flux * math.Exp(x[Amplitudes+b]) * (image(0) + second.Mu*image(second.Delay))
		}
		if k == 0 {
			mean = column
		} else {
			cov.SymRankOne(cov, math.Pow(variation*math.Exp(x[LogVariation]), 2), mat.NewVecDense(n, column))
		}
	}
	for i, p := range points {
		sd := p.FluxErr
		if p.Kind != lightcurve.Limit {
			sd *= math.Exp(x[LogScatter])
		}
		flux[i] = p.Flux
		cov.SetSym(i, i, cov.At(i, i)+sd*sd)
		want += math.Log(p.FluxErr * math.Sqrt(2*math.Pi)) // every model leaves this factor out
	}
	var chol mat.Cholesky
	var solved mat.VecDense
	residual := mat.NewVecDense(n, floats.SubTo(flux, flux, mean))
	if !chol.Factorize(cov) || chol.SolveVecTo(&solved, residual) != nil {
		t.Fatal("the covariance is singular")
	}
	want -= (mat.Dot(residual, &solved) + chol.LogDet() + float64(n)*math.Log(2*math.Pi)) / 2
	got, _, _ := new(NewLikelihood(shape, prior, Observe(points, peak), variation)).LogDensity(x, nil, second)
	if math.Abs(got-want) > 1e-7 {
		t.Errorf("log density %.8f, want %.8f", got, want)
	}
}
