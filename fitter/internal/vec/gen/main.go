// Command gen writes package vec's AVX2 and AVX-512 kernels, both from one
// description. It is a module of its own so that avo stays out of the product's
// dependencies. The two sets round alike and sum in the same order, so they agree to the bit.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	build.ConstraintExpr("!purego")
	for _, isa = range []instructionSet{avx2, avx512} {
		chebyshevKernels()
		splineKernels()
		distances()
		peak()
	}
	build.Generate()
}

// arg loads a pointer or integer argument.
func arg(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

func at(base reg.Register, offset int) memory { return memory{Base: base, Disp: offset} }

// loop runs body count times, at least once, and leaves count unchanged.
func loop(label string, count reg.Register, body func()) {
	left := build.GP64()
	build.MOVQ(count, left)
	build.Label(label)
	body()
	build.DECQ(left)
	build.JNZ(operand.LabelRef(label))
}

func count(n int) reg.Register {
	r := build.GP64()
	build.MOVQ(operand.U32(n), r)
	return r
}

func advance(pointer reg.Register, bytes int) { build.ADDQ(operand.U32(bytes), pointer) }

func copyOf(r reg.Register) reg.Register {
	c := build.GP64()
	build.MOVQ(r, c)
	return c
}

func finish() {
	build.VZEROUPPER()
	build.RET()
}
