package table

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
)

// Image is the primary array of a FITS file.
type Image struct {
	Width, Height int
	// Pixels holds row after row, in the file's order. One without a value is NaN.
	Pixels []float64

	header fitsHeader
}

// Number returns the value of a numeric keyword, or otherwise if there is none.
func (m *Image) Number(keyword string, otherwise float64) float64 {
	return fitsNumber(m.header.values[keyword], otherwise)
}

// ReadFITSImage reads a two-dimensional image of floats, as both surveys' cutouts are.
// It refuses one with a side above maxSide pixels.
func ReadFITSImage(in io.Reader, maxSide int) (*Image, error) {
	header, err := readFITSHeader(in)
	if errors.Is(err, io.EOF) {
		return nil, errors.New("it is no FITS file")
	}
	if err != nil {
		return nil, err
	}
	m := &Image{header: header}
	width, height, bits := m.Number("NAXIS1", 0), m.Number("NAXIS2", 0), m.Number("BITPIX", 0)
	switch {
	case m.Number("NAXIS", 0) != 2 || bits != -32 && bits != -64:
		return nil, errors.New("its first unit is no two-dimensional image of floats")
	case !(min(width, height) >= 1 && max(width, height) <= float64(maxSide)):
		return nil, fmt.Errorf("it is %g by %g pixels, where a side must have 1 to %d", width, height, maxSide)
	}
	m.Width, m.Height = int(width), int(height)
	m.Pixels = make([]float64, m.Width*m.Height)
	size := int(-bits) / 8
	data := make([]byte, size*len(m.Pixels))
	if _, err := io.ReadFull(in, data); err != nil {
		return nil, damaged(err)
	}
	for i := range m.Pixels {
		if bits == -32 {
			m.Pixels[i] = float64(math.Float32frombits(binary.BigEndian.Uint32(data[size*i:])))
		} else {
			m.Pixels[i] = math.Float64frombits(binary.BigEndian.Uint64(data[size*i:]))
		}
	}
	return m, nil
}
