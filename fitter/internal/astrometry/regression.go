package astrometry

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// regression is a weighted linear fit of both offsets, with N(0, 1) on every coefficient. With
// A its columns and W the weights, the coefficients' precision is A'W A + I = L L'.
type regression struct {
	columns      [][]float64
	factor       blas64.Triangular // L
	coefficients []float64         // east and north, for each column in turn
}

// regress reports false if the positions are not finite.
func regress(positions []Position, columns [][]float64) (regression, bool) {
	k := len(columns)
	precision, projected := make([]float64, k*k), make([]float64, 2*k)
	for j, column := range columns {
		precision[j*k+j] = 1
		for i := range positions {
			p := &positions[i]
			weighted := column[i] / (p.Error * p.Error)
			projected[2*j] += weighted * p.East
			projected[2*j+1] += weighted * p.North
			for l := 0; l <= j; l++ {
				precision[j*k+l] += weighted * columns[l][i]
			}
		}
	}
	factor, ok := lapack64.Potrf(blas64.Symmetric{N: k, Stride: k, Uplo: blas.Lower, Data: precision})
	if !ok {
		return regression{}, false
	}
	lapack64.Potrs(factor, blas64.General{Rows: k, Cols: 2, Stride: 2, Data: projected})
	return regression{columns: columns, factor: factor, coefficients: projected}, true
}

// residual returns what the fit leaves of the offsets of p, which is position i.
func (r regression) residual(i int, p Position) (east, north float64) {
	east, north = p.East, p.North
	for j, column := range r.columns {
		east -= column[i] * r.coefficients[2*j]
		north -= column[i] * r.coefficients[2*j+1]
	}
	return east, north
}

// whitened returns the rows of L^-1 A'W.
func (r regression) whitened(positions []Position) (rows [][]float64) {
	n := len(positions)
	weighted := make([]float64, len(r.columns)*n)
	for j, column := range r.columns {
		rows = append(rows, weighted[j*n:(j+1)*n])
		for i, p := range positions {
			rows[j][i] = column[i] / (p.Error * p.Error)
		}
	}
	blas64.Trsm(blas.Left, blas.NoTrans, 1, r.factor, blas64.General{Rows: len(rows), Cols: n, Stride: n, Data: weighted})
	return rows
}
