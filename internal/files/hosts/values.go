package hosts

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/snblend/snblend/internal/files/table"
)

// Catalogues write -1, -99, 99 and the like for what they do not know. These
// bounds, each left out of its range, tell such placeholders from measurements.
const (
	// minRedshift is below 0 because the photometric redshift of a nearby galaxy can scatter there.
	minRedshift = -0.5
	// maxRedshift is beyond any galaxy in which a survey finds a transient. It also bounds the error.
	maxRedshift = 9
	// maxMagnitude is fainter than any image reaches.
	maxMagnitude = 40
	// fillValue is below the huge numbers, such as 1e20, that stand in masked arrays.
	fillValue = 1e9
)

// rowReader reads the numbers of one row, and keeps the first error.
type rowReader struct {
	header    []string
	numbers   table.Numbers
	positions table.Positions
	row       table.Row
	err       error
}

func (r *rowReader) fail(column int, cause error) {
	if r.err == nil {
		r.err = fmt.Errorf("column %s: %w", r.header[column], cause)
	}
}

func (r *rowReader) number(column int) float64 {
	x, err := r.numbers.Parse(r.row.Cell(column))
	if err != nil {
		r.fail(column, err)
	}
	return x
}

// positive returns NaN unless the cell is above 0 and below limit.
func (r *rowReader) positive(column int, limit float64) float64 {
	x := r.number(column)
	if x > 0 && x < limit {
		return x
	}
	return math.NaN()
}

// redshift returns NaN for both if the redshift is unknown. One that is too large
// and no placeholder is an error, since its column must hold something else.
func (r *rowReader) redshift(column, errColumn int) (z, zErr float64) {
	z = r.number(column)
	zErr = r.positive(errColumn, maxRedshift)
	if z > minRedshift && z < maxRedshift {
		return z, zErr
	}
	if z >= maxRedshift && z < fillValue && !allNines(z) {
		r.fail(column, fmt.Errorf("%g is no redshift; if the column holds magnitudes or velocities, rename it", z))
	}
	return math.NaN(), math.NaN()
}

// allNines recognises 99, 9.99 and so on, even after they have been through single precision.
func allNines(x float64) bool {
	return strings.Trim(strconv.FormatFloat(x, 'f', -1, 32), "9.") == ""
}

func (r *rowReader) galaxy(c columns) (galaxy, error) {
	position, err := r.positions.Of(r.row)
	if err != nil {
		// Placeholders such as -99, -99 stand for a galaxy that was not found.
		ra, dec := r.number(c.ra), r.number(c.dec)
		if r.err != nil || !allNines(math.Abs(ra)) || !allNines(math.Abs(dec)) {
			return galaxy{}, err
		}
	}
	z, zErr := r.redshift(c.z, c.zErr)
	spec, specErr := r.redshift(c.spec, c.specErr)
	if !math.IsNaN(spec) {
		z, zErr = spec, specErr
	}
	magR := r.positive(c.magR, maxMagnitude)
	return galaxy{position: position, z: float32(z), zErr: float32(zErr), magR: float32(magR)}, r.err
}
