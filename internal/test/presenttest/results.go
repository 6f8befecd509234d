// Package presenttest constructs one result of each kind that an output must show.
package presenttest

import (
	"math"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/lightcurve"
)

// WithoutLensing is a candidate as the profile paper and earlier releases give it. Its delay is 23.4 days.
func WithoutLensing() filter.Result {
	f := &fitter.Fit{
		Score:      12.5,
		Delay:      fitter.Interval{Median: 23.4, Lo: 22.1, Hi: 24.9},
		Mu:         fitter.Interval{Median: 0.71, Lo: 0.65, Hi: 0.78},
		FirstPeak:  60020,
		SecondPeak: 60043.4,
		Modes:      []fitter.Mode{{Weight: 1, Delay: 23.4, Mu: 0.71}},
		Draws:      []fitter.Draw{{Delay: 22.1, Mu: 0.65}, {Delay: 23.4, Mu: 0.71}, {Delay: 24.9, Mu: 0.78}},
	}
	image := func(daysSincePeak float64) float64 { return 5e4 * math.Exp(-daysSincePeak*daysSincePeak/200) }
	blend := fitter.BandCurve{Band: lightcurve.R}
	for mjd := 60000.0; mjd <= 60070; mjd += 2 {
		second := f.Mu.Median * image(mjd-f.SecondPeak)
		flux := image(mjd-f.FirstPeak) + second
		f.CurveMJD = append(f.CurveMJD, mjd)
		f.Photometry = append(f.Photometry, lightcurve.Point{MJD: mjd, Band: lightcurve.R, Flux: flux, FluxErr: 2e3})
		blend.Median = append(blend.Median, flux)
		blend.Second = append(blend.Second, second)
	}
	f.OneImage = fitter.ModelFit{Shape: "Ia", Curves: []fitter.BandCurve{{Band: lightcurve.R, Median: blend.Median}}}
	f.TwoImages = fitter.ModelFit{Shape: "Ia", Curves: []fitter.BandCurve{blend}}
	return filter.Result{Object: "plain", Verdict: filter.Candidate, Points: len(f.Photometry), Fit: f}
}

// Magnified is a candidate by its brightness alone. Its delay is no measurement.
func Magnified() filter.Result {
	r := WithoutLensing()
	r.Object = "magnified"
	r.FoundBy = []filter.Signature{filter.ByMagnification}
	r.Reasons = []string{
		"It is 3.1 magnitudes too bright for an unlensed supernova of its colours and its width, which is what a lens that magnifies about 18 times would do.",
		"Its galaxy is much nearer than the supernova, and lies where a lens would.",
	}
	r.Host = &fitter.Host{Listed: true, Z: new(0.23), ZErr: new(0.03), MagR: new(19.1), Offset: new(0.4)}
	r.Lensing = fitter.Lensing{
		PLensed:       0.31,
		Evidence:      fitter.Evidence{Prior: -8.3, Brightness: 5.6, Delay: -0.4, Host: 2.5, NotSupernova: -0.2},
		Class:         "Ia",
		Redshift:      fitter.Interval{Median: 0.81, Lo: 0.74, Hi: 0.88},
		Magnification: fitter.Interval{Median: 18.2, Lo: 12.5, Hi: 25.1},
		Alternative:   fitter.Alternative{Class: "IIn", Probability: 0.52, Redshift: 0.24},
	}
	return r
}

// Delayed is a candidate in both ways.
func Delayed() filter.Result {
	r := Magnified()
	r.Object = "delayed"
	r.FoundBy = []filter.Signature{filter.ByDelay, filter.ByMagnification}
	r.DelayMeasured = true
	r.PLensed = 0.99999
	r.Evidence.Delay = 12.1
	r.Alternative.Probability = 1e-5
	return r
}

// Rejected is an active galaxy, for which no table of hosts was consulted.
func Rejected() filter.Result {
	r := Magnified()
	r.Object = "rejected"
	r.Verdict = filter.Rejected
	r.FoundBy = nil
	r.Host = nil
	r.Reasons = []string{"It flickers as no supernova does."}
	r.PLensed = 3e-7
	r.Evidence = fitter.Evidence{Prior: -8.3, Brightness: 1.1, Delay: -0.4, NotSupernova: -7.4}
	r.Alternative = fitter.Alternative{Class: "agn", Probability: 0.97}
	return r
}
