// Package variable weighs a light curve as a source that varies all the time: an
// active nucleus, a blazar or a variable star. Without this hypothesis, whatever fits no
// supernova would fall to the most flexible model there is, which is the lensed one.
//
// In band b the flux is a Gaussian process,
//
//	A (lambda_b / lambda_r)^index (x(t) + c_b + flicker)
//
// where x is a damped random walk of unit variance (Kelly et al. 2009), and c_b is the
// band's own offset from the reference image. A Kalman filter gives the likelihood
// exactly, in time linear in the points. Amplitude, time scale, colour and flicker are
// summed over a grid.
package variable

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/snblend/snblend/lightcurve"
)

// kind is one way of varying.
type kind struct {
	share     float64
	timeScale float64 // days
	flicker   float64 // spread from night to night and band to band, against the walk's
}

var (
	kinds = []kind{
		{share: 0.55, timeScale: 500, flicker: 0.03}, // quasars
		{share: 0.25, timeScale: 80, flicker: 0.08},
		{share: 0.1, timeScale: 15, flicker: 0.15}, // blazars
		{share: 0.1, timeScale: 1, flicker: 0.5},   // stars with periods of hours or days
	}
	colours = []struct{ share, index float64 }{{share: 0.6, index: -0.7}, {share: 0.3, index: 0.7}, {share: 0.1, index: 2.5}}
)

const (
	offsetSD = 0.4 // of c_b
	// The amplitudes tried are so far apart in their log, about the data's own.
	amplitudeStep, amplitudes = 0.6, 6
	// About this many variables on the sky have an amplitude above that of a 20 mag
	// source, and have not given themselves away by years of activity.
	// Their number goes as a power of the amplitude.
	counts, countIndex = 3e4, 1.0
	// freeSD is the width in ln amplitude of the prior that leaves the brightness free.
	freeSD = 1.5
)

// Evidence is a light curve's likelihood, summed over the ways of varying. Like the
// supernovae's, it leaves out the factor 1 / (sqrt(2 pi) error) of every point.
type Evidence struct {
	// LogRate weighs by the number of variables on the sky, and LogFree by a
	// normalised prior that leaves the amplitude free.
	LogRate, LogFree float64
}

// Marginalize needs points in time order, of which there must be some.
func Marginalize(points lightcurve.Curve) Evidence {
	w := newWalk(points)
	var byRate, byFree []float64
	for step := range amplitudes {
		offset := amplitudeStep * float64(step-2)
		amplitude := w.typical * math.Exp(offset)
		number := counts * countIndex * math.Exp(countIndex*0.4*math.Ln10*(lightcurve.Magnitude(amplitude)-20))
		free := math.Exp(-offset*offset/(2*freeSD*freeSD)) / (freeSD * math.Sqrt(2*math.Pi))
		for i, k := range kinds {
			for _, c := range colours {
				logp := w.logLikelihood(amplitude, c.index, k.flicker, w.decay[i]) + math.Log(k.share*c.share*amplitudeStep)
				byRate, byFree = append(byRate, logp+math.Log(number)), append(byFree, logp+math.Log(free))
			}
		}
	}
	return Evidence{LogRate: floats.LogSumExp(byRate), LogFree: floats.LogSumExp(byFree)}
}

// walk is a light curve made ready for the filter.
type walk struct {
	points  lightcurve.Curve
	bands   []lightcurve.Band
	place   []int       // of each point's band in the state, after the walk's own
	decay   [][]float64 // by kind, the correlation of each point with the one before
	typical float64     // nJy: the root mean square flux, weighted by the errors
}

func newWalk(points lightcurve.Curve) *walk {
	w := &walk{points: points, bands: points.Bands(), decay: make([][]float64, len(kinds))}
	var signal, weight float64
	for i, p := range points {
		for b, band := range w.bands {
			if band == p.Band {
				w.place = append(w.place, 1+b)
			}
		}
		for n, k := range kinds {
			w.decay[n] = append(w.decay[n], math.Exp(-(p.MJD-points[max(i-1, 0)].MJD)/k.timeScale))
		}
		relative := points[0].FluxErr / p.FluxErr
		signal += (p.Flux / p.FluxErr) * (p.Flux / p.FluxErr)
		weight += relative * relative
	}
	w.typical = points[0].FluxErr * math.Sqrt(max(signal, 1)/weight)
	return w
}

func (w *walk) logLikelihood(amplitude, index, flicker float64, decay []float64) float64 {
	const most = 10 // the walk, and the nine bands of both surveys
	var scale, mean, gain [most]float64
	var cov [most][most]float64
	n := 1 + len(w.bands)
	cov[0][0] = 1
	for b, band := range w.bands {
		scale[1+b] = amplitude * math.Exp(index*math.Log(band.Wavelength()/lightcurve.R.Wavelength()))
		cov[1+b][1+b] = offsetSD * offsetSD
	}
	logp, product := 0.0, 1.0
	for i := range w.points {
		p, b, d := &w.points[i], w.place[i], decay[i]
		mean[0] *= d
		cov[0][0] = d*d*cov[0][0] + 1 - d*d
		for j := 1; j < n; j++ {
			cov[0][j] *= d
			cov[j][0] = cov[0][j]
		}
		// In units of the point's error, the flux is h (x + c_b + flicker) plus unit noise.
		h := scale[b] / p.FluxErr
		for j := range n {
			gain[j] = h * (cov[0][j] + cov[b][j])
		}
		variance := 1 + h*(gain[0]+gain[b]+h*flicker*flicker)
		residual := p.Flux/p.FluxErr - h*(mean[0]+mean[b])
		for j := range n {
			step := gain[j] / variance
			mean[j] += step * residual
			for k := range n {
				cov[j][k] -= step * gain[k]
			}
		}
		logp -= residual * residual / (2 * variance)
		// A product spares a logarithm for each point.
		product *= variance
		if product > 1e100 {
			logp, product = logp-math.Log(product)/2, 1
		}
	}
	logp -= math.Log(product) / 2
	if math.IsNaN(logp) {
		return math.Inf(-1)
	}
	return logp
}
