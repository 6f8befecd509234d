package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	width      = 16
	rowVectors = width / 4
	rowBytes   = 8 * width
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

func splineKernels() {
	rows()
	gram()
	sweep()
	pull()
}

func pieceOf(tap reg.Register) reg.Register {
	piece := build.GP64()
	build.MOVQ(at(tap, tPiece), piece)
	return piece
}

func coefficient(piece reg.Register, power, v int) operand.Mem {
	return at(piece, power*rowBytes+v*vectorBytes)
}

func rows() {
	build.TEXT("rowsAVX2", attr.NOSPLIT, "func(rows *byte, n int, y, taps *byte, images int)")
	row, y, tap, images := arg("rows"), arg("y"), arg("taps"), arg("images")
	loop("row", arg("n"), func() {
		sums, data := zeros(rowVectors), build.YMM()
		build.VMOVSD(at(y, 0), data.AsX())
		build.VSUBPD(data, sums[0], sums[0])
		loop("tap", images, func() {
			p, x, gain := pieceOf(tap), broadcast(at(tap, tAt)), broadcast(at(tap, tGain))
			for v, sum := range sums {
				accumulate(sum, gain, horner(x, coefficient(p, 0, v), coefficient(p, 1, v), coefficient(p, 2, v), coefficient(p, 3, v)))
			}
			advance(tap, tapBytes)
		})
		for v, sum := range sums {
			store(at(row, v*vectorBytes), sum)
		}
		advance(row, rowBytes)
		advance(y, 8)
	})
	finish()
}

// gram fills two lines of the matrix in each pass over the rows.
func gram() {
	build.TEXT("gramAVX2", attr.NOSPLIT, "func(m, rows *byte, n int)")
	m, first, n := arg("m"), arg("rows"), arg("n")
	for j := 0; j < width; j += 2 {
		sums, row := zeros(2*rowVectors), copyOf(first)
		loop(fmt.Sprint("lines", j), n, func() {
			a, b := broadcast(at(row, 8*j)), broadcast(at(row, 8*j+8))
			for v := range rowVectors {
				q := load(at(row, v*vectorBytes))
				accumulate(sums[v], a, q)
				accumulate(sums[rowVectors+v], b, q)
			}
			advance(row, rowBytes)
		})
		for v, sum := range sums {
			store(at(m, j*rowBytes+v*vectorBytes), sum)
		}
	}
	finish()
}

// sweep stores the product of the pivots, and the least of them, in out.
func sweep() {
	build.TEXT("sweepAVX2", attr.NOSPLIT, "func(m, out *byte)")
	m, lines := arg("m"), build.GP64()
	build.MOVQ(operand.U32(width), lines)
	det, least := load(number(1)), load(number(1))
	for p := 1; p < width; p++ {
		own, lane := p/4, operand.U8(1<<(p%4))
		pivot := broadcast(at(m, p*rowBytes+8*p))
		det, least = mul(det, pivot), smaller(least, pivot)
		inverse := div(load(number(1)), pivot)
		scaled := make([]vector, rowVectors)
		for v := range scaled {
			scaled[v] = mul(inverse, at(m, p*rowBytes+v*vectorBytes))
		}
		build.VBLENDPD(lane, mul(inverse, number(-1)), scaled[own], scaled[own])
		line := copyOf(m)
		loop(fmt.Sprint("pivot", p), lines, func() {
			f := broadcast(at(line, 8*p))
			for v := range scaled {
				value := load(at(line, v*vectorBytes))
				if v == own {
					build.VBLENDPD(lane, number(0), value, value)
				}
				deduct(value, f, scaled[v])
				store(at(line, v*vectorBytes), value)
			}
			advance(line, rowBytes)
		})
		for v := range scaled {
			store(at(m, p*rowBytes+v*vectorBytes), scaled[v])
		}
	}
	out := arg("out")
	build.VMOVSD(det.AsX(), at(out, 0))
	build.VMOVSD(least.AsX(), at(out, 8))
	finish()
}

func pull() {
	build.TEXT("pullAVX2", attr.NOSPLIT, "func(rows *byte, n int, w, taps *byte, images int)")
	row, w, tap, images := arg("rows"), arg("w"), arg("taps"), arg("images")
	loop("row", arg("n"), func() {
		halves := zeros(2 * rowVectors) // two sets of sums keep both multipliers busy
		for j := range width {
			q := broadcast(at(row, 8*j))
			for v := range rowVectors {
				deduct(halves[j%2*rowVectors+v], q, at(w, j*rowBytes+v*vectorBytes))
			}
		}
		g := make([]vector, rowVectors)
		for v := range g {
			g[v] = add(halves[v], halves[rowVectors+v])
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
