package table

import (
	"encoding/csv"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

func newCSV(text string, delimiter rune, lazy bool) *csv.Reader {
	in := csv.NewReader(strings.NewReader(text))
	in.Comma, in.FieldsPerRecord, in.LazyQuotes = delimiter, -1, lazy
	in.TrimLeadingSpace = delimiter != '\t'
	startsLine := func(word string) bool { return strings.HasPrefix(text, word) || strings.Contains(text, "\n"+word) }
	if !slices.ContainsFunc(sheetErrors, startsLine) {
		in.Comment = '#' // so that quotes in comments do no harm
	}
	return in
}

func splitLine(line string, delimiter rune) []string {
	if delimiter == spaces {
		return fields(line)
	}
	if !strings.ContainsRune(line, delimiter) {
		return nil
	}
	cells, _ := newCSV(line, delimiter, true).Read() // a line that does not split is no header
	return trimmed(cells)
}

func trimmed(cells []string) []string {
	for i, cell := range cells {
		cells[i] = strings.TrimSpace(cell)
	}
	return cells
}

// fields splits at spaces outside double quotes, as ECSV does.
func fields(line string) []string {
	if !strings.Contains(line, `"`) {
		return strings.Fields(line)
	}
	var cells []string
	for line = strings.TrimSpace(line); line != ""; line = strings.TrimLeftFunc(line, unicode.IsSpace) {
		cell, rest, closed := strings.Cut(line[1:], `"`)
		if line[0] == '"' && closed && !strings.HasPrefix(rest, `"`) {
			cells, line = append(cells, strings.TrimSpace(cell)), rest
			continue
		}
		end := strings.IndexFunc(line, unicode.IsSpace)
		if end < 0 {
			end = len(line)
		}
		cells, line = append(cells, line[:end]), line[end:]
	}
	if len(cells) == 1 {
		// A spreadsheet saves a spaced table as one column, with each line in quotes.
		return strings.Fields(cells[0])
	}
	return cells
}

var wideGap = regexp.MustCompile(`\s{2,}|\t`)

// wideFields splits at tabs and at runs of spaces, but not at a single space.
func wideFields(line string) []string { return wideGap.Split(strings.TrimSpace(line), -1) }

// filled returns the cells that are not empty.
func filled(cells []string) []string {
	return slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return cell == "" })
}
