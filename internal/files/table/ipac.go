package table

import (
	"slices"
	"strings"
)

// ipacHeader reads the header of IRSA's format: keywords after a backslash, then up
// to four lines between bars, of names, types, units and words for null. The rows
// have spaces under the bars. It returns nil for any other text, and else the lines used.
func ipacHeader(lines []string) (t *textTable, used int) {
	first := slices.IndexFunc(lines, func(line string) bool { return holdsRow(line) && !strings.HasPrefix(line, `\`) })
	if first < 0 {
		return nil, 0
	}
	const mostLines = 4
	used = first
	for used < len(lines) && used-first <= mostLines && strings.HasPrefix(lines[used], "|") {
		used++
	}
	// Markdown has bars in its rows too.
	if used == first || used-first > mostLines || used == len(lines) || !slices.ContainsFunc(lines[used:], holdsRow) {
		return nil, 0
	}
	t = &textTable{Table: Table{Format: IPAC, Preamble: lines[:first]}}
	start := 1
	for i, r := range []rune(lines[first]) {
		if r == '|' && i > start {
			t.spans = append(t.spans, span{start: start, end: i})
			start = i + 1
		}
	}
	if t.spans == nil {
		return nil, 0
	}
	cells := func(line int) []string {
		if first+line >= used {
			return nil
		}
		return cut(lines[first+line], t.spans)
	}
	for _, name := range cells(0) {
		t.Header = append(t.Header, strings.Trim(name, "- "))
	}
	t.Units = cells(2)
	for i, null := range cells(3) {
		t.spans[i].null = null
	}
	return t, used
}
