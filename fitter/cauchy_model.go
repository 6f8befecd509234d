package fitter

import (
	"math"
	"math/rand/v2"

	"github.com/snblend/snblend/fitter/internal/vec"
)

// cauchyPerBand counts a band's coordinates: those of its envelope, and then its
// whitened Chebyshev coefficients. The lens's two follow the last band's.
const cauchyPerBand = perBand + freeTerms

// cauchyLogNorm is each point's ln(1 / (pi err)), less the Gaussian's
// ln(1 / (sqrt(2 pi) err)), which the family leaves out of every evidence. So
// evidences under the two likelihoods compare.
var cauchyLogNorm = math.Log(2/math.Pi) / 2

// cauchyModel is the posterior of some bands under one image or two, with the
// shapes and priors of [chebyshevModel] and the likelihood
//
//	L = prod 1 / (pi err (1 + r^2)),   r = (model - flux) / err
//
// The coefficients do not integrate out of it, so they are coordinates.
type cauchyModel struct {
	gaussian  *chebyshevModel // holds the priors and the shapes
	points    [][]cauchyPoint // by band
	termPrior gaussian

	// What design leaves, for the band that it was last given.
	envelope  vec.Envelope
	whitening whitening
}

// cauchyPoint is a measurement, with what [cauchyModel.design] leaves for the gradient.
type cauchyPoint struct {
	t, logU  float64 // days from the window's start, and ln(t + vec.TimeFloor)
	invError float64 // in the model's unit of flux
	snr      float64 // flux over error
	// weight is the point's part in the [whitening], from 0 for an outlier to 1.
	// It chooses the coordinates, and has no effect on the posterior.
	weight float64

	first, second imageTerms
	// The derivatives by the delay of the second image's log envelope, and of its polynomials' argument.
	logEnvelopeByDelay, argumentByDelay float64

	row      termVector // row . (1, c) is the residual
	residual float64    // model less flux, over the error
}

// imageTerms is one image at one point. Its flux over the error is envelope * polynomials . (1, c).
type imageTerms struct {
	envelope    float64
	distance    float64 // (ln u - b) / sigma
	polynomials termVector
}

func newCauchyModel(d *Data, bands []BandPeak, lens *lensPrior) *cauchyModel {
	m := &cauchyModel{
		gaussian:  newChebyshevModel(d, bands, lens),
		termPrior: Normal{Mean: 0, SD: d.settings.Chebyshev.TermSD}.compile(),
	}
	for j, band := range bands {
		var points []cauchyPoint
		for _, p := range d.Points.In(band.Band) {
			t := p.MJD - d.Start
			points = append(points, cauchyPoint{
				t:        t,
				logU:     math.Log(t + vec.TimeFloor),
				invError: m.gaussian.unit / p.FluxErr,
				snr:      p.Flux / p.FluxErr,
				weight:   1,
				first:    imageTerms{polynomials: vec.Polynomials(t*m.gaussian.bands[j].invEnd - 1)},
			})
		}
		m.points = append(m.points, points)
	}
	return m
}

// ofBand returns band j's share of the coordinates x, or of their derivatives.
func (m *cauchyModel) ofBand(j int, x []float64) (envelope, whitened []float64) {
	own := x[cauchyPerBand*j:][:cauchyPerBand]
	return own[:perBand], own[perBand:]
}

// design fills the envelope, rows and whitening of band j, from its envelope's coordinates.
func (m *cauchyModel) design(j int, x []float64, lens Draw) {
	m.gaussian.setEnvelope(&m.envelope, j, x, lens)
	var gram termMatrix
	for i := range m.points[j] {
		p := &m.points[j][i]
		p.setRow(&m.envelope)
		for k := 1; k < vec.Terms; k++ {
			weighted := p.weight * p.row[k]
			for l := 0; l <= k; l++ {
				gram[k][l] += weighted * p.row[l]
			}
		}
	}
	m.whitening.factorise(&gram, m.termPrior.precision)
}

func (p *cauchyPoint) setRow(e *vec.Envelope) {
	p.first.setEnvelope(e, p.logU, p.invError)
	if e.Mu > 0 {
		open, age := vec.Gate(p.t-e.Delay, e.Gate)
		p.second.setEnvelope(e, math.Log(age+vec.TimeFloor), e.Mu*open*p.invError)
		p.second.polynomials = vec.Polynomials(age*e.InvEnd - 1)
		p.logEnvelopeByDelay = open*(1+p.second.distance*e.InvSigma)/(age+vec.TimeFloor) - (1-open)/e.Gate
		p.argumentByDelay = -open * e.InvEnd
	}
	for k := range p.row {
		p.row[k] = p.first.envelope*p.first.polynomials[k] + p.second.envelope*p.second.polynomials[k]
	}
	p.row[0] -= p.snr
}

func (image *imageTerms) setEnvelope(e *vec.Envelope, logU, factor float64) {
	image.distance = (logU - e.B) * e.InvSigma
	image.envelope = factor * math.Exp(e.LogN-logU-image.distance*image.distance/2)
}

// fitBand sets the residuals of band j at the coordinates x. It returns (1, c), and
// the deviance 2 sum ln(1 + r^2), which is -2 ln L but for a constant.
func (m *cauchyModel) fitBand(j int, x []float64, lens Draw) (terms termVector, deviance float64) {
	envelope, whitened := m.ofBand(j, x)
	m.design(j, envelope, lens)
	terms = m.whitening.terms(whitened)
	// One logarithm serves many points. The product is emptied long before it can overflow.
	const largestProduct = 1e100
	product := 1.0
	for i := range m.points[j] {
		p := &m.points[j][i]
		p.residual = dotTerms(&p.row, &terms)
		product *= 1 + p.residual*p.residual
		if product > largestProduct {
			deviance += 2 * math.Log(product)
			product = 1
		}
	}
	return terms, deviance + 2*math.Log(product)
}

// LogDensity implements [nuts.Target].
func (m *cauchyModel) LogDensity(x, grad []float64) float64 {
	lens := m.gaussian.lens.draw(x)
	var logp, byLogMu, byDelay float64
	for j, points := range m.points {
		terms, deviance := m.fitBand(j, x, lens)
		logp += float64(len(points))*cauchyLogNorm - deviance/2 + m.whitening.logJacobian
		var byTerms termVector
		for k := 1; k < vec.Terms; k++ {
			prior, derivative := m.termPrior.at(terms[k])
			logp += prior
			byTerms[k] = derivative
		}

		envelope, whitened := m.ofBand(j, x)
		var derivatives vec.Gradient
		var byEnvelope, byWhitened []float64
		if grad != nil {
			byEnvelope, byWhitened = m.ofBand(j, grad)
			addLikelihoodGradient(&byTerms, points)
			sensitivity := m.whitening.chainRule(byWhitened, whitened, byTerms)
			derivatives = m.envelopeGradient(points, &terms, &sensitivity)
			byLogMu += derivatives.LogMu
			byDelay += derivatives.Delay
		}
		logp += m.gaussian.bands[j].add(envelope, byEnvelope, &m.envelope, derivatives)
	}
	return finite(logp + m.gaussian.lens.add(x, grad, lens, byLogMu, byDelay))
}

// byResidual is the derivative of the point's log likelihood, -ln(1 + r^2), by r.
func (p *cauchyPoint) byResidual() float64 {
	return -2 * p.residual / (1 + p.residual*p.residual)
}

// addLikelihoodGradient adds the derivatives of the points' log likelihood by the coefficients.
func addLikelihoodGradient(byTerms *termVector, points []cauchyPoint) {
	for i := range points {
		p := &points[i]
		byResidual := p.byResidual()
		for k := range byTerms {
			byTerms[k] += byResidual * p.row[k]
		}
	}
}

// envelopeGradient returns the derivatives by the envelope and the lens at fixed whitened
// coefficients. They act only through the rows; sensitivity is from [whitening.chainRule].
func (m *cauchyModel) envelopeGradient(points []cauchyPoint, terms *termVector, sensitivity *termMatrix) (s vec.Gradient) {
	for i := range points {
		p := &points[i]
		byResidual := p.byResidual()
		var byRow termVector
		for k := range byRow {
			byRow[k] = byResidual*terms[k] - p.weight*dotTerms(&sensitivity[k], &p.row)
		}
		p.first.addGradient(&s, &byRow)
		if m.envelope.Mu > 0 {
			byLogEnvelope := p.second.addGradient(&s, &byRow)
			derivatives := polynomialSlopes(p.second.polynomials[1]) // T_1 is the argument itself
			s.LogMu += byLogEnvelope
			s.Delay += byLogEnvelope*p.logEnvelopeByDelay + p.second.envelope*dotTerms(&derivatives, &byRow)*p.argumentByDelay
		}
	}
	s.B *= m.envelope.InvSigma
	return s
}

// addGradient adds the image's part to the derivatives by ln N, by b / sigma and by ln sigma.
// It returns the derivative by the log of the image's envelope.
func (image *imageTerms) addGradient(s *vec.Gradient, byRow *termVector) float64 {
	byLogEnvelope := image.envelope * dotTerms(&image.polynomials, byRow)
	s.LogN += byLogEnvelope
	s.B += byLogEnvelope * image.distance
	s.LogSigma += byLogEnvelope * image.distance * image.distance
	return byLogEnvelope
}

// polynomialSlopes returns the derivatives of T_0(x) to T_4(x).
func polynomialSlopes(x float64) termVector {
	return termVector{0, 1, 4 * x, 12*x*x - 3, x * (32*x*x - 16)}
}

// realise needs no random numbers: x holds the coefficients. Its chi-square is the
// deviance, since the sum of r^2 would be ruled by the very points that the fit ignores.
func (m *cauchyModel) realise(x []float64, _ *rand.Rand) realisation {
	lens := m.gaussian.lens.draw(x)
	shapes := make([]chebyshevShape, len(m.points))
	deviances := make([]float64, len(m.points))
	for j := range m.points {
		shapes[j].terms, deviances[j] = m.fitBand(j, x, lens)
		shapes[j].envelope = m.envelope
	}
	return realisation{shape: string(FamilyChebyshev), scatter: 1, chi2: deviances, flux: m.gaussian.flux(shapes, lens)}
}
