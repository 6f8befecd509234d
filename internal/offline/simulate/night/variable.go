package night

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/snblend/snblend/lightcurve"
)

// A field of Rubin's wide survey is in view for a season each year, and gets a pair of visits
// on a night, which makes some 80 visits a year. All are in days.
const (
	year, season = 365.0, 240.0
	meanNightGap = 6.0
	pairGap      = 33.0 / (24 * 60)
)

// visitTimes draws a year of visits, in days up to the last at 0, which lies anywhere in the season.
func visitTimes(rng *rand.Rand) []float64 {
	intoSeason := uniform(0, season, rng)
	var times []float64
	for night := 0.0; night > -year; night -= math.Ceil((meanNightGap - 0.5) * rng.ExpFloat64()) {
		if math.Mod(intoSeason+night+year, year) > season {
			continue
		}
		if night < 0 || rng.IntN(2) == 0 {
			times = append(times, night, night-pairGap)
		} else {
			times = append(times, night) // the first of tonight's pair
		}
	}
	slices.Reverse(times)
	return times
}

// cadence is a year of one field's visits, with the sky's noise and no flux. The last is at MJD 0.
type cadence lightcurve.Curve

// drawCadence takes each visit's band and noise from one of some real or simulated measurements.
func drawCadence(measurements lightcurve.Curve, rng *rand.Rand) cadence {
	var c cadence
	for _, days := range visitTimes(rng) {
		like := pick(measurements, rng)
		c = append(c, lightcurve.Point{MJD: days, Band: like.Band, FluxErr: like.FluxErr})
	}
	return c
}

// variation gives a source's brightening in magnitudes, against its mean. It is called with
// times (days) that go back from 0.
type variation func(days float64) float64

// starVariation draws a variable star. The shares and ranges are assumptions.
func starVariation(rng *rand.Rand) variation {
	amplitude, phase := logUniform(0.02, 1, rng), rng.Float64() // mag; turns
	wave := func(period float64) variation {
		return func(days float64) float64 { return amplitude * math.Sin(2*math.Pi*(days/period+phase)) }
	}
	switch kind := rng.Float64(); {
	case kind < 0.5: // pulsating, spotted, or a contact binary
		return wave(logUniform(0.1, 20, rng))
	case kind < 0.75: // eclipsed for a fifth of the time
		orbit := wave(logUniform(0.3, 10, rng))
		return func(days float64) float64 { return min(0, 5*(orbit(days)+0.8*amplitude)) }
	case kind < 0.9: // a long-period variable
		return wave(logUniform(50, 700, rng))
	}
	// Flares and outbursts, for a twentieth of the time.
	cycle := wave(logUniform(1, 300, rng))
	return func(days float64) float64 { return max(0, 200*(cycle(days)-0.988*amplitude)) }
}

// agnVariation draws a damped random walk, about a template that caught it at another level.
func agnVariation(rng *rand.Rand) variation {
	timeScale, spread := logUniform(100, 1000, rng), logUniform(0.08, 0.3, rng) // days; mag
	level, template, at := rng.NormFloat64(), rng.NormFloat64(), 0.0
	return func(days float64) float64 {
		kept := math.Exp((days - at) / timeScale)
		level, at = kept*level+math.Sqrt(1-kept*kept)*rng.NormFloat64(), days
		return spread * (level - template)
	}
}

// variableKind says how a kind of source varies, and the ranges of its r magnitude and its g - r.
type variableKind struct {
	draw                func(*rand.Rand) variation
	brightest, faintest float64
	bluest, reddest     float64
}

var (
	starKind = variableKind{draw: starVariation, brightest: 16, faintest: 24, bluest: 0.2, reddest: 1.5}
	agnKind  = variableKind{draw: agnVariation, brightest: 18.5, faintest: 23.5, bluest: 0, reddest: 0.6}
)

// detected draws sources until one is detected in the cadence's last visit.
func (k variableKind) detected(c cadence, rng *rand.Rand) *Source {
	const calibration = 0.003 // of the flux, which the stated error includes
	for {
		brightening := k.draw(rng)
		s := &Source{Template: coloured(lightcurve.Flux(uniform(k.brightest, k.faintest, rng)), uniform(k.bluest, k.reddest, rng))}
		measure := func(p lightcurve.Point) lightcurve.Point {
			template := s.Template[p.Band]
			p.FluxErr = math.Hypot(p.FluxErr, calibration*template)
			p.Flux = template*math.Expm1(0.4*math.Ln10*brightening(p.MJD)) + p.FluxErr*rng.NormFloat64() + residual(template, rng)
			return classify(p)
		}
		last := len(c) - 1
		trigger := measure(c[last])
		if trigger.Kind != lightcurve.Detection {
			continue
		}
		s.Visits = make(lightcurve.Curve, len(c))
		s.Visits[last] = trigger
		for i := last - 1; i >= 0; i-- {
			s.Visits[i] = measure(c[i])
		}
		s.known = true
		return s
	}
}
