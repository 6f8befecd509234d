package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	width    = 16
	rowBytes = 8 * width
)

// The fields of vec.Tap, in bytes.
const (
	tPiece = 8 * iota
	tAt
	tGain
	tByGain
	tByAt
	tapBytes
)

func rowVectors() int { return width / isa.lanes }

// sets is how many rows of sums keep both multipliers busy.
func sets() int { return 8 / rowVectors() }

func splineKernels() {
	rows()
	gram()
	sweep()
	pull()
}

func pieceOf(tap reg.Register) reg.Register {
	piece := build.GP64()
	build.MOVQ(operand.Mem(at(tap, tPiece)), piece)
	return piece
}

func coefficient(piece reg.Register, power, v int) memory {
	return at(piece, power*rowBytes+v*registerBytes())
}

func rows() {
	kernel("rows", "func(rows *byte, n int, y, taps *byte, images int)")
	row, y, tap, images := arg("rows"), arg("y"), arg("taps"), arg("images")
	loop("row", arg("n"), func() {
		sums := zeros(rowVectors())
		sums[0] = sub(sums[0], and(broadcast(at(y, 0)), laneMask(0, false)))
		loop("tap", images, func() {
			p, x, gain := pieceOf(tap), broadcast(at(tap, tAt)), broadcast(at(tap, tGain))
			for v, sum := range sums {
				accumulate(sum, gain, horner(x, coefficient(p, 0, v), coefficient(p, 1, v), coefficient(p, 2, v), coefficient(p, 3, v)))
			}
			advance(tap, tapBytes)
		})
		for v, sum := range sums {
			store(at(row, v*registerBytes()), sum)
		}
		advance(row, rowBytes)
		advance(y, 8)
	})
	finish()
}

// gram fills several lines of the matrix in each pass over the rows.
func gram() {
	kernel("gram", "func(m, rows *byte, n int)")
	m, first, n := arg("m"), arg("rows"), arg("n")
	for j := 0; j < width; j += sets() {
		sums, row := zeros(sets()*rowVectors()), copyOf(first)
		loop(fmt.Sprint("lines", j), n, func() {
			factors := make([]vector, sets())
			for line := range factors {
				factors[line] = broadcast(at(row, 8*(j+line)))
			}
			for v := range rowVectors() {
				q := load(at(row, v*registerBytes()))
				for line, f := range factors {
					accumulate(sums[line*rowVectors()+v], f, q)
				}
			}
			advance(row, rowBytes)
		})
		for v, sum := range sums {
			store(at(m, j*rowBytes+v*registerBytes()), sum)
		}
	}
	finish()
}

// sweep stores the product of the pivots, and the least of them, in out.
func sweep() {
	kernel("sweep", "func(m, out *byte)")
	m, lines := arg("m"), build.GP64()
	build.MOVQ(operand.U32(width), lines)
	det, least := load(number(1)), load(number(1))
	for p := 1; p < width; p++ {
		own, lane := p/isa.lanes, p%isa.lanes
		pivot := broadcast(at(m, p*rowBytes+8*p))
		det, least = mul(det, pivot), smaller(least, pivot)
		inverse := div(load(number(1)), pivot)
		scaled := make([]vector, rowVectors())
		for v := range scaled {
			scaled[v] = mul(inverse, at(m, p*rowBytes+v*registerBytes()))
		}
		scaled[own] = or(and(scaled[own], laneMask(lane, true)), and(mul(inverse, number(-1)), laneMask(lane, false)))
		others := load(laneMask(lane, true))
		line := copyOf(m)
		loop(fmt.Sprint("pivot", p), lines, func() {
			f := broadcast(at(line, 8*p))
			for v := range scaled {
				value := load(at(line, v*registerBytes()))
				if v == own {
					value = and(value, others)
				}
				deduct(value, f, scaled[v])
				store(at(line, v*registerBytes()), value)
			}
			advance(line, rowBytes)
		})
		for v := range scaled {
			store(at(m, p*rowBytes+v*registerBytes()), scaled[v])
		}
	}
	out := arg("out")
	storeFirst(at(out, 0), det)
	storeFirst(at(out, 8), least)
	finish()
}

func pull() {
	kernel("pull", "func(rows *byte, n int, w, taps *byte, images int)")
	row, w, tap, images := arg("rows"), arg("w"), arg("taps"), arg("images")
	loop("row", arg("n"), func() {
		sums := zeros(sets() * rowVectors())
		for j := range width {
			q := broadcast(at(row, 8*j))
			for v := range rowVectors() {
				deduct(sums[j%sets()*rowVectors()+v], q, at(w, j*rowBytes+v*registerBytes()))
			}
		}
		g := sums[:rowVectors()]
		for v, sum := range sums[len(g):] {
			g[v%len(g)] = add(g[v%len(g)], sum)
		}
		loop("tap", images, func() {
			p, c := pieceOf(tap), zeros(4)
			for power := range c {
				for v := range g {
					accumulate(c[power], g[v], coefficient(p, power, v))
				}
			}
			x, gain := broadcast(at(tap, tAt)), broadcast(at(tap, tGain))
			storeSum(mul(horner(x, c[0], c[1], c[2], c[3]), gain), at(tap, tByGain))
			storeSum(mul(horner(x, c[1], add(c[2], c[2]), mul(c[3], number(3))), gain), at(tap, tByAt))
			advance(tap, tapBytes)
		})
		advance(row, rowBytes)
	})
	finish()
}
