// Package table reads text tables as people and their programs save them: in
// any common encoding, with any line ends, split by commas, semicolons, tabs,
// bars or spaces, with titles, comments and blank rows, and with decimal commas.
package table

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
)

// Table is a header and the rows below it, with every cell trimmed.
type Table struct {
	Preamble []string // the lines above the header
	Header   []string
	Rows     []Row
	// Spaced is set if spaces part the cells. A row that lacks a cell then has all the later ones shifted.
	Spaced bool
	// Guessed is set if the text was not Unicode and has been read as Windows-1252.
	Guessed bool

	delimiter rune
	cells     []string // backs the cells of Rows
}

// Row is a row that is neither blank nor a comment. It may have more or fewer
// cells than the header.
type Row struct {
	Line  int // from 1
	Cells []string
}

// Cell returns "" for a column that the row lacks, or a negative one.
func (r Row) Cell(column int) string {
	if column < 0 || column >= len(r.Cells) {
		return ""
	}
	return r.Cells[column]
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

// Column returns the index of the first of the keys that the header has, or -1.
func (t *Table) Column(keys ...string) int {
	for _, key := range keys {
		if i := slices.IndexFunc(t.Header, func(name string) bool { return Key(name) == key }); i >= 0 {
			return i
		}
	}
	return -1
}

// NoHeaderError reports a table in which no line was accepted as the header.
type NoHeaderError struct {
	// Line and Cells are those of the line that came closest.
	Line  int
	Cells []string
}

func (e *NoHeaderError) Error() string { return "no line names the columns that are needed" }

const (
	spaces      = ' '
	headerLines = 2000 // searched for the header
	headerBytes = 64 << 10
)

// Read finds the header and splits the rows. lacks says how many of the needed
// columns a line's cells fail to name; the header is the first line that lacks
// none, and is a comment only if no other line will do.
func Read(in io.Reader, lacks func(cells []string) int) (*Table, error) {
	text, guessed, err := readText(in)
	if err != nil {
		return nil, err
	}
	t, body, err := begin(text, lacks)
	if err != nil {
		return nil, err
	}
	t.Guessed = guessed
	return t, t.split(body, len(t.Preamble)+1)
}

// begin returns a table that has its header and no rows yet, and the text below the header.
func begin(text string, lacks func(cells []string) int) (t *Table, body string, err error) {
	if strings.TrimSpace(text) == "" {
		return nil, "", errors.New("it is empty")
	}
	lines := strings.SplitN(text, "\n", headerLines+1)
	h, err := findHeader(lines[:min(len(lines), headerLines)], lacks)
	if err != nil {
		return nil, "", err
	}
	body = strings.Join(lines[h.index+1:], "\n")
	spaced := h.delimiter == spaces || onlySpaced(body, h)
	return &Table{Preamble: lines[:h.index], Header: h.cells, Spaced: spaced, delimiter: h.delimiter}, body, nil
}

// split replaces the rows by those of body, which has so many lines above it.
func (t *Table) split(body string, above int) error {
	t.Rows = t.Rows[:0]
	switch {
	case t.Spaced:
		t.splitSpaced(body, above)
		return nil
	case !strings.Contains(body, `"`):
		t.splitUnquoted(body, above)
		return nil
	}
	// A stray quote, as for arcseconds, is harmless. One that is never closed would swallow rows.
	err := t.splitQuoted(body, above, false)
	if errors.Is(err, csv.ErrBareQuote) {
		return t.splitQuoted(body, above, true)
	}
	return err
}

// CheckLength refuses a row whose cells may lie under the wrong names.
func (t *Table) CheckLength(row Row) error {
	have, want := len(row.Cells), len(t.Header)
	if have > want || t.Spaced && have < want {
		return fmt.Errorf("line %d has %d cells, the header %d", row.Line, have, want)
	}
	return nil
}

type header struct {
	index     int
	delimiter rune
	cells     []string
}

func findHeader(lines []string, lacks func([]string) int) (header, error) {
	var (
		commented header
		closest   NoHeaderError
		least     int
	)
	for i, line := range lines {
		if len(line) > headerBytes {
			continue
		}
		bare := strings.TrimLeft(strings.TrimSpace(line), "# ")
		comment := isComment(line)
		if !comment {
			bare = line
		}
		for _, delimiter := range []rune{'\t', ';', ',', '|', spaces} {
			cells := splitLine(bare, delimiter)
			if len(cells) == 0 || len(cells) == 1 && lacks(cells) > 0 {
				continue
			}
			n := lacks(cells)
			if n == 0 && !comment {
				return header{i, delimiter, cells}, nil
			} else if n == 0 {
				commented = header{i, delimiter, cells}
				break
			} else if !comment && (closest.Cells == nil || n < least) {
				closest, least = NoHeaderError{i + 1, cells}, n
			}
		}
	}
	if commented.cells == nil {
		return header{}, &closest
	}
	return commented, nil
}

func isComment(line string) bool {
	line = strings.TrimLeft(line, " \t\"")
	return strings.HasPrefix(line, "#") && !slices.ContainsFunc(sheetErrors, func(word string) bool { return strings.HasPrefix(line, word) })
}

// sheetErrors are what spreadsheets put in a cell that has no value. They start no comment.
var sheetErrors = []string{"#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?"}

// onlySpaced recognises ZTF's forced photometry, which has commas in its header alone.
func onlySpaced(body string, h header) bool {
	for line := range strings.Lines(body) {
		if !isComment(line) && strings.TrimSpace(line) != "" {
			return len(splitLine(line, h.delimiter)) < len(h.cells)/2 && len(fields(line)) == len(h.cells)
		}
	}
	return false
}

func (t *Table) add(line int, cells []string) {
	blank := !slices.ContainsFunc(cells, func(cell string) bool { return strings.Trim(cell, "-=:+`") != "" })
	if !blank && !isComment(cells[0]) && !slices.Equal(cells, t.Header) {
		t.Rows = append(t.Rows, Row{line, cells})
	}
}

func (t *Table) splitSpaced(body string, line int) {
	for text := range strings.Lines(body) {
		line++
		cells := fields(text)
		if i := slices.IndexFunc(cells, isComment); i >= 0 {
			cells = cells[:i]
		}
		t.add(line, cells)
	}
}

// splitUnquoted spares a large catalogue the two allocations a row of package csv.
func (t *Table) splitUnquoted(body string, line int) {
	t.cells = t.cells[:0]
	for text := range strings.Lines(body) {
		line++
		first := len(t.cells)
		for cell := range strings.SplitSeq(text, string(t.delimiter)) {
			t.cells = append(t.cells, strings.TrimSpace(cell))
		}
		t.add(line, slices.Clip(t.cells[first:]))
	}
}

func (t *Table) splitQuoted(body string, above int, lazy bool) error {
	t.Rows = t.Rows[:0]
	in := newCSV(body, t.delimiter, lazy)
	for {
		cells, err := in.Read()
		if parse := (*csv.ParseError)(nil); errors.As(err, &parse) {
			return fmt.Errorf("line %d: %w; mend the quotes", above+parse.StartLine, parse.Err)
		} else if err != nil {
			return nil //nolint:nilerr // reading a string fails only at its end
		}
		line, _ := in.FieldPos(0)
		if lazy && slices.ContainsFunc(cells, func(cell string) bool { return strings.Contains(cell, "\n") }) {
			return fmt.Errorf("line %d: a quote is not closed; mend the quotes", above+line)
		}
		t.add(above+line, trimmed(cells))
	}
}
