package table

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf16"
)

// voElements gives each VOTable datatype the FITS type of the same size.
var voElements = map[string]element{
	"boolean": 'L', "bit": 'B', "unsignedByte": 'B', "short": 'I', "int": 'J', "long": 'K', "char": 'A', "unicodeChar": 'I',
	"float": 'E', "double": 'D', "floatComplex": 'C', "doubleComplex": 'M',
}

// readStream reads the rows of BINARY, or of BINARY2, which starts each with a bit for every null.
func (r *voReader) readStream(withNulls bool) error {
	encoded := r.text[:0]
	for word := range bytes.FieldsSeq(r.text) {
		encoded = append(encoded, word...)
	}
	data, err := base64.StdEncoding.AppendDecode(nil, encoded)
	if err != nil {
		return damaged(err)
	}
	maskBytes := 0
	if withNulls {
		maskBytes = (len(r.fields) + 7) / 8
	}
	for len(data) > 0 {
		if len(data) <= maskBytes {
			return damaged(io.ErrUnexpectedEOF)
		}
		mask := data[:maskBytes]
		data = data[maskBytes:]
		r.cells = r.cells[:0]
		for i, f := range r.fields {
			var cell string
			cell, data, err = f.read(data)
			if err != nil {
				return damaged(err)
			}
			if withNulls && mask[i/8]&(0x80>>(i%8)) != 0 {
				cell = ""
			}
			r.cells = append(r.cells, cell)
		}
		if err := r.addRow(); err != nil {
			return err
		}
	}
	return nil
}

// count returns the number of elements in a value, which precedes them if it varies.
func (f voField) count(data []byte) (count int, rest []byte, err error) {
	const prefixBytes = 4
	count = 1
	for length := range strings.SplitSeq(f.arraysize, "x") {
		n := 1
		switch {
		case strings.HasSuffix(length, "*") && len(data) < prefixBytes:
			return 0, nil, io.ErrUnexpectedEOF
		case strings.HasSuffix(length, "*"):
			n = int(binary.BigEndian.Uint32(data))
			data = data[prefixBytes:]
		case length != "":
			n, err = strconv.Atoi(length)
			if err != nil || n < 1 {
				return 0, nil, fmt.Errorf("arraysize %.20q is no size", f.arraysize)
			}
		}
		if n > maxWholeBytes || count*n > maxWholeBytes {
			return 0, nil, io.ErrUnexpectedEOF
		}
		count *= n
	}
	return count, data, nil
}

// read takes one value off data. An array of numbers gives an empty cell.
func (f voField) read(data []byte) (cell string, rest []byte, err error) {
	kind, known := voElements[f.datatype]
	if !known {
		return "", nil, errors.New("a field has no known datatype")
	}
	count, data, err := f.count(data)
	if err != nil {
		return "", nil, err
	}
	size := count * kind.size()
	if f.datatype == "bit" {
		size = (count + 7) / 8
	}
	if size > len(data) {
		return "", nil, io.ErrUnexpectedEOF
	}
	value := data[:size]
	switch {
	case f.datatype == "char":
		cell = binaryText(value)
	case f.datatype == "unicodeChar":
		units := make([]uint16, min(count, maxCellBytes))
		for i := range units {
			units[i] = binary.BigEndian.Uint16(value[2*i:])
		}
		cell = binaryText([]byte(string(utf16.Decode(units))))
	case count != 1:
	case f.datatype == "bit":
		cell = strconv.FormatBool(value[0] != 0)
	default:
		cell = kind.text(value)
	}
	return cell, data[size:], nil
}
