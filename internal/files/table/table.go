// Package table reads tables as people and their programs save them, and gives
// every format one shape: a header, and rows of text cells.
//
// Text may be in any common encoding, split by commas, semicolons, tabs, bars or
// spaces, or in fixed columns as IPAC and the AAS journals write them. The other
// formats are Parquet, FITS, VOTable, JSON and Excel's .xlsx. The format is told
// from the content, and any of them may be gzipped.
package table

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// Format is the kind of file that a table was in.
type Format string

// The formats that [Read] knows.
const (
	Text    Format = "text"
	IPAC    Format = "IPAC"
	Journal Format = "AAS table"
	Parquet Format = "Parquet"
	FITS    Format = "FITS"
	VOTable Format = "VOTable"
	JSON    Format = "JSON"
	Excel   Format = "xlsx"
)

// Table is a header and a block of the rows below it, with every cell trimmed.
type Table struct {
	Format Format
	// Name is that of the sheet, extension, member or nested column that held the table.
	Name string
	// Owner differs between the tables of one file that may be about different things.
	Owner string
	// Keys are what the file states apart from its rows, the nearest to the table first.
	Keys []Statement
	// Preamble is the lines above the header, in text and in sheets.
	Preamble []string
	Header   []string
	// Units and Descriptions go with Header, and may be shorter.
	Units, Descriptions []string
	Rows                []Row
	// Notes says what the reader passed over.
	Notes []string
	// Partial is set if the table comes in more than one block.
	Partial bool
	// Spaced is set if spaces part the cells. A row that lacks a cell then has all the later ones shifted.
	Spaced bool
	// Guessed is set if the text was not Unicode and has been read as Windows-1252.
	Guessed bool

	cells []string // backs the cells of Rows
	bytes int      // in cells
}

// Statement is a header card, a parameter, or a line such as "SURVEY: DES".
type Statement struct{ Name, Value string }

// Row is a row that is neither blank nor a comment. It may have more or fewer
// cells than the header.
type Row struct {
	Line  int // from 1; the row's number in a format without lines
	Cells []string
}

// Cell returns "" for a column that the row lacks, or a negative one.
func (r Row) Cell(column int) string { return at(r.Cells, column) }

func at(cells []string, column int) string {
	if column < 0 || column >= len(cells) {
		return ""
	}
	return cells[column]
}

// Key reduces a column's name to its letters and digits in lower case, so that
// "Flux Err", "flux_err" and "FLUXERR" are one.
func Key(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// SplitUnit takes apart a name such as "Flux (uJy)" or "RA [deg]".
func SplitUnit(heading string) (name, unit string) {
	i := strings.IndexAny(heading, "([")
	if i <= 0 {
		return heading, ""
	}
	return heading[:i], strings.Trim(heading[i:], "()[] ")
}

// Find returns the index of the first of the keys that a header has, with or
// without a unit in brackets, or -1.
func Find(header []string, keys ...string) int {
	whole := make([]string, len(header))
	bare := make([]string, len(header))
	for i, heading := range header {
		name, _ := SplitUnit(heading)
		whole[i] = Key(heading)
		bare[i] = Key(name)
	}
	for _, key := range keys {
		for _, names := range [][]string{whole, bare} {
			i := slices.Index(names, key)
			if i >= 0 {
				return i
			}
		}
	}
	return -1
}

// Column is [Find] in the table's header.
func (t *Table) Column(keys ...string) int { return Find(t.Header, keys...) }

// Unit returns a column's unit, from its name or from the file's description of it, or "".
func (t *Table) Unit(column int) string {
	_, unit := SplitUnit(at(t.Header, column))
	if unit == "" {
		unit = strings.Trim(at(t.Units, column), "()[]\" ")
	}
	if Missing(unit) {
		return ""
	}
	return unit
}

// Description returns what the file says of a column, or "".
func (t *Table) Description(column int) string { return at(t.Descriptions, column) }

// Stated returns the value of the first of the keys that the file states, or "".
func (t *Table) Stated(keys ...string) string {
	for _, key := range keys {
		for _, s := range t.Keys {
			if Key(s.Name) == key && !Missing(s.Value) {
				return s.Value
			}
		}
	}
	return ""
}

// Where names a row for a message: "line 7" in text, and otherwise "row 7".
func (t *Table) Where(line int) string {
	switch {
	case t.Format == Text || t.Format == IPAC || t.Format == Journal:
		return fmt.Sprint("line ", line)
	case t.Name != "":
		return fmt.Sprintf("row %d of %.40s", line, t.Name)
	}
	return fmt.Sprint("row ", line)
}

// CheckLength refuses a row whose cells may lie under the wrong names.
func (t *Table) CheckLength(row Row) error {
	have, want := len(row.Cells), len(t.Header)
	if have > want || t.Spaced && have < want {
		return fmt.Errorf("%s has %d cells, the header %d", t.Where(row.Line), have, want)
	}
	return nil
}

// CheckUnique refuses a header in which one of the columns has a twin, which leaves open which is meant.
func (t *Table) CheckUnique(columns ...int) error {
	for _, i := range columns {
		for j := i + 1; i >= 0 && j < len(t.Header); j++ {
			if Key(t.Header[j]) == Key(t.Header[i]) {
				return fmt.Errorf("columns %d (%s) and %d (%s) have the same meaning; remove or rename one", i+1, t.Header[i], j+1, t.Header[j])
			}
		}
	}
	return nil
}
