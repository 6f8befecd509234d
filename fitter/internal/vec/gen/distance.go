package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// distances fuses no multiplication with an addition, and so equals the portable kernel to the bit.
func distances() {
	kernel("distances", "func(out, x *byte, n int, centres, factors, offsets *byte)")
	x, centre, factor, offsets, length := arg("x"), arg("centres"), arg("factors"), arg("offsets"), build.GP64()
	next := copyOf(offsets)
	build.MOVQ(operand.U32(1), length)
	eightWide(func() {
		total := load(number(0))
		loop("row", arg("n"), func() {
			store(at(next, 0), sub(broadcast(at(x, 0)), at(centre, 0)))
			sum, offset := load(number(0)), copyOf(offsets)
			loop("column", length, func() {
				setSum(sum, sum, mul(load(at(factor, 0)), at(offset, 0)))
				advance(factor, fieldBytes)
				advance(offset, fieldBytes)
			})
			setSum(total, total, mul(sum, sum))
			advance(x, 8)
			advance(centre, fieldBytes)
			advance(next, fieldBytes)
			advance(length, 1)
		})
		store(at(arg("out"), 0), total)
	})
	finish()
}
