package lcfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/snblend/snblend/internal/files/table"
)

// columns maps each role to its column, or to -1.
type columns [roles]int

func (c *columns) has(r role) bool { return c[r] >= 0 }
func (c *columns) fluxes() bool    { return c.has(colFlux) && c.has(colFluxErr) }
func (c *columns) mags() bool      { return c.has(colMag) && (c.has(colMagErr) || c.has(colErrAbove)) }

// layout is what a header says, with the user's choices.
type layout struct {
	form form
	// keys has "" for a column that the user has given a meaning, so that no other role takes it.
	keys    []string
	columns columns
}

// findLayout gives each role the first column that has one of its names and that suits it.
func findLayout(header []string, chosen choices, suits func(r role, column int, key string) bool) layout {
	l := layout{keys: keysOf(header)}
	l.form = recognise(l.keys)
	for i, key := range l.keys {
		renamed, isRenamed := l.form.renames[key]
		if isRenamed {
			l.keys[i] = renamed
		}
	}
	valueKeys := slices.Clone(l.keys)
	for _, c := range chosen {
		column := c.in(header)
		if column >= 0 {
			l.keys[column] = ""
		}
	}
	c := &l.columns
	for r := range roles {
		c[r] = l.find(names[r], func(column int) bool { return suits(r, column, l.keys[column]) })
		choice, made := chosen.of(r)
		if made {
			c[r] = choice.in(header)
		}
	}
	l.pair(colFlux, colFluxErr, valueKeys, chosen)
	l.pair(colMag, colMagErr, valueKeys, chosen)
	// To name only one kind of brightness is to ask for that one.
	switch flux, mag := chosen.names(colFlux), chosen.names(colMag); {
	case flux && !mag:
		c[colMag] = -1
	case mag && !flux:
		c[colFlux] = -1
	}
	switch {
	case c.has(colFlux) && !c.has(colMag) && !c.has(colFluxErr):
		c[colFluxErr] = l.find(bareErrors, nil)
	case c.has(colMag) && !c.has(colFlux) && !c.has(colMagErr):
		c[colMagErr] = l.find(bareErrors, nil)
	}
	return l
}

// find returns the column with the first of the names that suits, or -1. A nil suits takes any.
func (l *layout) find(names []string, suits func(column int) bool) int {
	for _, name := range names {
		for i, key := range l.keys {
			if key == name && (suits == nil || suits(i)) {
				return i
			}
		}
	}
	return -1
}

// pair gives a value the error that is named after it, so that one flux never gets the error of another.
func (l *layout) pair(value, uncertainty role, valueKeys []string, chosen choices) {
	_, made := chosen.of(uncertainty)
	if made || !l.columns.has(value) {
		return
	}
	own := l.find(errorNames(valueKeys[l.columns[value]]), nil)
	if own >= 0 {
		l.columns[uncertainty] = own
	}
}

// lacking says what a header needs besides what it has.
func lacking(header []string, chosen choices) []string {
	needs := chosen.missing(header)
	c := findLayout(header, chosen, func(role, int, string) bool { return true }).columns
	if !c.has(colTime) {
		needs = append(needs, "a time (mjd or jd)")
	}
	if c.has(colTime) && !c.has(colBand) && findBandColumns(header) != nil {
		return needs
	}
	if !c.has(colBand) {
		needs = append(needs, "a band (band or filter)")
	}
	switch {
	case c.fluxes() || c.mags() || c.has(colDepth) && !c.has(colFlux) && !c.has(colMag):
	case c.has(colFlux):
		needs = append(needs, "the flux's error (fluxerr)")
	case c.has(colMag):
		needs = append(needs, "the magnitude's error (magerr)")
	default:
		needs = append(needs, "a brightness (flux or mag)", "its error (fluxerr or magerr)")
	}
	return needs
}

func explainHeader(e *table.NoHeaderError, chosen choices) error {
	const everything = 4
	needs := lacking(e.Cells, chosen)
	if len(needs) >= everything && chosen == nil {
		return fmt.Errorf("%w; a light curve needs a header such as mjd,band,flux,fluxerr,zp or mjd,band,mag,magerr, or --columns", e)
	}
	header := fmt.Sprintf("line %d: the header", e.Line)
	if e.Line == 0 {
		header = fmt.Sprintf("the table (%.200s)", strings.Join(e.Cells, ", "))
	}
	return &headerError{cause: e, text: fmt.Sprintf("%s has no column for %s; add or rename one, or pass --columns", header, strings.Join(needs, ", or for "))}
}

// headerError is a [table.NoHeaderError] in the words of a light curve.
type headerError struct {
	cause *table.NoHeaderError
	text  string
}

func (e *headerError) Error() string { return e.text }
func (e *headerError) Unwrap() error { return e.cause }
