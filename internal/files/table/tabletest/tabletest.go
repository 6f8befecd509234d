// Package tabletest writes small files in the binary formats of package table, for tests.
package tabletest

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"

	"github.com/snblend/snblend/internal/test/testenv"
)

// Gzip compresses some copies of a text, after a first part.
func Gzip(t testing.TB, first, repeated string, copies int) string {
	t.Helper()
	var data bytes.Buffer
	w := gzip.NewWriter(&data)
	testenv.Value(w.Write([]byte(first)))(t)
	for range copies {
		testenv.Value(w.Write([]byte(repeated)))(t)
	}
	testenv.Must(t, w.Close())
	return data.String()
}

// Parquet writes a file with a row for each struct.
func Parquet[T any](t testing.TB, rows []T, options ...parquet.WriterOption) string {
	t.Helper()
	var data bytes.Buffer
	testenv.Must(t, parquet.Write(&data, rows, options...))
	return data.String()
}

// Sheet is one sheet of a workbook. Its cells are of any type that excelize takes.
type Sheet struct {
	Name string
	Rows [][]any
}

// Excel writes a workbook, whose first sheet is empty.
func Excel(t testing.TB, sheets ...Sheet) string {
	t.Helper()
	book := excelize.NewFile()
	defer book.Close()
	for _, sheet := range sheets {
		testenv.Value(book.NewSheet(sheet.Name))(t)
		for i, row := range sheet.Rows {
			testenv.Must(t, book.SetSheetRow(sheet.Name, fmt.Sprint("A", i+1), &row))
		}
	}
	return testenv.Value(book.WriteToBuffer())(t).String()
}

// BigEndian writes numbers of fixed size, and strings as their bytes.
func BigEndian(t testing.TB, values ...any) string {
	t.Helper()
	var data []byte
	for _, value := range values {
		text, isText := value.(string)
		if isText {
			value = []byte(text)
		}
		data = testenv.Value(binary.Append(data, binary.BigEndian, value))(t)
	}
	return string(data)
}

// FITSUnit writes a header, whose cards are given as "KEY=value", and its data.
func FITSUnit(data string, cards ...string) string {
	const block = 2880
	var header strings.Builder
	for _, card := range cards {
		name, value, _ := strings.Cut(card, "=")
		if len(name) > 8 {
			name = "HIERARCH " + name
		}
		fmt.Fprintf(&header, "%-80s", fmt.Sprintf("%-8s= %s", name, value))
	}
	fmt.Fprintf(&header, "%-80s", "END")
	pad := func(text, with string) string { return text + strings.Repeat(with, (block-len(text)%block)%block) }
	return pad(header.String(), " ") + pad(data, "\x00")
}

// FITSPrimary starts a FITS file.
func FITSPrimary(cards ...string) string {
	return FITSUnit("", append([]string{"SIMPLE=T", "BITPIX=8", "NAXIS=0"}, cards...)...)
}

// FITSTable writes a binary table. Its columns are given as "NAME:FORM NAME:FORM".
func FITSTable(columns string, rows []string, cards ...string) string {
	all := []string{"XTENSION='BINTABLE'", "BITPIX=8", "NAXIS=2", fmt.Sprint("NAXIS1=", len(rows[0])), fmt.Sprint("NAXIS2=", len(rows))}
	for i, column := range strings.Fields(columns) {
		name, form, _ := strings.Cut(column, ":")
		all = append(all, fmt.Sprintf("TTYPE%d='%s'", i+1, name), fmt.Sprintf("TFORM%d='%s'", i+1, form))
	}
	return FITSUnit(strings.Join(rows, ""), append(all, cards...)...)
}
