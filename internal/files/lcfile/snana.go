package lcfile

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/snblend/snblend/internal/files/table"
)

// keepObservations leaves the OBS lines of SNANA's text format.
func keepObservations(t *table.Table) error {
	second := slices.IndexFunc(t.Rows, func(row table.Row) bool { return table.Key(row.Cells[0]) == "snid" })
	if second >= 0 {
		return fmt.Errorf("%s: a second supernova starts; give each its own file", t.Where(t.Rows[second].Line))
	}
	t.Rows = slices.DeleteFunc(t.Rows, func(row table.Row) bool { return table.Key(row.Cells[0]) != "obs" })
	return nil
}

// snanaSeparator is the MJD of the row that ends each curve in a PHOT file.
const snanaSeparator = -777

var errNoHead = errors.New("a curve ends here, and no HEAD file says so; keep SNANA's NAME_HEAD.FITS beside its NAME_PHOT.FITS")

var snanaName = regexp.MustCompile(`(?i)^(.*)(HEAD|PHOT)(\.FITS)(\.gz)?$`)

// snanaTwin returns the other file of a pair, if path is named as the given one of them and the other is there, or "".
func snanaTwin(path, is, other string) string {
	parts := snanaName.FindStringSubmatch(path)
	if parts == nil || !strings.EqualFold(parts[2], is) {
		return ""
	}
	if parts[2] != is {
		other = strings.ToLower(other)
	}
	for _, packing := range []string{parts[4], "", ".gz"} {
		twin := parts[1] + other + parts[3] + packing
		if _, err := os.Stat(twin); err == nil {
			return twin
		}
	}
	return ""
}

// snanaHead is a HEAD file, which says which rows of the PHOT file are each supernova's.
type snanaHead struct {
	keys    []table.Statement
	objects []snanaObject // in the order of their rows
	rows    int           // of the PHOT file, so far
}

type snanaObject struct {
	name, ra, dec string
	first, last   int // rows, from 1
}

// readSNANAHead returns nil unless path is the PHOT file of a pair.
func readSNANAHead(phot string) (*snanaHead, error) {
	path := snanaTwin(phot, "PHOT", "HEAD")
	if path == "" {
		return nil, nil
	}
	needed := []string{"snid", "ptrobsmin", "ptrobsmax"}
	request := table.Request{
		Lacks: func(names []string) int {
			return len(slices.DeleteFunc(slices.Clone(needed), func(key string) bool { return table.Find(names, key) >= 0 }))
		},
		Wants: func(name string) bool {
			return slices.Contains(slices.Concat(needed, table.RAKeys, table.DecKeys), table.Key(name))
		},
		MaxRows: maxObjects,
	}
	head := &snanaHead{}
	for t, err := range table.ReadFile(path, request) {
		if err == nil {
			err = head.add(t)
		}
		if err != nil {
			return nil, fmt.Errorf("its HEAD file, which needs SNID, PTROBS_MIN and PTROBS_MAX: %w", err)
		}
	}
	slices.SortFunc(head.objects, func(a, b snanaObject) int { return a.first - b.first })
	for i := 1; i < len(head.objects); i++ {
		if head.objects[i].first <= head.objects[i-1].last {
			return nil, fmt.Errorf("its HEAD file gives %s and %s the same rows", head.objects[i-1].name, head.objects[i].name)
		}
	}
	return head, nil
}

func (h *snanaHead) add(t *table.Table) error {
	h.keys = t.Keys
	name, first, last := t.Column("snid"), t.Column("ptrobsmin"), t.Column("ptrobsmax")
	ra, dec := t.Column(table.RAKeys...), t.Column(table.DecKeys...)
	for _, row := range t.Rows {
		o := snanaObject{name: row.Cell(name), ra: row.Cell(ra), dec: row.Cell(dec)}
		var firstErr, lastErr error
		o.first, firstErr = strconv.Atoi(row.Cell(first))
		o.last, lastErr = strconv.Atoi(row.Cell(last))
		if firstErr != nil || lastErr != nil {
			return fmt.Errorf("%s has no range of rows", t.Where(row.Line))
		}
		if o.first >= 1 && o.last >= o.first {
			h.objects = append(h.objects, o)
		}
	}
	return nil
}

// join returns a block of the PHOT file with each row's supernova and position, and without the rows between curves.
func (h *snanaHead) join(phot *table.Table) *table.Table {
	joined := *phot
	joined.Header = slices.Concat(phot.Header, []string{"SNID", "RA", "DEC"})
	joined.Keys = slices.Concat(phot.Keys, h.keys)
	joined.Rows = nil
	for _, row := range phot.Rows {
		h.rows = row.Line
		i, _ := slices.BinarySearchFunc(h.objects, row.Line, func(o snanaObject, line int) int { return o.last - line })
		if i < len(h.objects) && h.objects[i].first <= row.Line {
			o := h.objects[i]
			joined.Rows = append(joined.Rows, table.Row{Line: row.Line, Cells: slices.Concat(row.Cells, []string{o.name, o.ra, o.dec})})
		}
	}
	return &joined
}

// checkComplete refuses a PHOT file that is shorter than its HEAD file says. A nil head has nothing to check.
func (h *snanaHead) checkComplete() error {
	if h == nil || len(h.objects) == 0 || h.objects[len(h.objects)-1].last <= h.rows {
		return nil
	}
	return fmt.Errorf("it has %d rows, and its HEAD file points to row %d; the two are no pair", h.rows, h.objects[len(h.objects)-1].last)
}
