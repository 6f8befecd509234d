package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// span is the place of a column in every line, in characters from 0, without its end.
type span struct {
	start, end int
	null       string // the column's own word for a missing value
}

func cut(line string, spans []span) []string {
	part := func(start, end int) string { return line[min(start, len(line)):min(end, len(line))] }
	if utf8.RuneCountInString(line) != len(line) {
		runes := []rune(line)
		part = func(start, end int) string { return string(runes[min(start, len(runes)):min(end, len(runes))]) }
	}
	cells := make([]string, len(spans))
	for i, s := range spans {
		cell := strings.TrimSpace(part(s.start, s.end))
		if cell != s.null {
			cells[i] = cell
		}
	}
	return cells
}

// cutsTooFine is true if short lines under a wide header would make far more cells than the text has bytes.
func cutsTooFine(lines, columns int) bool { return lines*columns > 2*blockBytes }

var errShortRows = errors.New("its rows are far shorter than the header; complete them, or remove the columns that they lack")

func (t *textTable) splitFixed(body string, line int) error {
	for text := range strings.Lines(body) {
		line++
		if !holdsRow(text) {
			continue
		}
		if cutsTooFine(len(t.Rows)+1, len(t.spans)) {
			return errShortRows
		}
		// A number that is cut in two would still look like a number.
		runes := []rune(text)
		for i, s := range t.spans {
			touchesNext := i+1 < len(t.spans) && t.spans[i+1].start == s.end
			if !touchesNext && s.end < len(runes) && unicode.IsDigit(runes[s.end]) && !unicode.IsSpace(runes[s.end-1]) {
				return fmt.Errorf("line %d: the value of %s runs over the end of its column; line the row up with the header", line, t.Header[i])
			}
		}
		t.Rows = append(t.Rows, Row{Line: line, Cells: cut(text, t.spans)})
	}
	return nil
}

// realign splits again the rows in which a value holds a space or is left blank.
// It can do so if the table is lined up under its header, or else if the row has
// wider gaps between its values than within them.
func (t *textTable) realign(texts []string) {
	spans := t.alignedSpans(texts)
	for i, row := range t.Rows {
		switch {
		case spans != nil && !strings.ContainsAny(texts[i], `"#`):
			// Every row is cut, since one with both a space and a blank has the right count.
			t.Rows[i].Cells = cut(texts[i], spans)
		case t.misfits(row) && len(wideFields(texts[i])) == len(t.Header):
			t.Rows[i].Cells = wideFields(texts[i])
		}
	}
}

// alignedSpans finds the columns from the places that are blank in every line. It
// returns nil unless such a place lies between every two names of the header.
func (t *textTable) alignedSpans(texts []string) []span {
	if t.headerLine == "" || cutsTooFine(len(texts), len(t.Header)) {
		return nil
	}
	var inked []bool
	for _, text := range append([]string{t.headerLine}, texts...) {
		if strings.Contains(text, "\t") {
			return nil
		}
		for i, r := range []rune(text) {
			if i == len(inked) {
				inked = append(inked, false)
			}
			inked[i] = inked[i] || !unicode.IsSpace(r)
		}
	}
	spans := make([]span, len(t.Header))
	end := 0 // of the last name, in bytes
	for i, name := range t.Header {
		offset := strings.Index(t.headerLine[end:], name)
		if offset < 0 {
			return nil
		}
		lastEnd := utf8.RuneCountInString(t.headerLine[:end])
		start := utf8.RuneCountInString(t.headerLine[:end+offset])
		end += offset + len(name)
		spans[i].end = len(inked)
		if i == 0 {
			continue
		}
		if !slices.Contains(inked[lastEnd:start], false) {
			return nil
		}
		for inked[start-1] {
			start--
		}
		spans[i-1].end = start
		spans[i].start = start
	}
	return spans
}
