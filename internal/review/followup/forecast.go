package followup

import (
	"math"
	"slices"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/filter/present"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/lightcurve"
)

const (
	// Horizon is the number of days after the last detection for which there is a forecast.
	Horizon = 60
	// modelReach is how many days a fit's curves must go beyond the last detection to be
	// used. They fall short under the profile paper, and once the fit's window has closed.
	modelReach = 7
	// slowestFading (mag a day) is that of radioactive cobalt. Beyond the fit's curves, their
	// last slope goes on, within this and fastestFading.
	slowestFading = 0.01
	fastestFading = 0.06
	// usualFading (mag a day) carries the last detection forward where there is no fit to use.
	usualFading = 0.025
	// fadingError (mag a day) is that of the slope with which a magnitude is carried forward.
	fadingError = 0.02
	// faintestMag stands for a flux that is not positive.
	faintestMag = 30
)

// Prediction is an AB magnitude, with the ends of its 68% interval.
type Prediction struct {
	MJD    float64 `json:"mjd"`
	Mag    float64 `json:"mag"`
	Bright float64 `json:"bright"`
	Faint  float64 `json:"faint"`
}

// Forecast predicts the magnitude, of all images together, in one band.
type Forecast struct {
	Band lightcurve.Band
	// PeakMJD is when the fit, or else the brightest point, is at its brightest.
	PeakMJD float64

	lastDetection float64      // MJD, in any band
	knots         []Prediction // from just before the last detection, in order of time
	fading        float64      // mag a day, after the last knot
}

// bandOrder starts with the band in which each survey's lenses are best followed. Rubin's are redder.
func bandOrder(survey alert.Survey) []lightcurve.Band {
	if survey == alert.LSST {
		return []lightcurve.Band{lightcurve.I, lightcurve.R, lightcurve.Z, lightcurve.G, lightcurve.Y, lightcurve.U}
	}
	return []lightcurve.Band{lightcurve.R, lightcurve.G, lightcurve.I}
}

// Forecasts returns one for each band with a detection, the best band for follow-up first.
// The points are the object's latest, which may go beyond those of the fit.
func Forecasts(survey alert.Survey, result filter.Result, points lightcurve.Curve) []Forecast {
	last, detected := points.LastDetection()
	if !detected {
		return nil
	}
	var fitted, unfitted []Forecast
	for _, band := range bandOrder(survey) {
		own := points.In(band)
		latest, detected := own.LastDetection()
		if !detected {
			continue
		}
		f := Forecast{Band: band, lastDetection: last.MJD}
		brightest, _ := own.Measured().Brightest()
		f.PeakMJD = brightest.MJD
		if f.followFit(result) {
			fitted = append(fitted, f)
		} else {
			f.followPoint(latest)
			unfitted = append(unfitted, f)
		}
	}
	return append(fitted, unfitted...)
}

// followFit uses two images where the light curve shows them, and otherwise one.
func (f *Forecast) followFit(result filter.Result) bool {
	if result.Fit == nil || len(result.CurveMJD) < 2 {
		return false
	}
	times := result.CurveMJD
	model := result.OneImage
	if present.ShowsDelay(result) {
		model = result.TwoImages
	}
	curve := curveIn(model, f.Band, len(times))
	if curve == nil {
		return false
	}
	f.PeakMJD = times[slices.Index(curve.Median, slices.Max(curve.Median))]
	if times[len(times)-1] < f.lastDetection+modelReach {
		return false
	}
	first, _ := slices.BinarySearch(times, f.lastDetection-1)
	for i := max(first-1, 0); i < len(times); i++ {
		f.knots = append(f.knots, Prediction{
			MJD:    times[i],
			Mag:    magnitude(curve.Median[i]),
			Bright: magnitude(curve.Hi[i]),
			Faint:  magnitude(curve.Lo[i]),
		})
	}
	before, end := f.knots[len(f.knots)-2], f.knots[len(f.knots)-1]
	f.fading = min(max((end.Mag-before.Mag)/(end.MJD-before.MJD), slowestFading), fastestFading)
	return true
}

// curveIn returns nil if the model lacks a whole curve in the band. One without a credible band gets one of no width.
func curveIn(model fitter.ModelFit, band lightcurve.Band, length int) *fitter.BandCurve {
	for _, c := range model.Curves {
		if c.Band != band || len(c.Median) != length {
			continue
		}
		if len(c.Lo) != length || len(c.Hi) != length {
			c.Lo, c.Hi = c.Median, c.Median
		}
		return &c
	}
	return nil
}

func (f *Forecast) followPoint(p lightcurve.Point) {
	f.knots = []Prediction{{MJD: p.MJD, Mag: magnitude(p.Flux), Bright: magnitude(p.Flux + p.FluxErr), Faint: magnitude(p.Flux - p.FluxErr)}}
	f.lastDetection = p.MJD
	f.fading = usualFading
}

func magnitude(flux float64) float64 {
	if !(flux > 0) {
		return faintestMag
	}
	return min(lightcurve.Magnitude(flux), faintestMag)
}

// At predicts the magnitude at an MJD. It reports false beyond the [Horizon].
func (f *Forecast) At(mjd float64) (Prediction, bool) {
	if mjd > f.lastDetection+Horizon {
		return Prediction{}, false
	}
	p := f.model(mjd)
	extra := fadingError * max(mjd-f.knots[len(f.knots)-1].MJD, 0)
	p.Bright = p.Mag - math.Hypot(p.Mag-p.Bright, extra)
	p.Faint = p.Mag + math.Hypot(p.Faint-p.Mag, extra)
	return p, true
}

// model interpolates between the knots, and extrapolates beyond them.
func (f *Forecast) model(mjd float64) Prediction {
	next := slices.IndexFunc(f.knots, func(k Prediction) bool { return k.MJD > mjd })
	switch next {
	case 0:
		first := f.knots[0]
		first.MJD = mjd
		return first
	case -1:
		last := f.knots[len(f.knots)-1]
		faded := f.fading * (mjd - last.MJD)
		return Prediction{MJD: mjd, Mag: last.Mag + faded, Bright: last.Bright + faded, Faint: last.Faint + faded}
	}
	a, b := f.knots[next-1], f.knots[next]
	share := (mjd - a.MJD) / (b.MJD - a.MJD)
	between := func(x, y float64) float64 { return x + share*(y-x) }
	return Prediction{MJD: mjd, Mag: between(a.Mag, b.Mag), Bright: between(a.Bright, b.Bright), Faint: between(a.Faint, b.Faint)}
}

// Trend is the change in magnitudes a day over the two days from an MJD. It is positive for fading.
func (f *Forecast) Trend(mjd float64) float64 {
	const span = 2 // days
	return (f.model(mjd+span).Mag - f.model(mjd).Mag) / span
}

// Nightly predicts one night and those after it, as far as the [Horizon] allows.
func (f *Forecast) Nightly(tonight float64, more int) []Prediction {
	all := []Prediction{}
	for night := range more + 1 {
		p, known := f.At(tonight + float64(night))
		if known {
			all = append(all, p)
		}
	}
	return all
}

// LaterImage is when the later of two images is at its brightest.
type LaterImage struct {
	// Peak is an MJD. Its interval is that of the delay.
	Peak fitter.Interval `json:"peak"`
	// Mag is that of this image alone in Band, or nil if the peak is beyond the fit's curves.
	Mag  *float64        `json:"mag"`
	Band lightcurve.Band `json:"band"`
}

// LaterImageOf returns nil unless the light curve shows a second image.
func LaterImageOf(result filter.Result, band lightcurve.Band) *LaterImage {
	if !present.ShowsDelay(result) {
		return nil
	}
	first := result.SecondPeak - result.Delay.Median
	later := &LaterImage{Band: band, Peak: fitter.Interval{Median: result.SecondPeak, Lo: first + result.Delay.Lo, Hi: first + result.Delay.Hi}}
	_, flux := result.Flux(band, result.SecondPeak)
	if flux > 0 {
		later.Mag = new(lightcurve.Magnitude(flux))
	}
	return later
}
