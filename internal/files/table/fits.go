package table

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// readFITS passes on the binary and ASCII tables of a FITS file, in one pass.
func readFITS(in io.Reader, out *sink) error {
	var primary []Statement
	for unit := 0; ; unit++ {
		h, err := readFITSHeader(in)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		size, err := h.dataBytes()
		if err != nil {
			return err
		}
		if unit == 0 {
			primary = h.cards
		}
		data := io.LimitReader(in, (size+fitsBlock-1)/fitsBlock*fitsBlock)
		kind := h.values["XTENSION"]
		if kind == "BINTABLE" || kind == "TABLE" {
			name := cmp.Or(h.values["EXTNAME"], fmt.Sprint("extension ", unit))
			t := &Table{Format: FITS, Name: name, Owner: name, Keys: slices.Concat(h.cards, primary)}
			if err := readFITSTable(data, h, t, out); err != nil {
				return err
			}
		}
		if _, err := io.Copy(io.Discard, data); err != nil {
			return damaged(err)
		}
	}
}

// fitsColumn says where a column lies in a row, and how to read it.
type fitsColumn struct {
	name, unit, null string
	kind             element
	offset, width    int // bytes
	repeat           int // elements; 1 for a text
	scale, zero      float64
	wanted           bool
}

var (
	binaryForm = regexp.MustCompile(`^(\d{0,7})([LXBIJKAEDCMPQ])`)
	asciiForm  = regexp.MustCompile(`^[AIFED](\d{1,7})`)
)

func fitsColumns(h fitsHeader, rowBytes int) ([]fitsColumn, error) {
	var columns []fitsColumn
	offset := 0
	for n := 1; h.of("TFORM", n) != ""; n++ {
		c := fitsColumn{
			name: h.of("TTYPE", n), unit: h.of("TUNIT", n), null: h.of("TNULL", n), offset: offset, repeat: 1,
			scale: fitsNumber(h.of("TSCAL", n), 1), zero: fitsNumber(h.of("TZERO", n), 0),
		}
		asASCII, asBinary := asciiForm.FindStringSubmatch(h.of("TFORM", n)), binaryForm.FindStringSubmatch(h.of("TFORM", n))
		switch ascii := h.values["XTENSION"] == "TABLE"; {
		case ascii && asASCII != nil:
			c.kind = 'A'
			c.offset = int(fitsNumber(h.of("TBCOL", n), 0)) - 1
			c.width = int(fitsNumber(asASCII[1], 0))
		case !ascii && asBinary != nil:
			count := int(fitsNumber(asBinary[1], 1))
			c.kind = element(asBinary[2][0])
			c.width = count * c.kind.size()
			if c.kind == 'X' {
				c.width = (count + 7) / 8
			} else if c.kind != 'A' {
				c.repeat = count
			}
		default:
			return nil, fmt.Errorf("column %d has the unknown format %.20q", n, h.of("TFORM", n))
		}
		offset = c.offset + c.width
		if c.offset < 0 || c.offset > rowBytes || offset > rowBytes {
			return nil, damaged(fmt.Errorf("column %d lies outside its row", n))
		}
		// Arrays of varying length lie in a heap after the rows, which one pass cannot reach.
		if c.width > 0 && c.kind != 'P' && c.kind != 'Q' {
			columns = append(columns, c)
		}
	}
	return columns, nil
}

// cell reads a column from a row's bytes; of an array, it reads one element.
func (c *fitsColumn) cell(row []byte, index int) string {
	data := row[c.offset : c.offset+c.width]
	var text string
	switch {
	case !c.wanted:
	case c.kind == 'A':
		text = strings.TrimSpace(binaryText(data))
	case c.kind == 'X':
		text = strconv.FormatBool(slices.Max(data) > 0)
	case c.repeat > 1:
		data = data[index*c.kind.size():]
		fallthrough
	default:
		text = c.kind.text(data)
	}
	const unsigned = 1 << 63 // the offset by which FITS stores unsigned integers of 64 bits
	switch {
	case text == "" || c.null != "" && text == c.null:
		return ""
	case c.scale == 1 && c.zero == 0:
		return text
	case c.kind == 'K' && c.scale == 1 && c.zero == unsigned:
		return strconv.FormatUint(binary.BigEndian.Uint64(data)^unsigned, 10)
	}
	x, err := Numbers{}.Parse(text)
	if err != nil {
		return text
	}
	return formatFloat(c.zero+c.scale*x, 64)
}

// chooseFITSColumns returns the single values if they have the columns that are
// needed. Otherwise it adds the arrays of one length, which then give so many rows each.
func chooseFITSColumns(all []fitsColumn, t *Table, out *sink) (columns []fitsColumn, length int) {
	lengths := []int{1}
	for _, c := range all {
		if !slices.Contains(lengths, c.repeat) {
			lengths = append(lengths, c.repeat)
		}
	}
	for _, length := range lengths {
		columns = slices.DeleteFunc(slices.Clone(all), func(c fitsColumn) bool { return c.repeat != 1 && c.repeat != length })
		t.Header = nil
		t.Units = nil
		for i, c := range columns {
			columns[i].wanted = out.request.wants(c.name)
			t.Header = append(t.Header, c.name)
			t.Units = append(t.Units, c.unit)
		}
		if len(columns) > 0 && out.accepts(t.Header) {
			return columns, length
		}
	}
	return nil, 0
}

func readFITSTable(in io.Reader, h fitsHeader, t *Table, out *sink) error {
	rowBytes := int(fitsNumber(h.values["NAXIS1"], 0))
	rows := int(fitsNumber(h.values["NAXIS2"], 0))
	if rowBytes > blockBytes {
		return fmt.Errorf("a row of %s is %w of %d MiB", t.Name, ErrLimit, blockBytes>>20)
	}
	all, err := fitsColumns(h, rowBytes)
	if err != nil {
		return err
	}
	if len(all) > maxColumns {
		return errColumns
	}
	columns, length := chooseFITSColumns(all, t, out)
	if columns == nil {
		return nil
	}
	if err := out.expect(int64(rows)); err != nil {
		return err
	}
	data := make([]byte, rowBytes)
	cells := make([]string, len(columns))
	for line := 1; line <= rows; line++ {
		if _, err := io.ReadFull(in, data); err != nil {
			return damaged(err)
		}
		for index := range length {
			for i := range columns {
				cells[i] = columns[i].cell(data, index)
			}
			if err := out.add(t, line, cells); err != nil {
				return err
			}
		}
	}
	return out.flush(t)
}
