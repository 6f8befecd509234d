package table

import (
	"errors"
	"regexp"
	"slices"
	"strings"
)

const (
	spaces      = ' '
	headerLines = 2000 // searched for the header
	headerBytes = 64 << 10
)

var delimiters = []rune{'\t', ';', ',', '|', spaces}

// beginText returns a table that has its header and no rows yet, and the text below the header.
func beginText(text string, request Request) (t *textTable, body string, err error) {
	if strings.TrimSpace(text) == "" {
		return nil, "", errors.New("it is empty")
	}
	lines := strings.SplitN(text, "\n", headerLines+1)
	top := lines[:min(len(lines), headerLines)]
	t, used := journalHeader(top)
	if t == nil {
		t, used = ipacHeader(top)
	}
	if t == nil {
		t, used, err = delimitedHeader(top, request)
	}
	switch {
	case err != nil:
		return nil, "", err
	case len(t.Header) > maxColumns:
		return nil, "", errColumns
	case request.Lacks(t.Header) > 0:
		return nil, "", &NoHeaderError{Cells: t.Header}
	}
	t.readPreamble()
	return t, strings.Join(lines[used:], "\n"), nil
}

// delimitedHeader also returns the number of lines down to the header's.
func delimitedHeader(lines []string, request Request) (t *textTable, used int, err error) {
	h, err := findHeader(lines, request.Lacks)
	if err != nil {
		t, used = withoutHeader(lines, request)
		if t == nil {
			return nil, 0, err
		}
		return t, used, nil
	}
	t = &textTable{
		Table:      Table{Format: Text, Preamble: lines[:h.index], Header: h.cells},
		delimiter:  h.delimiter,
		headerLine: lines[h.index],
	}
	t.settleDelimiter(lines[h.index+1:], request.Lacks)
	return t, h.index + 1, nil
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
		comment := isComment(line)
		if comment {
			line = uncomment(line)
		}
		for _, h := range readings(line) {
			h.index = i
			n := lacks(h.cells)
			if n == 0 && !comment {
				return h, nil
			}
			if n == 0 {
				commented = h
				break
			}
			if !comment && len(h.cells) > 1 && (closest.Cells == nil || n < least) {
				closest = NoHeaderError{Line: i + 1, Cells: h.cells}
				least = n
			}
		}
	}
	if commented.cells == nil {
		return header{}, &closest
	}
	return commented, nil
}

// readings returns the ways in which a line can be split.
func readings(line string) []header {
	var all []header
	for _, delimiter := range delimiters {
		cells := splitLine(line, delimiter)
		if len(cells) > 0 {
			all = append(all, header{delimiter: delimiter, cells: cells})
		}
	}
	if strings.Contains(line, "  ") {
		all = append(all, header{delimiter: spaces, cells: wideFields(line)})
	}
	return all
}

// withoutHeader lets the caller name the columns from the first row.
func withoutHeader(lines []string, request Request) (t *textTable, used int) {
	first := slices.IndexFunc(lines, holdsRow)
	if request.Headerless == nil || first < 0 || len(lines[first]) > headerBytes {
		return nil, 0
	}
	for _, h := range readings(lines[first]) {
		names := request.Headerless(h.cells)
		if names != nil {
			table := Table{Format: Text, Preamble: lines[:first], Header: names, Spaced: h.delimiter == spaces}
			return &textTable{Table: table, delimiter: h.delimiter}, first
		}
	}
	return nil, 0
}

// settleDelimiter looks at the first row, since a header is not always split as
// its rows are. ZTF's forced photometry has commas in its header alone, and
// Pan-STARRS's in its rows alone.
func (t *textTable) settleDelimiter(below []string, lacks func([]string) int) {
	defer func() { t.Spaced = t.delimiter == spaces }()
	first := slices.IndexFunc(below, func(line string) bool { return holdsRow(line) && strings.ContainsAny(line, digits) })
	if first < 0 || len(below[first]) > headerBytes {
		return
	}
	row := below[first]
	if t.delimiter == '\t' && t.typedWithTabs(row) {
		return
	}
	have := len(splitLine(row, t.delimiter))
	// Spaces after commas would give the right count too, with a comma left on each cell.
	if have == len(t.Header) && (t.delimiter != spaces || strings.Count(row, ", ") < have-1) {
		return
	}
	// Names such as "Mag Err" hold a space, and are then parted by more than one.
	wide := wideFields(uncomment(t.headerLine))
	if t.delimiter == spaces && have != len(t.Header) && (len(wide) == have || len(wide) == len(wideFields(row))) && lacks(wide) == 0 {
		t.Header = wide
		return
	}
	for _, delimiter := range delimiters {
		cells := splitLine(strings.TrimSuffix(strings.TrimSpace(row), ","), delimiter)
		if (have <= len(t.Header)/2 || t.delimiter == spaces) && len(cells) == len(t.Header) {
			t.delimiter = delimiter
			return
		}
	}
}

const digits = "0123456789"

func holdsRow(line string) bool { return !isComment(line) && strings.TrimSpace(line) != "" }

func uncomment(line string) string { return strings.TrimLeft(strings.TrimSpace(line), "# ") }

func isComment(line string) bool {
	line = strings.TrimLeft(line, " \t\"")
	return strings.HasPrefix(line, "#") && !slices.ContainsFunc(sheetErrors, func(word string) bool { return strings.HasPrefix(line, word) })
}

// sheetErrors are what spreadsheets put in a cell that has no value. They start no comment.
var sheetErrors = []string{"#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?"}

var (
	// ECSV describes each column on a line of YAML.
	ecsvName = regexp.MustCompile(`^#\s*-\s*\{?\s*name:\s*['"]?([^,'"}]+)`)
	ecsvUnit = regexp.MustCompile(`\bunit:\s*['"]?([^,'"}]+)`)
	// As in "# ZP = 25", "SURVEY: DES", IPAC's "\zp = 25" and ECSV's "# - {zp: 25}".
	assignment = regexp.MustCompile(`^[\s#@{\\"-]*([A-Za-z][\w .()-]{0,40}?)\s*[:=]\s*([^#]*)`)
	// As in sncosmo's "@zp 25".
	wordPair = regexp.MustCompile(`(?i)^[\s#@]*(zero point|[a-z][\w-]*)[\s,;]+(\S+(?:\s+\(?(?:ab|mag)\)?)*)[\s,;]*$`)
	unitWord = regexp.MustCompile(`(?i)^([(\[].*[)\]]|deg(rees?)?|rad|h|"?[hd]:m:s"?|arc(sec|min)|(ab ?|m)?mag|ab|vega|d|days?|m?jd|utc?|.{0,5}(jy|jansky)|counts?|adu|dn)$`)
)

// readPreamble finds the keys and the ECSV units above the header.
func (t *Table) readPreamble() {
	described := -1
	for _, line := range t.Preamble {
		if len(line) > maxCellBytes {
			continue
		}
		name := ecsvName.FindStringSubmatch(line)
		if name != nil {
			described = slices.Index(t.Header, strings.TrimSpace(name[1]))
		}
		unit := ecsvUnit.FindStringSubmatch(line)
		if strings.HasPrefix(line, "# meta:") {
			described = -1
		}
		if unit != nil && described >= 0 {
			t.Units = append(t.Units, make([]string, len(t.Header)-len(t.Units))...)
			t.Units[described] = strings.TrimSpace(unit[1])
			continue
		}
		stated := assignment.FindStringSubmatch(line)
		if stated == nil {
			stated = wordPair.FindStringSubmatch(line)
		}
		if stated != nil && name == nil {
			t.Keys = append(t.Keys, Statement{Name: stated[1], Value: strings.Trim(stated[2], " \t,;}'\"")})
		}
	}
}

// takeUnits removes the row of units that VizieR and others put below the header.
func (t *Table) takeUnits() {
	if len(t.Rows) == 0 || len(t.Header) == 1 || t.Format == IPAC || t.Format == Journal {
		return
	}
	cells := t.Rows[0].Cells
	hasDigit := func(cell string) bool { return strings.ContainsAny(cell, digits) }
	if !slices.ContainsFunc(cells, hasDigit) && slices.ContainsFunc(cells, unitWord.MatchString) {
		// With spaces between them, units that are too few cannot be told to their columns.
		if !t.Spaced || len(cells) == len(t.Header) {
			t.Units = slices.Clone(cells)
		} else {
			t.Notes = append(t.Notes, "the row of units does not line up with the header, and is not used")
		}
		t.Rows = t.Rows[1:]
	}
}
