package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// errStopped unwinds a format's reader once the caller has had enough.
var errStopped = errors.New("stopped")

// sink takes the rows of any format, and hands them to the caller in blocks.
type sink struct {
	request Request
	yield   func(*Table) bool
	rows    int
	found   bool
	closest NoHeaderError
	least   int // what closest lacks
}

// accepts reports whether a header has the columns that are needed, and remembers the nearest miss.
func (s *sink) accepts(header []string) bool {
	lacks := s.request.Lacks(header)
	if lacks > 0 && (s.closest.Cells == nil || lacks < s.least) {
		s.closest.Cells = slices.Clone(header)
		s.least = lacks
	}
	return lacks == 0
}

// expect refuses a file as soon as it is known to have too many rows.
func (s *sink) expect(rows int64) error {
	most := s.request.MaxRows
	if most > 0 && rows > int64(most-s.rows) {
		return fmt.Errorf("%w of %d", ErrRows, most)
	}
	return nil
}

// add copies a row into the table's block. The caller flushes after the last.
func (s *sink) add(t *Table, line int, cells []string) error {
	const mostBytes = 16 * blockBytes
	if len(t.cells) >= blockCells || t.bytes >= mostBytes {
		t.Partial = true
		if err := s.flush(t); err != nil {
			return err
		}
	}
	first := len(t.cells)
	for _, cell := range cells {
		t.cells = append(t.cells, strings.TrimSpace(cell))
		t.bytes += len(cell)
	}
	t.Rows = append(t.Rows, Row{Line: line, Cells: slices.Clip(t.cells[first:])})
	return nil
}

func (s *sink) flush(t *Table) error {
	if err := s.expect(int64(len(t.Rows))); err != nil {
		return err
	}
	s.rows += len(t.Rows)
	s.found = true
	if !s.yield(t) {
		return errStopped
	}
	t.Rows = t.Rows[:0]
	t.cells = t.cells[:0]
	t.bytes = 0
	return nil
}

// binaryText returns the text of a binary cell, which ends at a zero byte.
func binaryText(data []byte) string {
	data = data[:min(len(data), maxCellBytes)]
	end := slices.Index(data, 0)
	if end >= 0 {
		data = data[:end]
	}
	return strings.ToValidUTF8(string(data), "\ufffd")
}
