package vec

import "math"

// sweepGo applies the sweep operator to rows 1 to k-1 of the symmetric k by k
// matrix m = [c h'; h A], leaving [c - h'A^-1 h, (A^-1 h)'; A^-1 h, -A^-1].
// It returns ln|A|, or NaN if A is not positive definite.
func sweepGo(m []float64, k int) float64 {
	det := 1.0
	for p := 1; p < k; p++ {
		pivot := m[p*k : (p+1)*k]
		if !(pivot[p] > 0) {
			return math.NaN()
		}
		det *= pivot[p]
		inverse := 1 / pivot[p]
		for i := range k {
			if i == p {
				continue
			}
			row := m[i*k : (i+1)*k]
			f := row[p] * inverse
			for j, v := range pivot {
				row[j] -= f * v
			}
			row[p] = f
		}
		for j := range pivot {
			pivot[j] *= inverse
		}
		pivot[p] = -inverse
	}
	return math.Log(det)
}

// sweepTerms is sweepGo for k = 5, unrolled through A = L D L', with L of unit diagonal.
func sweepTerms(m *[Terms * Terms]float64) float64 {
	d1 := m[6]
	r1 := 1 / d1
	l21, l31, l41 := m[7]*r1, m[8]*r1, m[9]*r1
	d2, t32, t42 := m[12]-l21*m[7], m[13]-l31*m[7], m[14]-l41*m[7]
	r2 := 1 / d2
	l32, l42 := t32*r2, t42*r2
	d3, t43 := m[18]-l31*m[8]-l32*t32, m[19]-l41*m[8]-l42*t32
	r3 := 1 / d3
	l43 := t43 * r3
	d4 := m[24] - l41*m[9] - l42*t42 - l43*t43
	r4 := 1 / d4
	if !(d1 > 0 && d2 > 0 && d3 > 0 && d4 > 0) {
		return math.NaN()
	}

	// Solving by substitution keeps the residual accurate where A is nearly singular.
	y1 := m[1]
	y2 := m[2] - l21*y1
	y3 := m[3] - l31*y1 - l32*y2
	y4 := m[4] - l41*y1 - l42*y2 - l43*y3
	x4 := y4 * r4
	x3 := y3*r3 - l43*x4
	x2 := y2*r2 - l32*x3 - l42*x4
	x1 := y1*r1 - l21*x2 - l31*x3 - l41*x4
	residual := m[0] - y1*y1*r1 - y2*y2*r2 - y3*y3*r3 - y4*y4*r4

	// The last row of -A^-1 first, then each row from those below it.
	a44 := -r4
	a34 := -l43 * a44
	a33 := -r3 - l43*a34
	a24, a23 := -l32*a34-l42*a44, -l32*a33-l42*a34
	a22 := -r2 - l32*a23 - l42*a24
	a14, a13, a12 := -l21*a24-l31*a34-l41*a44, -l21*a23-l31*a33-l41*a34, -l21*a22-l31*a23-l41*a24
	a11 := -r1 - l21*a12 - l31*a13 - l41*a14
	// An array literal would be built aside and copied, and the copy must wait for its stores.
	m[0], m[1], m[2], m[3], m[4] = residual, x1, x2, x3, x4
	m[5], m[6], m[7], m[8], m[9] = x1, a11, a12, a13, a14
	m[10], m[11], m[12], m[13], m[14] = x2, a12, a22, a23, a24
	m[15], m[16], m[17], m[18], m[19] = x3, a13, a23, a33, a34
	m[20], m[21], m[22], m[23], m[24] = x4, a14, a24, a34, a44
	return math.Log(d1 * d2 * d3 * d4)
}
