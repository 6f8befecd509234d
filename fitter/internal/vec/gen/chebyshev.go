package main

import (
	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const terms = 5

// The fields of vec.Block, in vectors.
const (
	fT = iota
	fLogU
	fWeight
	fY
	fQ
	fE1 = iota + terms - 1
	fD1
	fE2
	fD2
	fX2
	fEDelay
	fXDelay
	blockFields
)

// The fields of vec.Envelope.
const (
	pLogN = iota
	pB
	pInvSigma
	pInvEnd
	pMu
	pDelay
	pGate
)

// band is the arguments of a Chebyshev kernel. Each kernel is several short
// loops, so that the processor overlaps the long chains of several blocks.
type band struct {
	first, count, envelope reg.Register
	block                  reg.Register // the current one, within each
}

func loadBand() *band { return &band{first: arg("blocks"), count: arg("n"), envelope: arg("e")} }

func (b *band) field(f int) operand.Mem { return at(b.block, f*vectorBytes) }
func (b *band) param(p int) vector      { return broadcast(at(b.envelope, 8*p)) }

func (b *band) each(label string, body func()) {
	b.block = copyOf(b.first)
	loop(label, b.count, func() {
		body()
		advance(b.block, blockFields*vectorBytes)
	})
}

func chebyshevKernels() {
	for _, kernel := range []struct {
		name   string
		second bool
	}{{"One", false}, {"Two", true}} {
		build.TEXT("design"+kernel.name+"AVX2", attr.NOSPLIT, "func(blocks *byte, n int, e, gram *byte)")
		design(loadBand(), kernel.second)
		build.TEXT("push"+kernel.name+"AVX2", attr.NOSPLIT, "func(blocks *byte, n int, e, w, out *byte)")
		push(loadBand(), kernel.second)
	}
}

// envelopeAt returns (ln u - b) / sigma, and the envelope over the error.
func (b *band) envelopeAt(logU vector) (d, e vector) {
	d = mul(sub(logU, b.param(pB)), b.param(pInvSigma))
	power := sub(b.param(pLogN), logU)
	deduct(power, mul(d, number(0.5)), d)
	return d, mul(exp(power), b.field(fWeight))
}

func (b *band) argument(t vector) vector { return sub(mul(t, b.param(pInvEnd)), number(1)) }

// scaledPolynomials returns e T_k(x) by the three-term recurrence.
func scaledPolynomials(e, x vector) []vector {
	out, twice := []vector{e, mul(e, x)}, add(x, x)
	for k := 2; k < terms; k++ {
		next := load(out[k-2])
		build.VFMSUB231PD(out[k-1], twice, next)
		out = append(out, next)
	}
	return out
}

func design(b *band, second bool) {
	b.each("first", func() {
		d, e := b.envelopeAt(load(b.field(fLogU)))
		store(b.field(fD1), d)
		store(b.field(fE1), e)
	})
	if second {
		secondImage(b)
	}
	b.each("rows", func() {
		q := scaledPolynomials(load(b.field(fE1)), b.argument(load(b.field(fT))))
		if second {
			for k, term := range scaledPolynomials(load(b.field(fE2)), load(b.field(fX2))) {
				q[k] = add(q[k], term)
			}
		}
		q[0] = sub(q[0], b.field(fY))
		for k := range q {
			store(b.field(fQ+k), q[k])
		}
	})
	gram := arg("gram")
	gramRows(b, "gramTop", gram, 0, 2) // fifteen sums do not fit the registers at once
	gramRows(b, "gramRest", gram, 2, terms)
	finish()
}

func gramRows(b *band, label string, gram reg.Register, from, to int) {
	sums := make([][]vector, terms)
	for j := from; j < to; j++ {
		sums[j] = zeros(terms - j)
	}
	b.each(label, func() {
		for j := from; j < to; j++ {
			q := load(b.field(fQ + j))
			for k, sum := range sums[j] {
				accumulate(sum, q, b.field(fQ+j+k))
			}
		}
	})
	for j := from; j < to; j++ {
		for k, sum := range sums[j] {
			storeSum(sum, at(gram, 8*(j*terms+j+k)), at(gram, 8*((j+k)*terms+j)))
		}
	}
}

// secondImage parks the gate in xDelay, the soft age in x2 and ln u in d2
// until its last loop.
func secondImage(b *band) {
	invGate := div(load(number(1)), b.param(pGate))
	b.each("gate", func() {
		age := sub(load(b.field(fT)), b.param(pDelay))
		z := mul(age, invGate)
		open, soft := load(number(1)), larger(age, number(0))
		// Far from the turn-on, sigmoid and softplus have reached their limits.
		minus, near, lanes := or(z, bits(1<<63)), build.YMM(), build.GP32()
		build.VBLENDVPD(z, number(0), open, open)
		build.VCMPPD(operand.U8(0x1e), number(-36), minus, near) // greater than
		build.VMOVMSKPD(near, lanes)
		build.TESTL(lanes, lanes)
		build.JZ(operand.LabelRef("gated"))
		e := exp(minus)
		sum := add(e, number(1))
		build.VBLENDVPD(z, e, open, open)
		build.VDIVPD(sum, open, open)
		accumulate(soft, b.param(pGate), log(sum))
		build.Label("gated")
		store(b.field(fXDelay), open)
		store(b.field(fX2), soft)
	})
	b.each("logAge", func() { store(b.field(fD2), log(add(load(b.field(fX2)), number(0.5)))) })
	b.each("second", func() {
		d, e := b.envelopeAt(load(b.field(fD2)))
		open, soft := load(b.field(fXDelay)), load(b.field(fX2))
		store(b.field(fD2), d)
		store(b.field(fE2), mul(e, mul(open, b.param(pMu))))
		store(b.field(fX2), b.argument(soft))
		slope := div(mul(open, horner(d, number(1), b.param(pInvSigma))), add(soft, number(0.5)))
		accumulate(slope, sub(open, number(1)), invGate)
		store(b.field(fEDelay), slope)
		store(b.field(fXDelay), mul(mul(open, number(-1)), b.param(pInvEnd)))
	})
}

// push stores the five sums of vec.Slopes. Its w turns a row into the plain
// coefficients of the series, with the sign of the gradient.
func push(b *band, second bool) {
	w, sums := arg("w"), zeros(5)
	logN, centre, width, logMu, delay := sums[0], sums[1], sums[2], sums[3], sums[4]
	b.each("push", func() {
		c := zeros(terms)
		for j := range terms {
			q := load(b.field(fQ + j))
			for k := range c {
				accumulate(c[k], q, broadcast(at(w, 8*(j*terms+k))))
			}
		}
		image := func(x vector, e, d int, total vector) vector {
			g := mul(horner(x, c[0], c[1], c[2], c[3], c[4]), b.field(e))
			build.VADDPD(g, total, total)
			gd := mul(g, b.field(d))
			build.VADDPD(gd, centre, centre)
			accumulate(width, gd, b.field(d))
			return g
		}
		image(b.argument(load(b.field(fT))), fE1, fD1, logN)
		if second {
			x := load(b.field(fX2))
			accumulate(delay, image(x, fE2, fD2, logMu), b.field(fEDelay))
			slope := horner(x, c[1], add(c[2], c[2]), mul(c[3], number(3)), mul(c[4], number(4)))
			accumulate(delay, slope, mul(load(b.field(fE2)), b.field(fXDelay)))
		}
	})
	out := arg("out")
	for i, sum := range sums {
		storeSum(sum, at(out, 8*i))
	}
	finish()
}
