package table

import (
	"slices"
	"strings"
)

// typedWithTabs closes the gaps of a header whose names were lined up by eye,
// with as many tabs as that took, or with tabs here and spaces there.
func (t *textTable) typedWithTabs(row string) bool {
	named := filled(t.Header)
	words := fields(uncomment(t.headerLine))
	cells := splitLine(row, '\t')
	linedUp := len(cells) == len(t.Header)
	for i := 1; linedUp && i < len(cells); i++ {
		linedUp = t.Header[i] != "" || cells[i] == ""
	}
	switch {
	case len(named) < len(t.Header) && len(filled(cells)) == len(named) && (!linedUp || slices.Contains(t.Header[1:], "")):
		t.Header = named
	case !linedUp && len(filled(cells)) != len(named) && len(fields(row)) == len(words):
		t.Header = words
	default:
		return false
	}
	return true
}

// mendTabs mends the rows of a table that was typed with as many tabs as lined it
// up. An empty cell may also be meant, so a row is changed only if it then has a
// value for every name, or has its numbers and texts where a full row has them.
func (t *textTable) mendTabs() {
	var full []string
	for i, row := range t.Rows {
		cells := row.Cells
		for len(cells) > len(t.Header) && cells[len(cells)-1] == "" {
			cells = cells[:len(cells)-1]
		}
		if len(cells) != len(t.Header) {
			cells = filled(cells)
			if len(cells) < len(t.Header) {
				cells = strings.Fields(strings.Join(cells, " "))
			}
		}
		if len(cells) != len(t.Header) {
			continue
		}
		t.Rows[i].Cells = cells
		if full == nil && !slices.ContainsFunc(cells, Missing) {
			full = cells
		}
	}
	for i, row := range t.Rows {
		if full == nil || !t.misfits(row) && !slices.Contains(row.Cells, "") {
			continue
		}
		cells := row.Cells
		if !resembles(cells, full) {
			cells = filled(cells)
		}
		if resembles(cells, full) {
			t.Rows[i].Cells = slices.Concat(cells, make([]string, len(full)-len(cells)))
		}
	}
}

// resembles reports whether a row has numbers and texts in the same places as a
// full one, and lacks nothing at its end but texts, such as a remark.
func resembles(cells, full []string) bool {
	isNumber := func(cell string) bool {
		_, err := parseFloat(strings.Replace(strings.TrimLeft(cell, "<> "), ",", ".", 1))
		return err == nil
	}
	if len(cells) > len(full) || slices.ContainsFunc(full[len(cells):], isNumber) {
		return false
	}
	for i, cell := range cells {
		if !Missing(cell) && isNumber(cell) != isNumber(full[i]) {
			return false
		}
	}
	return true
}
