package lcfile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/snblend/snblend/internal/files/table"
)

// unused is the word of --columns for a column that means nothing to the fit.
const unused = "unused"

// choice is one item of --columns. Its column is a name, a number from 1, or "" for none.
type choice struct{ meaning, column string }

type choices []choice

func parseChoices(items []string) (choices, error) {
	meanings := slices.Concat(roleNames[:], markNames[:], []string{unused})
	var all choices
	for _, item := range items {
		meaning, column, paired := strings.Cut(item, "=")
		meaning = strings.ToLower(strings.TrimSpace(meaning))
		if !paired || !slices.Contains(meanings, meaning) {
			return nil, fmt.Errorf("columns: %q is not MEANING=COLUMN; the meanings are %s", item, strings.Join(meanings, ", "))
		}
		all = append(all, choice{meaning: meaning, column: strings.TrimSpace(column)})
	}
	return all, nil
}

// in returns the index of the chosen column in a header, or -1.
func (c choice) in(header []string) int {
	if c.column == "" {
		return -1
	}
	exact := slices.Index(header, c.column)
	if exact >= 0 {
		return exact
	}
	number, err := strconv.Atoi(c.column)
	if err == nil && number >= 1 && number <= len(header) {
		return number - 1
	}
	return table.Find(header, table.Key(c.column))
}

// of returns the last choice for a role.
func (cs choices) of(r role) (c choice, made bool) {
	for _, c := range slices.Backward(cs) {
		if c.meaning == roleNames[r] {
			return c, true
		}
	}
	return choice{}, false
}

// names reports whether the user has given the role a column.
func (cs choices) names(r role) bool {
	c, _ := cs.of(r)
	return c.column != ""
}

// missing returns the chosen columns that a header lacks. One that is only to be left unused may be absent.
func (cs choices) missing(header []string) []string {
	var absent []string
	for _, c := range cs {
		if c.column != "" && c.meaning != unused && c.in(header) < 0 {
			absent = append(absent, fmt.Sprintf("%q, which --columns names", c.column))
		}
	}
	return absent
}

// numbered reports whether the choices can stand in for a header.
func (cs choices) numbered() bool {
	time, _ := cs.of(colTime)
	_, err := strconv.Atoi(time.column)
	return err == nil
}
