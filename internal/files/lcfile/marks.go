package lcfile

import (
	"slices"
	"strconv"
	"strings"

	"github.com/snblend/snblend/internal/files/table"
)

// markKind is what a column of flags says of the rows in which it is true.
type markKind int

const (
	markLimit markKind = iota
	markUndetected
	markDetected
	markBad
	markGood
	markTotal      // the host's light is included
	markSubtracted // it is not
	markWords      // each cell says in a word what its row is
	markKinds
)

// markNames are the kinds as --columns takes them and inspect shows them.
var markNames = [markKinds]string{
	markLimit: "is_limit", markUndetected: "undetected", markDetected: "detected", markBad: "bad", markGood: "good",
	markTotal: "includes_host", markSubtracted: "subtracted", markWords: "tag",
}

var markKeys = [markKinds][]string{
	markLimit: {"upperlimit", "islimit", "isupperlimit", "uplim", "ul", "isul", "ulim", "limit", "lim", "islim", "upperlim", "upper", "isupper",
		"limflag", "limitflag", "ulflag", "upperlimitflag", "lmag", "lmagnitude", "lflux", "limitingmag", "maglimit", "maglim"},
	markUndetected: {"nondet", "nondetection", "isnondetection", "nondetected", "undetected"},
	markDetected:   {"detected", "detectedbool", "isdetected", "detection", "isdetection", "det", "isdet"},
	// After ZTF's catflags come the flags that Rubin advises to cut on, for a difference flux.
	markBad: {"ignore", "ignored", "bad", "isbad", "badflag", "reject", "rejected", "exclude", "excluded", "outlier", "masked", "flagged", "catflags",
		"psfdifffluxflag", "diffpixelflagsnodatacenter", "invalidpsfflag", "pixelflagssaturatedcenter", "psffluxflag"},
	markGood:       {"good", "isgood", "valid", "isvalid", "use", "keep"},
	markTotal:      {"includeshost"},
	markSubtracted: {"issub", "subtracted", "hostsubtracted"},
}

var (
	limitWords = []string{"upperlim", "upperlimit", "uplim", "ulim", "ul", "limit", "lim", "nondetection", "nondet", "nondetected", "notdetected", "undetected"}
	badWords   = []string{"bad", "badquality", "rejected", "bogus"}
)

func saysLimit(cell string) bool {
	return slices.Contains([]string{">", "<", ">=", "<=", "\u2265", "\u2264"}, cell) || slices.Contains(limitWords, table.Key(cell))
}

func saysBad(cell string) bool { return slices.Contains(badWords, table.Key(cell)) }

// truth is a cell read as a flag.
type truth int

const (
	unsaid truth = iota
	no
	yes
	unclear
)

func truthOf(cell string) truth {
	switch strings.ToLower(cell) {
	case "0", "f", "false", "no", "n", "=":
		return no
	case "1", "t", "true", "yes", "y", "x", "*":
		return yes
	}
	x, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
	switch {
	case table.Missing(cell):
		return unsaid
	case err != nil:
		return unclear
	case x == 0:
		return no
	}
	return yes
}

// isBinary is true of a cell that is a flag and could be no other number.
func isBinary(cell string) bool {
	x, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
	return truthOf(cell) != unclear && (err != nil || table.Missing(cell) || x == 0 || x == 1)
}

// mark is a column of flags.
type mark struct {
	kind   markKind
	column int
}

// findMarks takes a column for flags by its name only if every cell is one, and
// under any name if it has words such as "upperlim".
func (r *reader) findMarks() {
	for _, c := range r.file.chosen {
		kind := slices.Index(markNames[:], c.meaning)
		column := c.in(r.table.Header)
		if kind >= 0 && column >= 0 {
			r.marks = append(r.marks, mark{kind: markKind(kind), column: column})
		}
	}
	for column, key := range r.keys {
		if r.taken(column) {
			continue
		}
		// Beside a difference flux, this flag is about the direct one.
		if key == "psffluxflag" && r.keyOf(colFlux) != "psfflux" {
			continue
		}
		values := r.distinct(column)
		kind := markKind(slices.IndexFunc(markKeys[:], func(keys []string) bool { return slices.Contains(keys, key) }))
		isFlag := isBinary
		if kind == markBad {
			isFlag = func(cell string) bool { return truthOf(cell) != unclear }
		}
		switch {
		case kind >= 0 && every(values, func(cell string) bool { return isFlag(cell) || kind == markLimit && saysLimit(cell) }):
			r.marks = append(r.marks, mark{kind: kind, column: column})
		case slices.ContainsFunc(values, saysLimit) || slices.ContainsFunc(values, saysBad):
			r.marks = append(r.marks, mark{kind: markWords, column: column})
		}
	}
}

func every(cells []string, holds func(string) bool) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return !holds(cell) })
}

// verdict is what the flags say of one row.
type verdict struct {
	// limit says that the row's value is an upper limit. undetected says only that
	// nothing was seen, which leaves a forced flux as good as any other.
	limit, undetected bool
	total             bool
	badBy             string // the column that marks it bad
}

func (r *reader) verdictOn(row table.Row) verdict {
	var v verdict
	for _, m := range r.marks {
		cell := row.Cell(m.column)
		said := truthOf(cell)
		bad := false
		switch m.kind {
		case markLimit:
			v.limit = v.limit || said == yes || said == unclear && saysLimit(cell)
		case markUndetected:
			v.undetected = v.undetected || said == yes
		case markDetected:
			v.undetected = v.undetected || said == no
		case markBad:
			bad = said == yes || said == unclear
		case markGood:
			bad = said == no
		case markTotal:
			v.total = v.total || said == yes
		case markSubtracted:
			v.total = v.total || said == no
		case markWords:
			v.limit = v.limit || saysLimit(cell)
			bad = saysBad(cell)
		}
		if bad && v.badBy == "" {
			v.badBy = r.table.Header[m.column]
		}
	}
	return v
}
