package simulate

import (
	"math"
	"math/rand/v2"
	"sync"

	"gonum.org/v1/gonum/interp"

	"github.com/snblend/snblend/lightcurve"
)

// A supernova here is a sketch of a type Ia: a fireball that rises for 17 days,
// then a decline drawn through a few magnitudes. It shares nothing with the
// shapes that the fitter uses, so finding its delay is a fair test.

const riseDays = 17.0

// declineDays are rest-frame days from the peak in g; the magnitudes below the
// peak in g are given at each. g fades 1 mag in 15 days, and r has its shoulder.
var (
	declineDays = []float64{0, 2, 5, 10, 15, 20, 25, 30, 40, 60, 100, 400}
	declineMags = map[lightcurve.Band][]float64{
		lightcurve.G: {0, 0.02, 0.13, 0.50, 1.00, 1.48, 1.90, 2.25, 2.68, 3.05, 3.65, 8.2},
		lightcurve.R: {0.08, 0.09, 0.17, 0.46, 0.70, 0.77, 0.90, 1.18, 1.80, 2.50, 3.70, 11},
	}
)

var declines = sync.OnceValue(func() map[lightcurve.Band]*interp.FritschButland {
	all := map[lightcurve.Band]*interp.FritschButland{}
	for band, mags := range declineMags {
		all[band] = new(interp.FritschButland)
		if err := all[band].Fit(declineDays, mags); err != nil {
			panic(err) // the tables above are malformed
		}
	}
	return all
})

// supernova is one explosion as the observer sees it.
type supernova struct {
	stretch float64 // of time, dilation included
	colour  float64 // magnitudes by which g is fainter than usual against r
}

func drawSupernova(rng *rand.Rand) supernova {
	redshift := 0.03 + 0.12*rng.Float64()
	return supernova{
		stretch: (1 + redshift) * min(max(1+0.08*rng.NormFloat64(), 0.8), 1.2),
		colour:  0.08*rng.NormFloat64() + 0.05*rng.ExpFloat64(),
	}
}

// flux is 1 at the peak in g of a supernova of the usual colour.
func (s supernova) flux(band lightcurve.Band, daysFromPeak float64) float64 {
	phase := daysFromPeak / s.stretch
	mag := declines()[band].Predict(max(phase, 0))
	if band == lightcurve.G {
		mag += s.colour
	}
	rise := 1.0
	if phase < 0 {
		// It starts as the square of the time, and is level at the peak.
		x := max(0, 1+phase/riseDays)
		rise = x * x * (3 - 2*x)
	}
	return rise * math.Pow(10, -0.4*mag)
}
