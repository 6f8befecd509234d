package population

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/snblend/snblend/fitter/internal/vec"
)

// Second is the second image. The zero value stands for none.
type Second struct {
	Delay, Mu float64
}

func (s Second) images() int {
	if s.Mu > 0 {
		return 2
	}
	return 1
}

// Likelihood is the density of a light curve and the coordinates under one
// shape, the shape's variations integrated out. In band b the flux is
//
//	N_b (S_b((t - t0) / s) + mu S_b((t - t0 - delay) / s)),  S = mean + sum c_k variation_k,  c ~ N(0, v^2 I)
type Likelihood struct {
	Shape        *Shape
	obs          *Observations
	index        [MaxBands]int // the shape's number for each observed band
	prior        *Prior
	logVariation float64
}

// NewLikelihood needs a shape that has every observed band, and a prior for
// exactly those. The shape's variations are scaled by variation.
func NewLikelihood(s *Shape, prior *Prior, obs *Observations, variation float64) Likelihood {
	l := Likelihood{Shape: s, prior: prior, obs: obs, logVariation: math.Log(variation)}
	for b, band := range obs.Bands {
		l.index[b] = slices.Index(s.bands, band)
	}
	return l
}

// design fills the rows and their Gram matrix.
func (l *Likelihood) design(x []float64, second Second) *vec.Linear {
	o, images := l.obs, second.images()
	// One call takes all the exponentials, each in the place of its coordinate.
	logPrecision := -2 * (l.logVariation + x[LogVariation])
	factors := &o.factors
	copy(factors[Amplitudes:], x[Amplitudes:Amplitudes+len(o.Bands)])
	factors[LogScatter], factors[LogVariation], factors[LogStretch] = -x[LogScatter], logPrecision, -x[LogStretch]
	factors[PeakTime] = 0
	clear(factors[Amplitudes+len(o.Bands):])
	vec.Exp(factors)
	invStretch, invScatter := factors[LogStretch], factors[LogScatter]
	for i, y := range o.y {
		o.scaledY[i] = y * invScatter
	}
	for b, index := range l.index[:len(o.Bands)] {
		cubics := &l.Shape.pieces[index]
		from, to := o.span(b)
		times, weights, limits := o.t[from:to], o.weight[from:to], o.limit[from:to]
		amplitude, origin := factors[Amplitudes+b], x[PeakTime]
		for image := range images {
			gain, n := amplitude*invScatter, from*images+image
			for i, t := range times {
				phase := (t - origin) * invStretch
				piece, at := Locate(phase)
				contribution := &o.contributions[n]
				contribution.Piece, contribution.At, contribution.Gain = &cubics[piece], at, gain*weights[i]
				if limits[i] {
					contribution.Gain = amplitude * weights[i]
				}
				o.phase[n] = phase
				n += images
			}
			amplitude, origin = amplitude*second.Mu, origin+second.Delay
		}
	}
	vec.Rows(o.gram, o.rows, o.scaledY, o.contributions, images)
	o.linear.SetPrecision(factors[LogVariation], logPrecision)
	return &o.linear
}

// LogDensity includes the prior on the coordinates. Unless grad is nil it sets
// their derivatives there, and returns those by the log ratio and by the delay.
func (l *Likelihood) LogDensity(x, grad []float64, second Second) (logp, byLogMu, byDelay float64) {
	o, images := l.obs, second.images()
	linear := l.design(x, second)
	n := float64(o.measured)
	if grad == nil {
		return linear.LogIntegral() - n*x[LogScatter] + l.prior.LogDensity(x, nil), 0, 0
	}
	logp = linear.Integrate() - n*x[LogScatter] + l.prior.LogDensity(x, grad)
	linear.Moments(o.moments[:])
	squares := 0.0 // the expected sum of the coefficients' squares, over their prior variance
	for k := 1; k < vec.Width; k++ {
		squares += linear.Precision * o.moments[k*vec.Width+k]
	}
	expectedChi2 := o.gram[0] + vec.Width - 1 - squares
	grad[LogScatter] += expectedChi2 - n
	grad[LogVariation] += squares - (vec.Width - 1)

	vec.RowsGradient(o.rows, o.moments, o.contributions, images)
	var byShift [2]float64
	for b := range o.Bands {
		from, to := o.span(b)
		for image := range images {
			var byGain, byPhase, byStretch float64
			for i := from*images + image; i < to*images; i += images {
				derivative := o.contributions[i].ByAt
				byGain += o.contributions[i].ByGain
				if o.limit[i>>(images-1)] {
					// A limit's flux is 0, so this takes its part out of expectedChi2.
					grad[LogScatter] += o.contributions[i].ByGain
				}
				byPhase += derivative
				byStretch -= derivative * o.phase[i]
			}
			grad[Amplitudes+b] += byGain
			grad[LogStretch] += byStretch / PhaseStep
			byShift[image] -= byPhase / PhaseStep
			byLogMu += float64(image) * byGain
		}
	}
	invStretch := o.factors[LogStretch]
	grad[PeakTime] += (byShift[0] + byShift[1]) * invStretch
	return logp, byLogMu, byShift[1] * invStretch
}

// Realise draws the variations given x. It returns each band's chi-square,
// with the errors as observed, and the two images' flux in nJy.
func (l *Likelihood) Realise(x []float64, second Second, rng *rand.Rand) ([]float64, func(band int, mjd float64) (float64, float64)) {
	o, a := l.obs, make([]float64, vec.Width)
	linear := l.design(x, second)
	linear.Integrate()
	linear.Draw(a, rng)
	chi2, amplitude := make([]float64, len(o.Bands)), make([]float64, len(o.Bands))
	for b := range chi2 {
		from, to := o.span(b)
		for i := from; i < to; i++ {
			if o.limit[i] {
				continue
			}
			residual := 0.0
			for k, q := range &o.rows[i] {
				residual += q * a[k]
			}
			chi2[b] += residual * residual
		}
		chi2[b] *= math.Exp(2 * x[LogScatter])
		amplitude[b] = o.Unit * math.Exp(x[Amplitudes+b])
	}
	peak, stretch := o.Origin+x[PeakTime], math.Exp(x[LogStretch])
	return chi2, func(b int, mjd float64) (first, later float64) {
		if second.Mu > 0 {
			later = amplitude[b] * second.Mu * l.Shape.value(l.index[b], (mjd-peak-second.Delay)/stretch, a)
		}
		return amplitude[b] * l.Shape.value(l.index[b], (mjd-peak)/stretch, a), later
	}
}

// SecondShare is the second image's part of the flux in observed band b at an MJD, by
// the mean shape.
func (l *Likelihood) SecondShare(x []float64, second Second, b int, mjd float64) float64 {
	// A trace of light in each image keeps the share defined where the shape has none.
	const trace = 0.003
	days, invStretch := mjd-l.obs.Origin-x[PeakTime], math.Exp(-x[LogStretch])
	first := max(l.Shape.mean(l.index[b], days*invStretch), 0) + trace
	later := second.Mu * (max(l.Shape.mean(l.index[b], (days-second.Delay)*invStretch), 0) + trace)
	return later / (first + later)
}

// Start returns coordinates to optimize from: the given peak time and log stretch,
// and the amplitudes that suit the mean shape there.
func (l *Likelihood) Start(peakTime, logStretch float64, second Second) []float64 {
	o := l.obs
	x := slices.Clone(l.prior.mean)
	x[PeakTime], x[LogStretch] = peakTime, logStretch
	invStretch := math.Exp(-x[LogStretch])
	for b, index := range l.index[:len(o.Bands)] {
		// Least squares, drawn to the prior's amplitude where the data say little.
		const priorWeight = 4
		usual := math.Exp(x[Amplitudes+b])
		my, mm := priorWeight/usual, priorWeight/(usual*usual)
		from, to := o.span(b)
		for i := from; i < to; i++ {
			m := l.Shape.mean(index, (o.t[i]-peakTime)*invStretch)
			if second.Mu > 0 {
				m += second.Mu * l.Shape.mean(index, (o.t[i]-peakTime-second.Delay)*invStretch)
			}
			m *= o.weight[i]
			my, mm = my+m*o.y[i], mm+m*m
		}
		x[Amplitudes+b] = math.Log(min(max(my/mm, usual/30), 5))
	}
	return x
}

// Scales returns the rough posterior width along each coordinate.
func (o *Observations) Scales() []float64 {
	return append([]float64{1, 0.12, 0.2, 0.05}, slices.Repeat([]float64{0.06}, len(o.Bands))...)
}
