package fitter

import (
	"math"
	"math/rand/v2"

	"github.com/snblend/snblend/fitter/internal/vec"
	"github.com/snblend/snblend/lightcurve"
)

// perBand counts a band's coordinates. The data fix the envelope near the peak far
// better than they fix N and b, so the coordinates are the height and first derivative there
// of ln(u envelope) against ln u, and then ln sigma. That straightens the posterior.
const perBand = 3

// chebyshevBand is one band's data, with fluxes in units of the brightest band's peak.
type chebyshevBand struct {
	band   lightcurve.Band
	blocks []vec.Block
	invEnd float64
	pivot  float64           // ln u at the band's peak
	priors [perBand]gaussian // on ln N, b and ln sigma
}

func (b *chebyshevBand) coordinates(logN, centre, logSigma float64) []float64 {
	lead := centre - b.pivot
	derivative := lead * math.Exp(-2*logSigma)
	return []float64{logN - derivative*lead/2, derivative, logSigma}
}

// add returns the log prior at a band's coordinates x, whose envelope is e. Unless
// grad is nil, it sets their derivatives from the likelihood's.
func (b *chebyshevBand) add(x, grad []float64, e *vec.Envelope, s vec.Gradient) float64 {
	logN, byLogN := b.priors[0].at(e.LogN)
	centre, byCentre := b.priors[1].at(e.B)
	logSigma, byLogSigma := b.priors[2].at(x[2])
	if grad != nil {
		lead := e.B - b.pivot
		byLogN, byCentre = byLogN+s.LogN, byCentre+s.B
		grad[0] = byLogN
		grad[1] = byLogN*lead + byCentre/(e.InvSigma*e.InvSigma)
		grad[2] = byLogSigma + s.LogSigma + (byLogN*x[1]+2*byCentre)*lead + 2
	}
	return logN + centre + logSigma + 2*x[2] // the last is the Jacobian's
}

// chebyshevModel is the posterior of some bands under one image or two.
type chebyshevModel struct {
	bands       []chebyshevBand
	lens        *lensPrior // nil for one image
	start, unit float64    // the MJD of t = 0, and nJy per unit of flux
	gate        float64
	linear      vec.Linear // works in gram

	envelope      vec.Envelope
	gram, moments [vec.Terms * vec.Terms]float64
}

func newChebyshevModel(d *Data, bands []BandPeak, lens *lensPrior) *chebyshevModel {
	c := d.settings.Chebyshev
	m := &chebyshevModel{lens: lens, start: d.Start, gate: c.Gate}
	m.linear = vec.NewLinear(m.gram[:], c.TermSD)
	for _, b := range d.Bands {
		m.unit = max(m.unit, b.Peak.Flux)
	}
	for _, b := range bands {
		points := d.Points.In(b.Band)
		logN := Normal{Mean: c.LogN.Mean + math.Log(b.Peak.Flux/m.unit), SD: c.LogN.SD}
		band := chebyshevBand{
			band: b.Band, invEnd: 1 / (b.end - d.Start), pivot: math.Log(max(0, b.Peak.MJD-d.Start) + vec.TimeFloor),
			blocks: make([]vec.Block, (len(points)+vec.Lanes-1)/vec.Lanes),
			priors: [perBand]gaussian{logN.compile(), c.B.compile(), c.LogSigma.compile()},
		}
		for i, p := range points {
			block, l := &band.blocks[i/vec.Lanes], i%vec.Lanes
			block.T[l] = p.MJD - d.Start
			block.LogU[l] = math.Log(block.T[l] + vec.TimeFloor)
			block.Weight[l], block.Y[l] = m.unit/p.FluxErr, p.Flux/p.FluxErr
		}
		m.bands = append(m.bands, band)
	}
	return m
}

// setEnvelope fills e from the coordinates x of band j.
func (m *chebyshevModel) setEnvelope(e *vec.Envelope, j int, x []float64, lens Draw) {
	band, sigma := &m.bands[j], math.Exp(x[2])
	lead := x[1] * sigma * sigma
	e.LogN, e.B, e.InvSigma, e.InvEnd = x[0]+x[1]*lead/2, band.pivot+lead, 1/sigma, band.invEnd
	e.Mu, e.Delay, e.Gate = lens.Mu, lens.Delay, m.gate
}

// design fills the envelope and Gram matrix of band j.
func (m *chebyshevModel) design(j int, x []float64, lens Draw) *vec.Linear {
	m.setEnvelope(&m.envelope, j, x[perBand*j:], lens)
	vec.Design(m.bands[j].blocks, &m.envelope, &m.gram)
	return &m.linear
}

// LogDensity implements [nuts.Target].
func (m *chebyshevModel) LogDensity(x, grad []float64) float64 {
	lens := m.lens.draw(x)
	var logp, byLogMu, byDelay float64
	for j := range m.bands {
		band := &m.bands[j]
		l := m.design(j, x, lens)
		logp += l.Integrate()
		var s vec.Gradient
		var own []float64
		if grad != nil {
			own = grad[perBand*j:]
			l.Moments(m.moments[:])
			s = vec.DesignGradient(band.blocks, &m.envelope, &m.moments)
			byLogMu += s.LogMu
			byDelay += s.Delay
		}
		logp += band.add(x[perBand*j:], own, &m.envelope, s)
	}
	return finite(logp + m.lens.add(x, grad, lens, byLogMu, byDelay))
}

// chebyshevShape is one band's whole light curve.
type chebyshevShape struct {
	envelope vec.Envelope
	terms    [vec.Terms]float64 // 1, then the coefficients
}

func (m *chebyshevModel) realise(x []float64, rng *rand.Rand) realisation {
	shapes := make([]chebyshevShape, len(m.bands))
	r := realisation{shape: string(FamilyChebyshev), scatter: 1, chi2: make([]float64, len(m.bands))}
	lens := m.lens.draw(x)
	for j := range m.bands {
		l := m.design(j, x, lens)
		gram, a := m.gram, &shapes[j].terms
		l.Integrate()
		l.Draw(a[:], rng)
		shapes[j].envelope = m.envelope
		for i, v := range gram {
			r.chi2[j] += a[i/vec.Terms] * v * a[i%vec.Terms]
		}
	}
	r.flux = m.flux(shapes, lens)
	return r
}

// flux returns the function that gives each image's flux in band j, in nJy.
func (m *chebyshevModel) flux(shapes []chebyshevShape, lens Draw) func(j int, mjd float64) (first, second float64) {
	return func(j int, mjd float64) (first, second float64) {
		e := &shapes[j].envelope
		image := func(t float64) float64 {
			d := (math.Log(t+vec.TimeFloor) - e.B) * e.InvSigma
			series := 0.0
			for k, term := range vec.Polynomials(t*e.InvEnd - 1) {
				series += term * shapes[j].terms[k]
			}
			return m.unit * math.Exp(e.LogN-d*d/2) / (t + vec.TimeFloor) * series
		}
		if lens.Mu > 0 {
			open, soft := vec.Gate(mjd-m.start-lens.Delay, m.gate)
			second = lens.Mu * open * image(soft)
		}
		return image(mjd - m.start), second
	}
}
