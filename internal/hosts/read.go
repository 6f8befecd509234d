package hosts

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/snblend/snblend/internal/sphere"
	"github.com/snblend/snblend/internal/table"
)

// reader builds a table from blocks of rows, so that their text is never held whole.
type reader struct {
	table   *Table
	columns columns
	// lines has the line of each row, for a table in which a repeated name is an error.
	lines []uint32
}

func readFile(ctx context.Context, path string) (*Table, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, errors.Unwrap(err) // the caller names the file
	}
	defer file.Close()
	var r reader
	checksum := crc32.NewIEEE()
	for block, err := range table.Blocks(io.TeeReader(file, checksum), lacks) {
		noHeader, isNoHeader := errors.AsType[*table.NoHeaderError](err)
		switch {
		case isNoHeader:
			return nil, explainHeader(noHeader)
		case err != nil:
			return nil, err
		case ctx.Err() != nil:
			return nil, ctx.Err()
		}
		if err := r.addBlock(block); err != nil {
			return nil, err
		}
	}
	r.table.checksum = checksum.Sum32()
	return r.finish()
}

func (r *reader) begin(block *table.Table) error {
	r.table = &Table{}
	r.columns = findColumns(block.Header)
	for _, column := range r.columns.used() {
		r.table.columns = append(r.table.columns, strings.Clone(block.Header[column]))
	}
	if r.columns.named() {
		r.table.byName = newNameIndex(&r.table.galaxies)
	}
	if err := r.columns.check(block.Header); err != nil {
		return fmt.Errorf("line %d: %w", len(block.Preamble)+1, err)
	}
	return nil
}

func (r *reader) addBlock(block *table.Table) error {
	rows := block.Rows
	if r.table == nil {
		if err := r.begin(block); err != nil {
			return err
		}
		if len(rows) > 0 && r.holdsUnits(rows[0]) {
			rows = rows[1:]
		}
	}
	numbers := block.Numbers(r.columns.numeric()...)
	for _, row := range rows {
		if err := block.CheckLength(row); err != nil {
			return fmt.Errorf("%w; look for decimal commas, a stray separator or a missing cell", err)
		}
		if err := r.addRow(block, numbers, row); err != nil {
			return fmt.Errorf("line %d: %w", row.Line, err)
		}
	}
	return nil
}

// holdsUnits recognises the row of units that VizieR and others put below the header.
func (r *reader) holdsUnits(row table.Row) bool {
	isUnit := func(column int) bool {
		return slices.Contains([]string{"deg", "degrees", "mag"}, table.Key(row.Cell(column)))
	}
	return isUnit(r.columns.ra) || isUnit(r.columns.magR)
}

func (r *reader) addRow(block *table.Table, numbers table.Numbers, row table.Row) error {
	cells := rowReader{header: block.Header, numbers: numbers, row: row}
	g, err := cells.galaxy(r.columns)
	if err != nil {
		return err
	}
	name := row.Cell(r.columns.object)
	switch {
	case name == "" && !g.position.Valid():
		return errors.New("it has neither an object nor a position to match by; complete it or remove it")
	case table.RoundedID(name):
		return fmt.Errorf("object %s has been rounded; export the column as text", name)
	case block.Guessed && strings.ContainsFunc(name, func(c rune) bool { return c > unicode.MaxASCII }):
		return fmt.Errorf("object %.40q is in an unknown code page; save the table as UTF-8", name)
	}
	t := r.table
	t.galaxies.add(g)
	if name != "" {
		t.byName.add(name, t.Rows()-1)
	}
	if !math.IsNaN(float64(g.z)) {
		t.redshifts++
	}
	if !r.columns.placed() {
		r.lines = append(r.lines, uint32(row.Line))
	}
	return nil
}

func (r *reader) finish() (*Table, error) {
	t := r.table
	if t.Rows() == 0 {
		return nil, errors.New("it has a header and no rows")
	}
	var sorting sync.WaitGroup
	if r.columns.named() {
		sorting.Go(t.byName.sort)
	}
	if r.columns.placed() {
		t.byPosition = sphere.NewIndex(t.Rows(), func(row int) sphere.Position { return t.galaxies.at(row).position })
	}
	sorting.Wait()
	if r.columns.placed() {
		return t, nil
	}
	// Without positions, nothing says which of an object's galaxies is meant.
	for earlier, later := range t.byName.repeats() {
		if !reflect.DeepEqual(t.galaxies.at(earlier).host(nil), t.galaxies.at(later).host(nil)) {
			return nil, fmt.Errorf("line %d: line %d gives the same object another galaxy; keep one, or add ra and dec so that the nearest is taken", r.lines[later], r.lines[earlier])
		}
	}
	return t, nil
}
