package night

import (
	"math"
	"math/rand/v2"

	"github.com/snblend/snblend/lightcurve"
)

// detectionSNR is the signal-to-noise ratio from which both surveys send an alert, of either sign.
const detectionSNR = 5

// Source is a place on the sky with all that a survey has measured there.
type Source struct {
	// ID names the object. It also seeds whatever must be the same in all of its alerts.
	ID      int64
	RA, Dec float64
	// Visits has a flux for each exposure, in time order. Those that caused an alert are of the kind Detection.
	Visits lightcurve.Curve
	// Template is the flux (nJy) of a point source fitted there in the reference image.
	Template map[lightcurve.Band]float64

	known       bool    // the survey detected it before its first visit here, and so has forced fluxes from the start
	asteroid    bool    // the survey knows it as one
	reliability float64 // of its detections; 0 takes those of real ones
}

// Detections returns the places in Visits that cause an alert.
func (s *Source) Detections() []int {
	var places []int
	for i, p := range s.Visits {
		if p.Kind == lightcurve.Detection {
			places = append(places, i)
		}
	}
	return places
}

// classify makes a point a detection or a forced flux, by its signal-to-noise ratio.
func classify(p lightcurve.Point) lightcurve.Point {
	p.Kind = lightcurve.Forced
	if math.Abs(p.Flux) >= detectionSNR*p.FluxErr {
		p.Kind = lightcurve.Detection
	}
	return p
}

// residual draws what a subtraction leaves of a constant source: a share of its flux, with the heavy
// tails of Student's t on three degrees of freedom. The surveys' errors do not include it.
// The share has ZTF detect a galaxy of 16.7 mag on one exposure in a hundred, as it does those of
// that brightness among the real alerts.
func residual(templateFlux float64, rng *rand.Rand) float64 {
	const share, freedom = 0.005, 3
	chi2 := 0.0
	for range freedom {
		x := rng.NormFloat64()
		chi2 += x * x
	}
	return share * templateFlux * rng.NormFloat64() / math.Sqrt(chi2/freedom)
}

// positionError (arcsec) is that of a detection in each coordinate, in seeing of about an arcsecond.
func positionError(p lightcurve.Point) float64 {
	const atUnitSNR, floor = 0.5, 0.015 // arcsec
	return math.Hypot(atUnitSNR*p.FluxErr/p.Flux, floor)
}

// seenAt returns a detection's own position, or else the source's with an error.
func (s *Source) seenAt(p lightcurve.Point, rng *rand.Rand) (ra, dec float64) {
	if p.Located() {
		return p.RA, p.Dec
	}
	sd := positionError(p) / 3600
	return s.RA + sd*rng.NormFloat64()/cosDegrees(s.Dec), s.Dec + sd*rng.NormFloat64()
}

// moveTo shifts the source on the sky, and in time so that its last visit is at an MJD.
func (s *Source) moveTo(ra, dec, mjd float64) {
	later := mjd - s.Visits[len(s.Visits)-1].MJD
	for i := range s.Visits {
		p := &s.Visits[i]
		p.MJD += later
		if p.RA != 0 || p.Dec != 0 {
			p.RA = ra + math.Remainder(p.RA-s.RA, 360)*cosDegrees(s.Dec)/cosDegrees(dec)
			p.Dec += dec - s.Dec
		}
	}
	s.RA, s.Dec = ra, dec
}

func cosDegrees(angle float64) float64 { return math.Cos(angle * math.Pi / 180) }

func uniform(lo, hi float64, rng *rand.Rand) float64 { return lo + (hi-lo)*rng.Float64() }

func logUniform(lo, hi float64, rng *rand.Rand) float64 { return lo * math.Pow(hi/lo, rng.Float64()) }

func pick[T any](from []T, rng *rand.Rand) T { return from[rng.IntN(len(from))] }
