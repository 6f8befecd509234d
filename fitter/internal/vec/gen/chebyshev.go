package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/reg"
)

const (
	terms      = 5
	blockLanes = 8
	fieldBytes = 8 * blockLanes
)

// The fields of vec.Block.
const (
	fT = iota
	fLogU
	fWeight
	fY
	fQ
	fC  = fQ + terms
	fE1 = iota + 2*(terms-1)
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
// loops, so that the processor overlaps the long chains of several points.
type band struct {
	first, count, envelope reg.Register
	block                  reg.Register // the current one, within each
}

func loadBand() *band { return &band{first: arg("blocks"), count: arg("n"), envelope: arg("e")} }

func (b *band) field(f int) memory { return at(b.block, f*fieldBytes) }
func (b *band) param(p int) vector { return broadcast(at(b.envelope, 8*p)) }

// each runs body on a whole block at a time.
func (b *band) each(label string, body func()) { eightWide(func() { b.eachPart(label, body) }) }

// eachPart runs body on one vector after another, for work that takes many registers.
func (b *band) eachPart(label string, body func()) {
	b.block = copyOf(b.first)
	loop(label, b.count, func() {
		part := ways * registerBytes()
		for done := part; done < fieldBytes; done += part {
			body()
			advance(b.block, part)
		}
		body()
		advance(b.block, (blockFields-1)*fieldBytes+part)
	})
}

// sum returns n sums over all blocks, to which body adds one vector at a time. A set with
// four lanes makes a pass for each half of the blocks and adds the two at the end, which
// is the order in which a set with eight sums.
func (b *band) sum(label string, n int, body func(sums []vector)) (sums []vector) {
	var saved memory
	for offset := 0; offset < fieldBytes; offset += registerBytes() {
		if offset > 0 {
			saved = memory(build.AllocLocal(n * registerBytes()))
			for i, sum := range sums {
				store(saved.register(i), sum)
			}
		}
		sums, b.block = zeros(n), copyOf(b.first)
		advance(b.block, offset)
		loop(fmt.Sprint(label, offset), b.count, func() {
			body(sums)
			advance(b.block, blockFields*fieldBytes)
		})
		if offset > 0 {
			for i, sum := range sums {
				setSum(sum, sum, saved.register(i))
			}
		}
	}
	return sums
}

func chebyshevKernels() {
	for _, k := range []struct {
		name   string
		second bool
	}{{name: "One", second: false}, {name: "Two", second: true}} {
		kernel("design"+k.name, "func(blocks *byte, n int, e, gram *byte)")
		design(loadBand(), k.second)
		kernel("designGradient"+k.name, "func(blocks *byte, n int, e, w, out *byte)")
		designGradient(loadBand(), k.second)
	}
}

// envelopeAt stores (ln u - b) / sigma in a field, and returns the envelope over the error.
func (b *band) envelopeAt(logU vector, field int) vector {
	d := mul(sub(logU, b.param(pB)), b.param(pInvSigma))
	store(b.field(field), d)
	power := sub(b.param(pLogN), logU)
	deduct(power, mul(d, number(0.5)), d)
	return mul(exp(power), b.field(fWeight))
}

func (b *band) argument(t vector) vector { return sub(mul(t, b.param(pInvEnd)), number(1)) }

// scaledPolynomials returns e T_k(x) by the three-term recurrence.
func scaledPolynomials(e, x vector) []vector {
	out, twice := []vector{e, mul(e, x)}, add(x, x)
	for k := 2; k < terms; k++ {
		next := load(out[k-1])
		scaleSub(next, twice, out[k-2])
		out = append(out, next)
	}
	return out
}

func design(b *band, second bool) {
	b.each("first", func() { store(b.field(fE1), b.envelopeAt(load(b.field(fLogU)), fD1)) })
	if second {
		secondImage(b)
	}
	b.eachPart("rows", func() {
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
	type cell struct{ line, column int }
	var cells []cell
	for j := from; j < to; j++ {
		for k := j; k < terms; k++ {
			cells = append(cells, cell{line: j, column: k})
		}
	}
	sums := b.sum(label, len(cells), func(sums []vector) {
		q := make([]vector, terms)
		for j := from; j < terms; j++ {
			q[j] = load(b.field(fQ + j))
		}
		for i, c := range cells {
			accumulate(sums[i], q[c.line], q[c.column])
		}
	})
	for i, c := range cells {
		storeSum(sums[i], at(gram, 8*(c.line*terms+c.column)), at(gram, 8*(c.column*terms+c.line)))
	}
}

// secondImage parks the gate in xDelay, the soft age in x2 and ln u in d2
// until its last loops.
func secondImage(b *band) {
	invGate := div(load(number(1)), b.param(pGate))
	b.each("gate", func() {
		age := sub(load(b.field(fT)), b.param(pDelay))
		// Far from the turn-on, sigmoid and softplus have reached their limits.
		positive := addBits(shift(build.VPSRLQ, age, 63), bits(math.MaxUint64))
		store(b.field(fXDelay), and(positive, number(1)))
		store(b.field(fX2), larger(age, number(0)))
		minus := or(mul(age, shared(invGate)), bits(1<<63))
		jumpUnlessAny(minus, number(-36), "gated")
		e := exp(minus)
		store(b.field(fXDelay), div(larger(e, b.field(fXDelay)), add(e, number(1))))
		soft := log1p(e)
		scaleAdd(soft, b.param(pGate), b.field(fX2))
		store(b.field(fX2), soft)
		build.Label("gated")
	})
	b.each("logAge", func() { store(b.field(fD2), log(add(load(b.field(fX2)), number(0.5)))) })
	b.each("second", func() {
		e := b.envelopeAt(load(b.field(fD2)), fD2)
		store(b.field(fE2), mul(e, mul(b.param(pMu), b.field(fXDelay))))
	})
	b.each("derivatives", func() {
		open, soft := load(b.field(fXDelay)), load(b.field(fX2))
		store(b.field(fX2), b.argument(soft))
		derivative := div(mul(open, horner(load(b.field(fD2)), number(1), b.param(pInvSigma))), add(soft, number(0.5)))
		accumulate(derivative, sub(open, number(1)), shared(invGate))
		store(b.field(fEDelay), derivative)
		store(b.field(fXDelay), mul(mul(open, number(-1)), b.param(pInvEnd)))
	})
}

// designGradient stores the five sums of vec.Gradient. Its w turns a row into the plain
// coefficients of the series, with the sign of the gradient.
func designGradient(b *band, second bool) {
	w := arg("w")
	b.each("series", func() {
		c := make([]vector, terms)
		for j := range terms {
			q := load(b.field(fQ + j))
			for k := range c {
				factor := broadcast(at(w, 8*(j*terms+k)))
				if j == 0 {
					c[k] = mul(q, factor)
				} else {
					accumulate(c[k], q, factor)
				}
			}
		}
		for k := range c {
			store(b.field(fC+k), c[k])
		}
	})
	sums := b.sum("designGradient", 5, func(sums []vector) {
		logN, centre, width, logMu, delay := sums[0], sums[1], sums[2], sums[3], sums[4]
		c := func(k int) memory { return b.field(fC + k) }
		image := func(g vector, d int, total vector) {
			setSum(total, total, g)
			gd := mul(g, b.field(d))
			setSum(centre, centre, gd)
			accumulate(width, gd, b.field(d))
		}
		image(mul(horner(b.argument(load(b.field(fT))), c(0), c(1), c(2), c(3), c(4)), b.field(fE1)), fD1, logN)
		if second {
			// Horner's rule gives the series and its derivative together.
			x, value, derivative := load(b.field(fX2)), load(c(4)), load(c(4))
			for k := terms - 2; k > 0; k-- {
				scaleAdd(value, x, c(k))
				scaleAdd(derivative, x, value)
			}
			scaleAdd(value, x, c(0))
			g := mul(value, b.field(fE2))
			image(g, fD2, logMu)
			change := mul(g, b.field(fEDelay))
			accumulate(change, derivative, mul(load(b.field(fE2)), b.field(fXDelay)))
			setSum(delay, delay, change)
		}
	})
	out := arg("out")
	for i, sum := range sums {
		storeSum(sum, at(out, 8*i))
	}
	finish()
}
