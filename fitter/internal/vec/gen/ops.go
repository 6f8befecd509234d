package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// vector is four float64s in a register.
type vector = reg.VecVirtual

const vectorBytes = 32

var constants = map[uint64]operand.Mem{}

// bits returns a constant with the same bits in every lane.
func bits(b uint64) operand.Mem {
	m, ok := constants[b]
	if !ok {
		m = build.GLOBL(fmt.Sprintf("c%016x", b), attr.RODATA|attr.NOPTR)
		for lane := range 4 {
			build.DATA(8*lane, operand.U64(b))
		}
		constants[b] = m
	}
	return m
}

func number(v float64) operand.Mem { return bits(math.Float64bits(v)) }

func binary(instruction func(...operand.Op)) func(vector, operand.Op) vector {
	return func(a vector, b operand.Op) vector {
		out := build.YMM()
		instruction(b, a, out)
		return out
	}
}

var (
	add     = binary(build.VADDPD)
	sub     = binary(build.VSUBPD)
	mul     = binary(build.VMULPD)
	div     = binary(build.VDIVPD)
	larger  = binary(build.VMAXPD)
	smaller = binary(build.VMINPD)
	or      = binary(build.VORPD)
	and     = binary(build.VANDPD)
	addBits = binary(build.VPADDQ)
)

func load(from operand.Op) vector {
	out := build.YMM()
	build.VMOVUPD(from, out)
	return out
}

func store(to operand.Mem, v vector) { build.VMOVUPD(v, to) }

func broadcast(from operand.Mem) vector {
	out := build.YMM()
	build.VBROADCASTSD(from, out)
	return out
}

func zeros(n int) []vector {
	out := make([]vector, n)
	for i := range out {
		out[i] = load(number(0))
	}
	return out
}

// accumulate does sum += a * b.
func accumulate(sum, a vector, b operand.Op) { build.VFMADD231PD(b, a, sum) }

// deduct does sum -= a * b.
func deduct(sum, a vector, b operand.Op) { build.VFNMADD231PD(b, a, sum) }

// horner evaluates a polynomial whose coefficients start with the constant.
func horner(x vector, coefficients ...operand.Op) vector {
	out := load(coefficients[len(coefficients)-1])
	for i := len(coefficients) - 2; i >= 0; i-- {
		build.VFMADD213PD(coefficients[i], x, out)
	}
	return out
}

// series evaluates n terms as even and odd halves, which halves the latency.
func series(x vector, n int, coefficient func(int) float64) vector {
	var halves [2][]operand.Op
	for i := range n {
		halves[i%2] = append(halves[i%2], number(coefficient(i)))
	}
	square := mul(x, x)
	even := horner(square, halves[0]...)
	accumulate(even, x, horner(square, halves[1]...))
	return even
}

// storeSum adds up the lanes.
func storeSum(v vector, to ...operand.Mem) {
	half := build.XMM()
	build.VEXTRACTF128(operand.U8(1), v, half)
	build.VADDPD(v.AsX(), half, half)
	build.VHADDPD(half, half, half)
	for _, m := range to {
		build.VMOVSD(half, m)
	}
}

// exp is good to 2e-14. It clamps its argument to [-200, 700], which spares
// later products the slow arithmetic of subnormal numbers.
func exp(x vector) vector {
	const shifter = 0x1.8p52 // adding it rounds to an integer, left in the low bits
	x = smaller(larger(x, number(-200)), number(700))
	shifted := load(number(shifter))
	accumulate(shifted, x, number(math.Log2E))
	deduct(x, sub(shifted, number(shifter)), number(math.Ln2))
	build.VPSLLQ(operand.U8(52), shifted, shifted)
	return addBits(series(x, 12, func(i int) float64 { return 1 / math.Gamma(float64(i+1)) }), shifted)
}

// log takes positive, normal numbers. It writes x as 2^k m with m near 1, and
// sums the series of 2 atanh((m-1) / (m+1)).
func log(x vector) vector {
	rootHalf := math.Float64bits(math.Sqrt2 / 2)
	moved := addBits(x, bits(math.Float64bits(1)-rootHalf))
	m := addBits(and(moved, bits(1<<52-1)), bits(rootHalf))
	build.VPSRLQ(operand.U8(52), moved, moved)
	k := sub(or(moved, number(0x1p52)), number(0x1p52+1023))
	s := div(sub(m, number(1)), add(m, number(1)))
	out := mul(s, series(mul(s, s), 9, func(i int) float64 { return 2 / float64(2*i+1) }))
	accumulate(out, k, number(math.Ln2))
	return out
}
