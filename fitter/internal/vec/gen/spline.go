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
	rowGroup = 4 // as in package vec
)

// The fields of vec.Contribution, in bytes.
const (
	tPiece = 8 * iota
	tAt
	tGain
	tByGain
	_ // ByAt, which is stored together with ByGain
	contributionBytes
)

func rowVectors() int { return width / isa.lanes }

// sets is how many rows of sums keep both multipliers busy.
func sets() int { return 8 / rowVectors() }

func splineKernels() {
	exponentials()
	rows()
	gram()
	sweep("sweep", true)
	sweep("eliminate", false)
	moments()
	multiply()
	chain()
}

func pieceOf(contribution reg.Register) reg.Register {
	piece := build.GP64()
	build.MOVQ(operand.Mem(at(contribution, tPiece)), piece)
	return piece
}

func coefficient(piece reg.Register, power, v int) memory {
	return at(piece, power*rowBytes+v*registerBytes())
}

// exponentials replaces each value of a row by its exponential.
func exponentials() {
	kernel("exp", "func(row *byte)")
	row := arg("row")
	eightWide(func() {
		for offset := 0; offset < rowBytes; offset += fieldBytes {
			store(at(row, offset), exp(load(at(row, offset))))
		}
	})
	finish()
}

func rows() {
	kernel("rows", "func(rows *byte, n int, y, contributions *byte, images int)")
	row, y, contribution, images := arg("rows"), arg("y"), arg("contributions"), arg("images")
	loop("row", arg("n"), func() {
		sums := zeros(rowVectors())
		sums[0] = sub(sums[0], and(broadcast(at(y, 0)), laneMask(0, false)))
		loop("contribution", images, func() {
			p, x, gain := pieceOf(contribution), broadcast(at(contribution, tAt)), broadcast(at(contribution, tGain))
			for v, sum := range sums {
				accumulate(sum, gain, horner(x, coefficient(p, 0, v), coefficient(p, 1, v), coefficient(p, 2, v), coefficient(p, 3, v)))
			}
			advance(contribution, contributionBytes)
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

// sweep stores the product of the pivots, and the least of them, in out. Without the inverse
// it updates only the first line and those still to be pivots, which gives the same residual.
func sweep(name string, inverse bool) {
	kernel(name, "func(m, out *byte)")
	m := arg("m")
	det, least := load(number(1)), load(number(1))
	for p := 1; p < width; p++ {
		own, lane := p/isa.lanes, p%isa.lanes
		pivot := broadcast(at(m, p*rowBytes+8*p))
		det, least = mul(det, pivot), smaller(least, pivot)
		reciprocal := div(load(number(1)), pivot)
		scaled := make([]vector, rowVectors())
		for v := range scaled {
			scaled[v] = mul(reciprocal, at(m, p*rowBytes+v*registerBytes()))
		}
		scaled[own] = or(and(scaled[own], laneMask(lane, true)), and(mul(reciprocal, number(-1)), laneMask(lane, false)))
		others := load(laneMask(lane, true))
		// The next pivot's line comes first, so that its division overlaps the work on the rest.
		eliminate(fmt.Sprint("below", p), m, p, p+1, width, scaled, others)
		if !inverse {
			eliminate(fmt.Sprint("first", p), m, p, 0, 1, scaled, others)
			continue
		}
		eliminate(fmt.Sprint("above", p), m, p, 0, p, scaled, others)
		for v := range scaled {
			store(at(m, p*rowBytes+v*registerBytes()), scaled[v])
		}
	}
	out := arg("out")
	storeFirst(at(out, 0), det)
	storeFirst(at(out, 8), least)
	finish()
}

// eliminate takes pivot p's scaled line from each line in a range. The mask clears the pivot's column.
func eliminate(label string, m reg.Register, p, from, to int, scaled []vector, mask vector) {
	if from == to {
		return
	}
	line := copyOf(m)
	advance(line, from*rowBytes)
	loop(label, count(to-from), func() {
		f := broadcast(at(line, 8*p))
		for v := range scaled {
			value := load(at(line, v*registerBytes()))
			if v == p/isa.lanes {
				value = and(value, mask)
			}
			deduct(value, f, scaled[v])
			store(at(line, v*registerBytes()), value)
		}
		advance(line, rowBytes)
	})
}

// moments sets w = a a' + cov from a swept matrix, as vec.Linear.Moments describes.
func moments() {
	kernel("moments", "func(w, m *byte)")
	w, m := arg("w"), arg("m")
	mean := make([]vector, rowVectors())
	for v := range mean {
		mean[v] = mul(load(at(m, v*registerBytes())), number(-1))
	}
	mean[0] = or(and(mean[0], laneMask(0, true)), and(load(number(1)), laneMask(0, false)))
	for v := range mean {
		store(at(w, v*registerBytes()), mean[v])
	}
	factor := copyOf(w)
	loop("line", count(width-1), func() {
		advance(factor, 8)
		advance(w, rowBytes)
		advance(m, rowBytes)
		f := broadcast(at(factor, 0))
		for v := range mean {
			value := load(at(m, v*registerBytes()))
			if v == 0 {
				value = and(value, laneMask(0, true))
			}
			product := load(mean[v])
			scaleSub(product, f, value)
			store(at(w, v*registerBytes()), product)
		}
	})
	finish()
}

// multiply replaces each row q by -q w, for n groups of rowGroup rows. Several rows share each load of w.
func multiply() {
	kernel("multiply", "func(rows *byte, n int, w *byte)")
	row, w := arg("rows"), arg("w")
	loop("group", arg("n"), func() {
		for range rowGroup / sets() {
			sums := zeros(sets() * rowVectors())
			for j := range width {
				factors := make([]vector, sets())
				for r := range factors {
					factors[r] = broadcast(at(row, r*rowBytes+8*j))
				}
				for v := range rowVectors() {
					line := load(at(w, j*rowBytes+v*registerBytes()))
					for r, f := range factors {
						deduct(sums[r*rowVectors()+v], f, line)
					}
				}
			}
			for v, sum := range sums {
				store(at(row, v*registerBytes()), sum)
			}
			advance(row, sets()*rowBytes)
		}
	})
	finish()
}

// chain takes the derivatives by the rows to those by their contributions. Both instruction sets
// sum over the same eight lanes in the same order.
func chain() {
	kernel("chain", "func(rows *byte, n int, contributions *byte, images int)")
	row, contribution, images := arg("rows"), arg("contributions"), arg("images")
	parts := blockLanes / isa.lanes
	loop("row", arg("n"), func() {
		g := make([]vector, rowVectors())
		for v := range g {
			g[v] = load(at(row, v*registerBytes()))
		}
		loop("contribution", images, func() {
			p, x := pieceOf(contribution), broadcast(at(contribution, tAt))
			var total vector // the sums for the gain and for the place, in alternate lanes
			for part := range parts {
				c := make([]vector, 4)
				for power := range c {
					c[power] = mul(g[part], coefficient(p, power, part))
					accumulate(c[power], g[part+parts], coefficient(p, power, part+parts))
				}
				// Horner's rule gives the cubic in c[0] and its derivative in c[3].
				accumulate(c[2], x, c[3])
				accumulate(c[1], x, c[2])
				accumulate(c[0], x, c[1])
				scaleAdd(c[3], x, c[2])
				scaleAdd(c[3], x, c[1])
				pairs := add(evenLanes(c[0], c[3]), oddLanes(c[0], c[3]))
				if part > 0 {
					pairs = add(pairs, total)
				}
				total = pairs
			}
			pair, gain := isa.fold(total[0]), broadcast(at(contribution, tGain))
			build.VMULPD(gain[0].AsX(), pair, pair)
			build.VMOVUPD(pair, operand.Mem(at(contribution, tByGain)))
			advance(contribution, contributionBytes)
		})
		advance(row, rowBytes)
	})
	finish()
}

// peak does nothing but independent multiply-adds, peakSums of them in each of n rounds.
// The benchmarks measure the other kernels against it.
func peak() {
	const peakSums = 12
	kernel("peak", "func(n int)")
	sums, one := zeros(peakSums), load(number(1))
	loop("round", arg("n"), func() {
		for _, sum := range sums {
			accumulate(sum, one, one)
		}
	})
	finish()
}
