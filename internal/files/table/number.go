package table

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Numbers reads the numbers of one table. "1,234" and "1.234" each have two
// readings, so it first looks at which decimal mark the table's other numbers use.
type Numbers struct {
	point, comma bool // some cell can only be read with this decimal mark
}

var (
	commaGroups = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`)
	pointGroups = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`)
	spaceGroups = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}( \d{3})+([.,]\d*)?$`)
	signs       = strings.NewReplacer("\u2212", "-", "\u2013", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "\u2019", " ", "'", " ")
)

// Numbers surveys the columns that hold numbers.
func (t *Table) Numbers(columns ...int) Numbers {
	var n Numbers
	for _, row := range t.Rows {
		for _, column := range columns {
			cell := row.Cell(column)
			if n.point && strings.IndexByte(cell, ',') < 0 {
				continue // nearly every cell, and it can tell nothing new
			}
			point, comma := strings.LastIndexByte(cell, '.'), strings.LastIndexByte(cell, ',')
			if !n.point && point > comma {
				n.point = !pointGroups.MatchString(signs.Replace(cell))
			} else if !n.comma && comma > point {
				n.comma = !commaGroups.MatchString(signs.Replace(cell))
			}
		}
	}
	return n
}

// Missing reports whether a cell is empty or one of the usual words for that.
func Missing(cell string) bool {
	switch strings.ToLower(cell) {
	case "", "nan", "-nan", "null", "none", "na", "n/a", "#n/a", "<na>", `\n`, "-", "--", "...", "\u2014", "\u2013", "indef", "masked",
		"---", "\u2026", "cdots", `\nodata`, "nat":
		return true
	}
	return false
}

var roundedID = regexp.MustCompile(`^(\d([.,]\d+[eE]\+?|[eE]\+)\d\d|\d{17,}\.0)$`)

// RoundedID reports whether a cell is a long id that a spreadsheet has turned into a float.
func RoundedID(cell string) bool {
	// Two bytes settle nearly every cell, at a small part of the pattern's cost.
	suspect := len(cell) > 2 && (strings.IndexByte(".,eE", cell[1]) >= 0 || cell[len(cell)-2] == '.')
	return suspect && roundedID.MatchString(cell)
}

// Parse returns NaN for a cell that is [Missing].
func (n Numbers) Parse(cell string) (float64, error) {
	if cell == "" {
		return math.NaN(), nil
	}
	if !n.comma {
		x, err := parseFloat(cell)
		if err == nil {
			return x, nil
		}
	}
	if Missing(cell) {
		return math.NaN(), nil
	}
	text := strings.TrimSpace(signs.Replace(cell))
	if spaceGroups.MatchString(text) {
		text = strings.ReplaceAll(text, " ", "")
	}
	points, commas := strings.Count(text, "."), strings.Count(text, ",")
	switch {
	case points+commas > 1 && commaGroups.MatchString(text):
		text = strings.ReplaceAll(text, ",", "")
	case points+commas > 1 && pointGroups.MatchString(text):
		text = strings.ReplaceAll(text, ".", "")
	case commaGroups.MatchString(text) && (n.point || !n.comma), pointGroups.MatchString(text) && n.comma:
		return 0, fmt.Errorf("%q may have a decimal mark or a thousands mark; write every number with a decimal point and no grouping", cell)
	}
	// Fortran writes its exponents with a D.
	x, err := parseFloat(strings.Map(func(r rune) rune {
		switch r {
		case ',':
			return '.'
		case 'D', 'd':
			return 'e'
		}
		return r
	}, text))
	if err != nil {
		return 0, fmt.Errorf("%.40q is not a number; mend it, or leave the cell empty", cell)
	}
	return x, nil
}

// parseFloat refuses the hexadecimal and underscores of Go's syntax.
func parseFloat(text string) (float64, error) {
	for _, c := range []byte(text) {
		if c == 'x' || c == 'X' || c == '_' {
			return 0, strconv.ErrSyntax
		}
	}
	x, err := strconv.ParseFloat(text, 64)
	if errors.Is(err, strconv.ErrRange) {
		err = nil
	}
	return x, err
}

// formatFloat writes a number of 32 or 64 bits as a cell. One too large to be an
// exact integer gets an exponent, so that [RoundedID] knows an id saved as a float.
func formatFloat(x float64, bits int) string {
	exact := float64(1 << 53)
	if bits == 32 {
		exact = 1 << 24
	}
	const smallest = 1e-6 // that is written out in full
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return ""
	case size > exact || size < smallest && x != 0:
		return strconv.FormatFloat(x, 'e', -1, bits)
	}
	return strconv.FormatFloat(x, 'f', -1, bits)
}
