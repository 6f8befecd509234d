package main

import (
	"math"
	"math/big"

	"github.com/mmcloughlin/avo/build"
)

// horner evaluates a polynomial whose coefficients start with the constant.
func horner(x vector, coefficients ...source) vector {
	out := load(coefficients[len(coefficients)-1])
	for i := len(coefficients) - 2; i >= 0; i-- {
		scaleAdd(out, x, coefficients[i])
	}
	return out
}

// series evaluates a polynomial as even and odd halves, which halves the latency.
func series(x vector, coefficients []float64) vector {
	square := mul(x, x)
	var sums [2]vector
	for i := len(coefficients) - 1; i >= 0; i-- {
		c := number(coefficients[i])
		if sums[i%2] == nil {
			sums[i%2] = load(c)
		} else {
			scaleAdd(sums[i%2], square, c)
		}
	}
	accumulate(sums[0], x, sums[1])
	return sums[0]
}

// economise shortens a power series to n terms that are nearly the best on
// [-reach, reach], by taking Chebyshev polynomials off its end. Exact arithmetic
// makes the output the same on every machine.
func economise(terms []*big.Rat, reach *big.Rat, n int) []float64 {
	quarter := new(big.Rat).Mul(reach, reach)
	quarter.Quo(quarter, big.NewRat(4, 1))
	for top := int64(len(terms) - 1); top >= int64(n); top-- {
		c := new(big.Rat).Set(terms[top])
		for k := int64(0); 2*k+2 <= top; k++ {
			c.Mul(c, quarter).Mul(c, big.NewRat(-(top-2*k)*(top-2*k-1), (k+1)*(top-k-1)))
			terms[top-2*k-2].Sub(terms[top-2*k-2], c)
		}
	}
	out := make([]float64, n)
	for i := range out {
		out[i], _ = terms[i].Float64()
	}
	return out
}

// exp is good to 2e-14. It clamps its argument to [-200, 700], which spares
// later products the slow arithmetic of subnormal numbers.
func exp(x vector) vector {
	const shifter = 0x1.8p52 // adding it rounds to an integer, left in the low bits
	taylor := []*big.Rat{big.NewRat(1, 1)}
	for i := range int64(14) {
		taylor = append(taylor, new(big.Rat).Quo(taylor[i], big.NewRat(i+1, 1)))
	}
	x = smaller(larger(x, number(-200)), number(700))
	shifted := load(number(shifter))
	accumulate(shifted, x, number(math.Log2E))
	deduct(x, sub(shifted, number(shifter)), number(math.Ln2))
	return addBits(series(x, economise(taylor, big.NewRat(347, 1000), 10)), shift(build.VPSLLQ, shifted, 52))
}

// logRatio returns ln((1+s) / (1-s)) from n terms, for s within reach of 0.
func logRatio(s vector, reach *big.Rat, n int) vector {
	var taylor []*big.Rat
	for i := range int64(40) {
		taylor = append(taylor, big.NewRat(2*(i%2), max(i, 1)))
	}
	var odd []float64
	for i, c := range economise(taylor, reach, 2*n) {
		if i%2 == 1 {
			odd = append(odd, c)
		}
	}
	return mul(s, series(mul(s, s), odd))
}

// log1p takes numbers from 0 to 1, and is good to 3e-14.
func log1p(x vector) vector { return logRatio(div(x, add(x, number(2))), big.NewRat(1, 3), 8) }

// log takes positive, normal numbers, and is good to 1e-14. It writes x as 2^k m with m near 1.
func log(x vector) vector {
	rootHalf := math.Float64bits(math.Sqrt2 / 2)
	moved := addBits(x, bits(math.Float64bits(1)-rootHalf))
	m := addBits(and(moved, bits(1<<52-1)), bits(rootHalf))
	out := logRatio(div(sub(m, number(1)), add(m, number(1))), big.NewRat(172, 1000), 6)
	k := sub(or(shift(build.VPSRLQ, moved, 52), number(0x1p52)), number(0x1p52+1023))
	accumulate(out, k, number(math.Ln2))
	return out
}
