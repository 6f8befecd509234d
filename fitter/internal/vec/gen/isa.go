package main

import (
	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// instructionSet holds all that differs between the two sets of kernels.
type instructionSet struct {
	name     string
	lanes    int
	register func() reg.VecVirtual
	// fold adds a register's upper lanes onto its lowest two.
	fold func(v reg.VecVirtual) reg.Register
	// greater sets a bit of out for each lane in which a > b.
	greater func(a reg.VecVirtual, b operand.Op, out reg.Register)
}

const greaterThan = operand.U8(0x1e)

var avx2 = instructionSet{
	name: "AVX2", lanes: 4, register: build.YMM,
	fold: func(v reg.VecVirtual) reg.Register {
		half := build.XMM()
		build.VEXTRACTF128(operand.U8(1), v, half)
		build.VADDPD(v.AsX(), half, half)
		return half
	},
	greater: func(a reg.VecVirtual, b operand.Op, out reg.Register) {
		mask := build.YMM()
		build.VCMPPD(greaterThan, b, a, mask)
		build.VMOVMSKPD(mask, out)
	},
}

// avx512 needs the extensions F, DQ and VL.
var avx512 = instructionSet{
	name: "AVX512", lanes: 8, register: build.ZMM,
	fold: func(v reg.VecVirtual) reg.Register {
		half, quarter := build.YMM(), build.XMM()
		build.VEXTRACTF64X4(operand.U8(1), v, half)
		build.VADDPD(v.AsY(), half, half)
		build.VEXTRACTF64X2(operand.U8(1), half, quarter)
		build.VADDPD(half.AsX(), quarter, quarter)
		return quarter
	},
	greater: func(a reg.VecVirtual, b operand.Op, out reg.Register) {
		mask := build.K()
		build.VCMPPD(greaterThan, b, a, mask)
		build.KMOVB(mask, out)
	},
}

// Like avo's own, the generator's state is global.
var (
	isa instructionSet
	// ways is the number of registers in a vector. Their instructions alternate,
	// so that the processor works on one while it waits for another.
	ways int
)

func registerBytes() int { return 8 * isa.lanes }

// kernel starts a function whose vectors are one register.
func kernel(name, signature string) {
	build.TEXT(name+isa.name, attr.NOSPLIT, signature)
	ways = 1
}

// eightWide runs body with vectors of eight lanes.
func eightWide(body func()) {
	ways = blockLanes / isa.lanes
	body()
	ways = 1
}
