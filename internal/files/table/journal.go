package table

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	// The first and last byte, format, unit, label and explanation of a column.
	journalColumn = regexp.MustCompile(`^\s{0,8}(\d{1,5})(?:\s*-\s*(\d{1,5}))?\s+\d*[AIFE][\d.]+\s+(\S+)\s+(\S+)\s*(.*)`)
	journalNull   = regexp.MustCompile(`^\*?(?:[\[\]][^\[\]]*[\[\]])?\s*\?=(\S+)`)
	// The later parts of a sexagesimal position, which are joined to the first.
	journalJoined = map[string]string{"RAm": "RA", "RAs": "RA", "DEd": "Dec", "DEm": "Dec", "DEs": "Dec"}
	journalAngles = map[string]string{"RAh": "RA", "DE-": "Dec"}
)

// journalHeader reads the byte-by-byte description that heads a machine-readable
// table of the AAS journals or the CDS. The rows follow the last rule. It returns
// nil for any other text, and else the lines used.
func journalHeader(lines []string) (t *textTable, used int) {
	first := slices.IndexFunc(lines, func(line string) bool { return strings.HasPrefix(strings.ToLower(line), "byte-by-byte description") })
	if first < 0 {
		return nil, 0
	}
	t = &textTable{Table: Table{Format: Journal}}
	described := false // the list of columns has ended
	for i := first + 1; i < len(lines); i++ {
		line := lines[i]
		column := journalColumn.FindStringSubmatch(line)
		switch {
		case strings.HasPrefix(line, "----------"):
			used = i + 1
			described = t.spans != nil
		case described:
		case column != nil:
			t.addJournalColumn(column)
		case t.spans != nil && len(t.Descriptions[len(t.spans)-1]) < maxCellBytes:
			t.Descriptions[len(t.spans)-1] += " " + strings.TrimSpace(line)
		}
	}
	if !described {
		return nil, 0
	}
	t.Preamble = lines[:used]
	return t, used
}

func (t *textTable) addJournalColumn(match []string) {
	start, _ := strconv.Atoi(match[1]) // the pattern is that of a number
	end, _ := strconv.Atoi(match[2])   // 0 for a column of one byte
	start = max(start, 1)
	s := span{start: start - 1, end: max(start, end)}
	unit, label, explanation := match[3], match[4], strings.TrimSpace(match[5])
	if strings.HasPrefix(unit, "[") {
		unit = "log of " + strings.Trim(unit, "[]") // which is what brackets mean here
	}
	last := len(t.spans) - 1
	if last >= 0 && t.Header[last] == journalJoined[label] {
		t.spans[last].end = max(t.spans[last].end, s.end)
		return
	}
	angle, isAngle := journalAngles[label]
	if isAngle {
		label = angle
	}
	null := journalNull.FindStringSubmatch(explanation)
	if null != nil {
		s.null = null[1]
	}
	t.spans = append(t.spans, s)
	t.Header = append(t.Header, label)
	t.Units = append(t.Units, unit)
	t.Descriptions = append(t.Descriptions, explanation)
}
