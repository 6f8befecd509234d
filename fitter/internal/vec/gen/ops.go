package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// source is a row of float64s, of which each way reads a register's worth.
type source interface{ way(int) operand.Op }

type (
	vector   []reg.VecVirtual
	memory   operand.Mem
	constant operand.Mem // every way reads the same
)

func (v vector) way(i int) operand.Op { return v[i] }
func (m memory) way(i int) operand.Op { return operand.Mem(m).Offset(i * registerBytes()) }
func (c constant) way(int) operand.Op { return operand.Mem(c) }

// register returns the place that is so many registers further on.
func (m memory) register(i int) memory { return memory(operand.Mem(m).Offset(i * registerBytes())) }

var constants = map[[blockLanes]uint64]constant{}

func lanesOf(name string, values [blockLanes]uint64) constant {
	c, ok := constants[values]
	if !ok {
		c = constant(build.GLOBL(name, attr.RODATA|attr.NOPTR))
		for lane, v := range values {
			build.DATA(8*lane, operand.U64(v))
		}
		constants[values] = c
	}
	return c
}

// bits returns a constant with the same bits in every lane.
func bits(b uint64) constant {
	return lanesOf(fmt.Sprintf("c%016x", b), [blockLanes]uint64{b, b, b, b, b, b, b, b})
}

func number(v float64) constant { return bits(math.Float64bits(v)) }

// laneMask has every bit of one lane set, or with others, every bit of the rest.
func laneMask(lane int, others bool) constant {
	var values [blockLanes]uint64
	for i := range values {
		if (i != lane) == others {
			values[i] = math.MaxUint64
		}
	}
	return lanesOf(fmt.Sprintf("lane%d%t", lane, !others), values)
}

// fresh returns new registers, each set by emit.
func fresh(emit func(way int, out reg.VecVirtual)) vector {
	out := make(vector, ways)
	for i := range out {
		out[i] = isa.register()
		emit(i, out[i])
	}
	return out
}

func binary(instruction func(...operand.Op)) func(vector, source) vector {
	return func(a vector, b source) vector {
		return fresh(func(i int, out reg.VecVirtual) { instruction(b.way(i), a[i], out) })
	}
}

func inPlace(instruction func(...operand.Op)) func(out, a vector, b source) {
	return func(out, a vector, b source) {
		for i := range out {
			instruction(b.way(i), a[i], out[i])
		}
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

	evenLanes = binary(build.VUNPCKLPD) // a0 b0 a2 b2 ...
	oddLanes  = binary(build.VUNPCKHPD) // a1 b1 a3 b3 ...

	setSum     = inPlace(build.VADDPD)       // out = a + b
	accumulate = inPlace(build.VFMADD231PD)  // out += a * b
	deduct     = inPlace(build.VFNMADD231PD) // out -= a * b
	scaleAdd   = inPlace(build.VFMADD213PD)  // out = a * out + b
	scaleSub   = inPlace(build.VFMSUB213PD)  // out = a * out - b
)

func shift(instruction func(...operand.Op), v vector, places uint8) vector {
	return fresh(func(i int, out reg.VecVirtual) { instruction(operand.U8(places), v[i], out) })
}

func load(from source) vector {
	return fresh(func(i int, out reg.VecVirtual) { build.VMOVUPD(from.way(i), out) })
}

func store(to memory, v vector) {
	for i := range v {
		build.VMOVUPD(v[i], to.way(i))
	}
}

// shared lets every way read one register.
func shared(v vector) vector { return slices.Repeat(v, ways) }

// broadcast's result is shared.
func broadcast(from memory) vector {
	out := isa.register()
	build.VBROADCASTSD(operand.Mem(from), out)
	return shared(vector{out})
}

func zeros(n int) []vector {
	out := make([]vector, n)
	for i := range out {
		out[i] = load(number(0))
	}
	return out
}

// storeFirst stores the lowest lane.
func storeFirst(to memory, v vector) { build.VMOVSD(v[0].AsX(), operand.Mem(to)) }

// storeSum adds up the lanes of one register.
func storeSum(v vector, to ...memory) {
	pair, upper := isa.fold(v[0]), build.XMM()
	build.VUNPCKHPD(pair, pair, upper)
	build.VADDSD(upper, pair, pair)
	for _, m := range to {
		build.VMOVSD(pair, operand.Mem(m))
	}
}

// jumpUnlessAny jumps if no lane of a is greater than b's.
func jumpUnlessAny(a vector, b source, label string) {
	found := build.GP32()
	build.XORL(found, found)
	for i := range a {
		lanes := build.GP32()
		isa.greater(a[i], b.way(i), lanes)
		build.ORL(lanes, found)
	}
	build.JZ(operand.LabelRef(label))
}
