package table

import (
	"encoding/csv"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// textTable is a table with the way in which its lines are split.
type textTable struct {
	Table
	delimiter  rune
	headerLine string
	// spans, if there are any, are the fixed columns that the header declares.
	spans []span
}

// split replaces the rows by those of body, which has so many lines above it.
func (t *textTable) split(body string, above int) error {
	switch {
	case t.spans != nil:
		return t.splitFixed(body, above)
	case t.delimiter == spaces:
		t.splitSpaced(body, above)
		return nil
	case !strings.Contains(body, `"`):
		t.splitUnquoted(body, above)
	default:
		// A stray quote, as for arcseconds, is harmless. One that is never closed would swallow rows.
		err := t.splitQuoted(body, above, false)
		if errors.Is(err, csv.ErrBareQuote) {
			err = t.splitQuoted(body, above, true)
		}
		if err != nil {
			return err
		}
	}
	if t.delimiter == '\t' {
		t.mendTabs()
	}
	return nil
}

// isData is false for blank rows, rules, comments and repeats of the header.
func (t *Table) isData(cells []string) bool {
	blank := !slices.ContainsFunc(cells, func(cell string) bool { return strings.Trim(cell, "-=:+`") != "" })
	return !blank && !isComment(cells[0]) && !slices.Equal(cells, t.Header)
}

func (t *textTable) add(line int, cells []string) {
	if t.isData(cells) {
		t.Rows = append(t.Rows, Row{Line: line, Cells: cells})
	}
}

func (t *textTable) splitSpaced(body string, line int) {
	var texts []string // of the rows
	for text := range strings.Lines(body) {
		line++
		cells := fields(text)
		comment := slices.IndexFunc(cells, isComment)
		if comment >= 0 {
			cells = cells[:comment]
		}
		t.add(line, cells)
		if len(texts) < len(t.Rows) {
			texts = append(texts, text)
		}
	}
	// SNANA puts lines of other kinds among its rows.
	if Key(t.Header[0]) != "varlist" && slices.ContainsFunc(t.Rows, t.misfits) {
		t.realign(texts)
	}
}

func (t *textTable) misfits(row Row) bool { return len(row.Cells) != len(t.Header) }

// splitUnquoted spares a large catalogue the two allocations a row of package csv.
func (t *textTable) splitUnquoted(body string, line int) {
	for text := range strings.Lines(body) {
		line++
		first := len(t.cells)
		for cell := range strings.SplitSeq(text, string(t.delimiter)) {
			t.cells = append(t.cells, strings.TrimSpace(cell))
		}
		t.add(line, slices.Clip(t.cells[first:]))
	}
}

func (t *textTable) splitQuoted(body string, above int, lazy bool) error {
	t.Rows = t.Rows[:0]
	in := newCSV(body, t.delimiter, lazy)
	for {
		cells, err := in.Read()
		parse, misquoted := errors.AsType[*csv.ParseError](err)
		if misquoted {
			return fmt.Errorf("line %d: %w; mend the quotes", above+parse.StartLine, parse.Err)
		}
		if err != nil {
			return nil //nolint:nilerr // reading a string fails only at its end
		}
		line, _ := in.FieldPos(0)
		if lazy && slices.ContainsFunc(cells, func(cell string) bool { return strings.Contains(cell, "\n") }) {
			return fmt.Errorf("line %d: a quote is not closed; mend the quotes", above+line)
		}
		t.add(above+line, trimmed(cells))
	}
}
