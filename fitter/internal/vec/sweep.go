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
