package vec

// Width is the length of a [Row]: a mean shape and its fifteen leading variations.
const Width = 16

// Row is one point's line of the design matrix.
type Row [Width]float64

// rowGroup is the number of rows that [RowsGradient] multiplies at a time.
const rowGroup = 4

// NewRows returns n rows, with the spare capacity that [RowsGradient] needs.
func NewRows(n int) []Row { return make([]Row, n, n+rowGroup-1) }

// Square is a Width by Width matrix, by rows. Allocate it by itself, which aligns it with
// the cache's lines: inside a struct, every wide load may straddle two.
type Square [Width * Width]float64

// Piece holds Width cubics on [0, 1], constant terms first.
type Piece [4]Row

// Contribution is one image's part in one row: Gain times Piece at At.
type Contribution struct {
	Piece    *Piece
	At, Gain float64
	// RowsGradient sets these to the log likelihood's derivatives by ln Gain and by At.
	ByGain, ByAt float64
}

func rowsGo(rows []Row, y []float64, contributions []Contribution, images int) {
	for i := range rows {
		row := &rows[i]
		*row = Row{-y[i]}
		for _, t := range contributions[i*images : (i+1)*images] {
			p := t.Piece
			for k := range row {
				row[k] += t.Gain * (p[0][k] + t.At*(p[1][k]+t.At*(p[2][k]+t.At*p[3][k])))
			}
		}
	}
}

func gramGo(m *Square, rows []Row) {
	clear(m[:])
	for i := range rows {
		row := &rows[i]
		for j, a := range row {
			line := (*Row)(m[j*Width:])
			for k := j; k < Width; k++ {
				line[k] += a * row[k]
			}
		}
	}
	for j := range Width {
		for k := range j {
			m[j*Width+k] = m[k*Width+j]
		}
	}
}

func rowsGradientGo(rows []Row, w *Square, contributions []Contribution, images int) {
	for i := range rows {
		var g Row
		for j, a := range &rows[i] {
			for k, v := range (*Row)(w[j*Width:]) {
				g[k] -= a * v
			}
		}
		for n := range images {
			t := &contributions[i*images+n]
			var c0, c1, c2, c3 float64
			for k, v := range &g {
				c0 += v * t.Piece[0][k]
				c1 += v * t.Piece[1][k]
				c2 += v * t.Piece[2][k]
				c3 += v * t.Piece[3][k]
			}
			t.ByGain = t.Gain * (c0 + t.At*(c1+t.At*(c2+t.At*c3)))
			t.ByAt = t.Gain * (c1 + t.At*(2*c2+t.At*3*c3))
		}
	}
}
