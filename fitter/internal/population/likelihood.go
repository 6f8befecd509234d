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
	Shape  *Shape
	obs    *Observations
	index  []int // the shape's number for each observed band
	prior  prior
	linear vec.Linear // works in obs.gram
}

// NewLikelihood needs a shape that has every observed band.
func NewLikelihood(s *Shape, obs *Observations, spread Spread) *Likelihood {
	l := &Likelihood{Shape: s, obs: obs, linear: vec.NewLinear(obs.gram[:], spread.Variation)}
	for _, band := range obs.Bands {
		l.index = append(l.index, slices.Index(s.bands, band))
	}
	l.prior = newPrior(s, l.index, spread)
	return l
}

// design fills the rows and their Gram matrix.
func (l *Likelihood) design(x []float64, second Second) *vec.Linear {
	o, images := l.obs, second.images()
	invStretch, invScatter := math.Exp(-x[LogStretch]), math.Exp(-x[LogScatter])
	for b, index := range l.index {
		cubics := &l.Shape.pieces[index]
		from, to := o.span(b)
		gain, origin := math.Exp(x[Amplitudes+b])*invScatter, x[PeakTime]
		for image := range images {
			for i := from; i < to; i++ {
				n, phase := i*images+image, (o.t[i]-origin)*invStretch
				piece, at := Locate(phase)
				tap := &o.taps[n]
				tap.Piece, tap.At, tap.Gain = &cubics[piece], at, gain*o.weight[i]
				o.phase[n] = phase
			}
			gain, origin = gain*second.Mu, origin+second.Delay
		}
	}
	for i, y := range o.y {
		o.scaledY[i] = y * invScatter
	}
	vec.Rows(&o.gram, o.rows, o.scaledY, o.taps, images)
	return &l.linear
}

// LogDensity includes the prior on the coordinates. Unless grad is nil it sets
// their slopes there, and returns those by the log ratio and by the delay.
func (l *Likelihood) LogDensity(x, grad []float64, second Second) (logp, byLogMu, byDelay float64) {
	o, images := l.obs, second.images()
	linear := l.design(x, second)
	n := float64(len(o.y))
	logp = linear.Integrate() - n*x[LogScatter] + l.prior.at(x, grad)
	if grad == nil {
		return logp, 0, 0
	}
	linear.Moments(o.moments[:])
	expectedChi2 := o.gram[0] + vec.Width - 1
	for k := 1; k < vec.Width; k++ {
		expectedChi2 -= linear.Precision * o.moments[k*vec.Width+k]
	}
	grad[LogScatter] += expectedChi2 - n

	vec.Pull(o.rows, &o.moments, o.taps, images)
	var byShift [2]float64
	for b := range l.index {
		from, to := o.span(b)
		for image := range images {
			var byGain, byPhase, byStretch float64
			for i := from*images + image; i < to*images; i += images {
				slope := o.taps[i].ByAt / PhaseStep
				byGain += o.taps[i].ByGain
				byPhase += slope
				byStretch -= slope * o.phase[i]
			}
			grad[Amplitudes+b] += byGain
			grad[LogStretch] += byStretch
			byShift[image] -= byPhase
			byLogMu += float64(image) * byGain
		}
	}
	invStretch := math.Exp(-x[LogStretch])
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
	chi2, amplitude := make([]float64, len(l.index)), make([]float64, len(l.index))
	for b := range chi2 {
		from, to := o.span(b)
		for i := from; i < to; i++ {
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

func (l *Likelihood) stretchWeight() float64 {
	return math.Sqrt(l.prior.precision[LogStretch*len(l.prior.mean)+LogStretch])
}

// StretchZ returns the stretch at x, as [Likelihood.Start] takes it.
func (l *Likelihood) StretchZ(x []float64) float64 {
	return (x[LogStretch] - l.prior.mean[LogStretch]) * l.stretchWeight()
}

// Start returns coordinates to climb from: the given peak time, a stretch that
// many standard deviations from the usual, and the amplitudes that suit the
// mean shape there.
func (l *Likelihood) Start(peakTime, stretchZ float64, second Second) []float64 {
	o := l.obs
	x := slices.Clone(l.prior.mean)
	x[PeakTime] = peakTime
	x[LogStretch] += stretchZ / l.stretchWeight()
	invStretch, mean := math.Exp(-x[LogStretch]), []float64{1}
	for b, index := range l.index {
		// Least squares, drawn to the prior's amplitude where the data say little.
		const pull = 4
		usual := math.Exp(x[Amplitudes+b])
		my, mm := pull/usual, pull/(usual*usual)
		from, to := o.span(b)
		for i := from; i < to; i++ {
			m := l.Shape.value(index, (o.t[i]-peakTime)*invStretch, mean)
			if second.Mu > 0 {
				m += second.Mu * l.Shape.value(index, (o.t[i]-peakTime-second.Delay)*invStretch, mean)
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
	return append([]float64{1, 0.05, 0.12}, slices.Repeat([]float64{0.06}, len(o.Bands))...)
}
