package variable

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/snblend/snblend/lightcurve"
)

func TestTheFilterGivesTheGaussianProcessesLikelihood(t *testing.T) {
	const amplitude, index, n = 800, 0.7, 25
	rng, k := rand.New(rand.NewPCG(1, 2)), kinds[1]
	var points lightcurve.Curve
	for i := range n {
		band := lightcurve.AllBands()[1+rng.IntN(3)]
		points = append(points, lightcurve.Point{MJD: 60000 + 4*float64(i) + rng.Float64(), Band: band, Flux: 500 * rng.NormFloat64(), FluxErr: 100 + float64(i)})
	}
	scale := func(p lightcurve.Point) float64 {
		return amplitude * math.Pow(p.Band.Wavelength()/lightcurve.R.Wavelength(), index)
	}
	flux, cov, want := make([]float64, n), mat.NewSymDense(n, nil), 0.0
	for i, p := range points {
		for j, q := range points[:i+1] {
			shared := math.Exp(-(p.MJD - q.MJD) / k.timeScale)
			if p.Band == q.Band {
				shared += offsetSD * offsetSD
			}
			cov.SetSym(i, j, scale(p)*scale(q)*shared)
		}
		cov.SetSym(i, i, cov.At(i, i)+math.Pow(scale(p)*k.flicker, 2)+p.FluxErr*p.FluxErr)
		flux[i] = p.Flux
		want += math.Log(p.FluxErr * math.Sqrt(2*math.Pi))
	}
	var chol mat.Cholesky
	var solved mat.VecDense
	residual := mat.NewVecDense(n, flux)
	if !chol.Factorize(cov) || chol.SolveVecTo(&solved, residual) != nil {
		t.Fatal("the covariance is singular")
	}
	want -= (mat.Dot(residual, &solved) + chol.LogDet() + float64(n)*math.Log(2*math.Pi)) / 2
	w := newWalk(points)
	if got := w.logLikelihood(amplitude, index, k.flicker, w.decay[1]); math.Abs(got-want) > 1e-8 {
		t.Errorf("log likelihood %.9f, want %.9f", got, want)
	}
}
