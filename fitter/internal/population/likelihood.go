package population

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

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
	rows, darkSquares := 0, 0.0
	for b, index := range l.index[:len(o.Bands)] {
		band := &o.byBand[b]
		// Forced photometry and limits put many points before the light. Their rows would
		// hold nothing but the flux, so they get none.
		dark := 0
		for dark < len(band.t) && (band.t[dark]-x[PeakTime])*invStretch <= FirstPhase {
			darkSquares += band.y[dark] * band.y[dark]
			dark++
		}
		band.dark, band.firstRow = dark, rows
		for _, y := range band.y[dark:] {
			o.scaledY[rows] = y * invScatter
			rows++
		}
		contributions, cubics := o.contributions[band.firstRow*images:rows*images], &l.Shape.pieces[index]
		amplitude := factors[Amplitudes+b]
		band.place(contributions, images, cubics, x[PeakTime], invStretch, amplitude, invScatter)
		if images == 2 && len(contributions) > 0 {
			band.place(contributions[1:], images, cubics, x[PeakTime]+second.Delay, invStretch, amplitude*second.Mu, invScatter)
		}
	}
	o.rows = o.rows[:rows]
	vec.Rows(o.gram, o.rows, o.scaledY, o.contributions, images)
	o.gram[0] += darkSquares * invScatter * invScatter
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
	invStretch, peaks := o.factors[LogStretch], [2]float64{x[PeakTime], x[PeakTime] + second.Delay}
	var byShift [2]float64
	for b := range o.Bands {
		band := &o.byBand[b]
		for image := range images {
			contributions := o.contributions[band.firstRow*images+image:]
			var byGain, byAt, byAtTimesDays float64
			for i, t := range band.t[band.dark:] {
				c := &contributions[i*images]
				byGain += c.ByGain
				byAt += c.ByAt
				byAtTimesDays += c.ByAt * (t - peaks[image])
			}
			// A limit's flux is 0, so this takes its part out of expectedChi2.
			for i := range band.limits - band.dark {
				grad[LogScatter] += contributions[i*images].ByGain
			}
			grad[Amplitudes+b] += byGain
			grad[LogStretch] -= byAtTimesDays * invStretch / PhaseStep
			byShift[image] -= byAt * invStretch / PhaseStep
			byLogMu += float64(image) * byGain
		}
	}
	grad[PeakTime] += byShift[0] + byShift[1]
	return logp, byLogMu, byShift[1]
}

// Realise draws the variations given x. It returns each band's chi-square,
// with the errors as observed, and the two images' flux in nJy.
func (l *Likelihood) Realise(x []float64, second Second, rng *rand.Rand) ([]float64, func(band int, mjd float64) (float64, float64)) {
	o, a := l.obs, make([]float64, vec.Width)
	linear := l.design(x, second)
	linear.Integrate()
	linear.Draw(a, rng)
	chi2, amplitude := make([]float64, len(o.Bands)), make([]float64, len(o.Bands))
	scatter := math.Exp(x[LogScatter])
	for b := range chi2 {
		band := &o.byBand[b]
		for i := band.limits; i < len(band.y); i++ {
			residual := band.y[i]
			if i >= band.dark {
				residual = scatter * floats.Dot(o.rows[band.firstRow+i-band.dark][:], a)
			}
			chi2[b] += residual * residual
		}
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

// Epoch is a time in one of the observed bands.
type Epoch struct {
	Band int
	MJD  float64
}

// SecondShares appends to shares the second image's part of the flux at each epoch, by the mean shape.
func (l *Likelihood) SecondShares(shares, x []float64, second Second, epochs []Epoch) []float64 {
	// A trace of light in each image keeps the share defined where the shape has none.
	const trace = 0.003
	invStretch := math.Exp(-x[LogStretch])
	for _, e := range epochs {
		days := e.MJD - l.obs.Origin - x[PeakTime]
		first := max(l.Shape.mean(l.index[e.Band], days*invStretch), 0) + trace
		later := second.Mu * (max(l.Shape.mean(l.index[e.Band], (days-second.Delay)*invStretch), 0) + trace)
		shares = append(shares, later/(first+later))
	}
	return shares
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
		band := &o.byBand[b]
		for i, t := range band.t {
			m := l.Shape.mean(index, (t-peakTime)*invStretch)
			if second.Mu > 0 {
				m += second.Mu * l.Shape.mean(index, (t-peakTime-second.Delay)*invStretch)
			}
			m *= band.weight[i]
			my, mm = my+m*band.y[i], mm+m*m
		}
		x[Amplitudes+b] = math.Log(min(max(my/mm, usual/30), 5))
	}
	return x
}

// Scales returns the rough posterior width along each coordinate.
func (o *Observations) Scales() []float64 {
	return append([]float64{1, 0.12, 0.2, 0.05}, slices.Repeat([]float64{0.06}, len(o.Bands))...)
}
