package vec

// Ellipsoids holds up to [Lanes] Mahalanobis distances, one in each lane. It is
// not safe for concurrent use.
type Ellipsoids struct {
	centres, factors, offsets [][Lanes]float64
}

// NewEllipsoids makes room for points of dim coordinates.
func NewEllipsoids(dim int) Ellipsoids {
	return Ellipsoids{centres: make([][Lanes]float64, dim), factors: make([][Lanes]float64, dim*(dim+1)/2), offsets: make([][Lanes]float64, dim)}
}

// Set makes a lane's distance |W (x - centre)|, where W is lower triangular and packed by rows.
func (e *Ellipsoids) Set(lane int, centre, w []float64) {
	for i, v := range centre {
		e.centres[i][lane] = v
	}
	for i, v := range w {
		e.factors[i][lane] = v
	}
}

func distancesGo(out *[Lanes]float64, x []float64, e *Ellipsoids) {
	clear(out[:])
	factors := e.factors
	for i := range x {
		for l := range Lanes {
			e.offsets[i][l] = x[i] - e.centres[i][l]
			sum := 0.0
			for j := range factors[:i+1] {
				sum += factors[j][l] * e.offsets[j][l]
			}
			out[l] += sum * sum
		}
		factors = factors[i+1:]
	}
}
