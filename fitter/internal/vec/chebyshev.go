package vec

import "math"

// Terms is the number of Chebyshev polynomials, T_0 included.
const Terms = 5

// Lanes is the number of points in a [Block].
const Lanes = 8

// TimeFloor (days) is added to time in the envelope, so that its log exists at 0.
const TimeFloor = 0.5

// Block holds eight points of one band. Its layout is known to gen/. An unused lane has Weight and Y zero.
type Block struct {
	T      [Lanes]float64 // days from the window's start
	LogU   [Lanes]float64 // ln(T + TimeFloor)
	Weight [Lanes]float64 // 1 / error
	Y      [Lanes]float64 // flux / error

	// What Design leaves for DesignGradient.
	q, _           [Terms][Lanes]float64 // the rows, and room for the assembly's own use
	e1, d1         [Lanes]float64        // first image: envelope over error, and (ln u - b) / sigma
	e2, d2, x2     [Lanes]float64        // second image: the same, and its Chebyshev argument
	eDelay, xDelay [Lanes]float64        // derivatives of ln e2 and of x2 by the delay
}

// Envelope holds the non-linear parameters of one band.
type Envelope struct {
	LogN, B, InvSigma float64
	InvEnd            float64 // 1 / the band's end time
	// The second image; Mu is 0 if there is none.
	Mu, Delay, Gate float64
}

// Gradient is the gradient of the log likelihood by an [Envelope].
type Gradient struct {
	LogN, B, LogSigma, LogMu, Delay float64
}

// Polynomials returns T_0(x) to T_4(x).
func Polynomials(x float64) [Terms]float64 {
	t2 := 2*x*x - 1
	return [Terms]float64{1, x, t2, x * (2*t2 - 1), 2*t2*t2 - 1}
}

// powers rewrites a Chebyshev series as a plain polynomial.
func powers(out *[Terms]float64, g0, g1, g2, g3, g4 float64) {
	out[0], out[1], out[2], out[3], out[4] = g0-g2+g4, g1-3*g3, 2*g2-8*g4, 4*g3, 8*g4
}

// Gate returns the second image's turn-on, sigmoid(z), and its softened age,
// width * softplus(z), where z = age / width.
func Gate(age, width float64) (open, soft float64) {
	z := age / width
	if z > 36 { // both have reached their limits to rounding
		return 1, age
	}
	e := math.Exp(z)
	return e / (1 + e), width * math.Log1p(e)
}

func designGo(blocks []Block, e *Envelope, gram *[Terms * Terms]float64) {
	clear(gram[:])
	for n := range blocks {
		b := &blocks[n]
		for l := range Lanes {
			d := (b.LogU[l] - e.B) * e.InvSigma
			e1 := b.Weight[l] * math.Exp(e.LogN-b.LogU[l]-d*d/2)
			b.e1[l], b.d1[l] = e1, d
			q := Polynomials(b.T[l]*e.InvEnd - 1)
			for k := range q {
				q[k] *= e1
			}
			if e.Mu > 0 {
				open, soft := Gate(b.T[l]-e.Delay, e.Gate)
				logU := math.Log(soft + TimeFloor)
				d = (logU - e.B) * e.InvSigma
				b.e2[l] = e.Mu * open * b.Weight[l] * math.Exp(e.LogN-logU-d*d/2)
				b.d2[l], b.x2[l] = d, soft*e.InvEnd-1
				b.eDelay[l] = open*(1+d*e.InvSigma)/(soft+TimeFloor) - (1-open)/e.Gate
				b.xDelay[l] = -open * e.InvEnd
				for k, t := range Polynomials(b.x2[l]) {
					q[k] += b.e2[l] * t
				}
			}
			q[0] -= b.Y[l]
			for j := range Terms {
				b.q[j][l] = q[j]
				for k := j; k < Terms; k++ {
					gram[j*Terms+k] += q[j] * q[k]
				}
			}
		}
	}
	for j := range Terms {
		for k := range j {
			gram[j*Terms+k] = gram[k*Terms+j]
		}
	}
}

func designGradientGo(blocks []Block, e *Envelope, w *[Terms * Terms]float64) Gradient {
	var s Gradient
	for n := range blocks {
		b := &blocks[n]
		for l := range Lanes {
			var g [Terms]float64
			for k := range g {
				g[k] = -(b.q[0][l]*w[k] + b.q[1][l]*w[Terms+k] + b.q[2][l]*w[2*Terms+k] + b.q[3][l]*w[3*Terms+k] + b.q[4][l]*w[4*Terms+k])
			}
			powers(&g, g[0], g[1], g[2], g[3], g[4])
			c0, c1, c2, c3, c4 := g[0], g[1], g[2], g[3], g[4]
			x := b.T[l]*e.InvEnd - 1
			g1 := b.e1[l] * (c0 + x*(c1+x*(c2+x*(c3+x*c4))))
			s.LogN += g1
			s.B += g1 * b.d1[l]
			s.LogSigma += g1 * b.d1[l] * b.d1[l]
			if e.Mu > 0 {
				x = b.x2[l]
				g2 := b.e2[l] * (c0 + x*(c1+x*(c2+x*(c3+x*c4))))
				s.LogMu += g2
				s.B += g2 * b.d2[l]
				s.LogSigma += g2 * b.d2[l] * b.d2[l]
				s.Delay += g2*b.eDelay[l] + b.e2[l]*b.xDelay[l]*(c1+x*(2*c2+x*(3*c3+x*4*c4)))
			}
		}
	}
	s.LogN += s.LogMu
	s.B *= e.InvSigma
	return s
}
