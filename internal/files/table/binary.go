package table

import (
	"encoding/binary"
	"math"
	"strconv"
)

// element is a type of the big-endian numbers in FITS and VOTable, by its letter in FITS.
type element byte

// size returns the bytes of one element, or 0 for an unknown type.
func (e element) size() int {
	switch e {
	case 'L', 'B', 'A':
		return 1
	case 'I':
		return 2
	case 'J', 'E':
		return 4
	case 'K', 'D', 'C', 'P':
		return 8
	case 'M', 'Q':
		return 16
	}
	return 0
}

// text writes the element at the start of data as a cell. Complex numbers and pointers are left empty.
func (e element) text(data []byte) string {
	order := binary.BigEndian
	switch e {
	case 'L':
		return logical(data[0])
	case 'B':
		return strconv.Itoa(int(data[0]))
	case 'I':
		return strconv.Itoa(int(int16(order.Uint16(data))))
	case 'J':
		return strconv.Itoa(int(int32(order.Uint32(data))))
	case 'K':
		return strconv.FormatInt(int64(order.Uint64(data)), 10)
	case 'E':
		return formatFloat(float64(math.Float32frombits(order.Uint32(data))), 32)
	case 'D':
		return formatFloat(math.Float64frombits(order.Uint64(data)), 64)
	}
	return ""
}

func logical(letter byte) string {
	switch letter {
	case 'T', 't', '1':
		return "true"
	case 'F', 'f', '0':
		return "false"
	}
	return ""
}
