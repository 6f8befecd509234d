package hosts

import (
	"context"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/snblend/snblend/access/filetree"
	"github.com/snblend/snblend/internal/files/table"
	"github.com/snblend/snblend/lightcurve/sphere"
)

// reader builds a table from blocks of rows, so that their text is never held whole.
type reader struct {
	table    *Table
	header   []string
	columns  columns
	checksum hash.Hash32
	// lines has the line of each row, for a table in which a repeated name is an error.
	lines []uint32
}

// readPath reads a file, or the partitions of a HATS catalogue or any other folder of tables.
func readPath(ctx context.Context, root string) (*Table, error) {
	r := reader{checksum: crc32.NewIEEE()}
	for entry, err := range filetree.WalkTables(root) {
		inFolder := entry.Path != root
		switch {
		case err != nil && !inFolder:
			return nil, errors.Unwrap(err) // the caller names the file
		case err != nil:
			return nil, err
		case inFolder && (filetree.Describes(entry.Path) || !filetree.HoldsTable(entry.Path) && filepath.Ext(entry.Path) != ".parquet"):
			continue
		}
		err := r.readFile(ctx, entry.Path)
		if err != nil && inFolder {
			return nil, fmt.Errorf("%s: %w", entry.Path, err)
		}
		if err != nil {
			return nil, err
		}
	}
	if r.table == nil {
		return nil, errors.New("the folder holds no table")
	}
	r.table.checksum = r.checksum.Sum32()
	return r.finish()
}

// summedFile adds what is read in order to a checksum, and still lets Parquet be read in place.
type summedFile struct {
	*os.File
	checksum hash.Hash32
}

func (f summedFile) Read(p []byte) (int, error) { return io.TeeReader(f.File, f.checksum).Read(p) }

func (r *reader) readFile(ctx context.Context, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return errors.Unwrap(err) // the caller names the file
	}
	defer file.Close()
	for block, err := range table.Read(summedFile{File: file, checksum: r.checksum}, table.Request{Lacks: lacks, Wants: wanted}) {
		noHeader, isNoHeader := errors.AsType[*table.NoHeaderError](err)
		switch {
		case isNoHeader:
			return explainHeader(noHeader)
		case err != nil:
			return err
		case ctx.Err() != nil:
			return ctx.Err()
		}
		if err := r.addBlock(block); err != nil {
			return err
		}
	}
	_, err = io.Copy(r.checksum, file) // what was read in place, or not at all
	return err
}

func (r *reader) begin(block *table.Table) error {
	r.columns = findColumns(block.Header)
	r.header = slices.Clone(block.Header)
	r.table = &Table{unread: r.columns.unread(block.Header)}
	for _, column := range r.columns.used() {
		r.table.columns = append(r.table.columns, strings.Clone(block.Header[column]))
	}
	if r.columns.named() {
		r.table.byName = newNameIndex(&r.table.galaxies)
	}
	err := r.columns.check(block)
	if err != nil && block.Format == table.Text {
		return fmt.Errorf("line %d: %w", len(block.Preamble)+1, err)
	}
	return err
}

func (r *reader) addBlock(block *table.Table) error {
	if r.table == nil {
		if err := r.begin(block); err != nil {
			return err
		}
	}
	if !slices.Equal(block.Header, r.header) {
		return errors.New("its tables differ in their columns; keep one, or give them the same")
	}
	cells := rowReader{header: block.Header, numbers: block.Numbers(r.columns.numeric()...), positions: block.Positions(r.columns.ra, r.columns.dec)}
	for _, row := range block.Rows {
		if err := block.CheckLength(row); err != nil {
			return fmt.Errorf("%w; look for decimal commas, a stray separator or a missing cell", err)
		}
		cells.row = row
		if err := r.addRow(block, cells); err != nil {
			return fmt.Errorf("%s: %w", block.Where(row.Line), err)
		}
	}
	return nil
}

func (r *reader) addRow(block *table.Table, cells rowReader) error {
	row := cells.row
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
