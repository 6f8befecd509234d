package table

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"
)

// parquetLeaf is a column of values, one for each row or a list for each.
type parquetLeaf struct {
	parquet.LeafColumn
	name string
	nest string // the top-level column that it is part of, or ""
}

func (l parquetLeaf) listed() bool { return l.MaxRepetitionLevel == 1 }

// parquetLeaves leaves out lists within lists, which no table has a place for.
func parquetLeaves(f *parquet.File) []parquetLeaf {
	var leaves []parquetLeaf
	for _, path := range f.Schema().Columns() {
		column, _ := f.Schema().Lookup(path...)
		if column.MaxRepetitionLevel > 1 || len(path) == 0 {
			continue
		}
		// Writers put one or two levels of their own between a list and its items.
		inner := slices.DeleteFunc(slices.Clone(path[1:]), func(name string) bool {
			return slices.Contains([]string{"list", "element", "item", "array", "bag", "array_element"}, name)
		})
		leaf := parquetLeaf{LeafColumn: column, name: path[0]}
		if len(inner) > 0 {
			leaf.nest = path[0]
			leaf.name = inner[len(inner)-1]
		}
		leaves = append(leaves, leaf)
	}
	return leaves
}

// ParquetRecords names the top-level columns of a Parquet file that hold one
// record in each row, as alerts do. It refuses a file that is past the limits.
func ParquetRecords(path string) ([]string, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	in, gzipped, err := unpack(file)
	if err != nil {
		return nil, damaged(err)
	}
	whole, err := seekable(file, in, gzipped)
	if err != nil {
		return nil, err
	}
	_, leaves, err := openParquet(whole, whole.Size())
	var names []string
	for _, leaf := range leaves {
		if leaf.nest != "" && !leaf.listed() {
			names = append(names, leaf.nest)
		}
	}
	return slices.Compact(names), err
}

func openParquet(in io.ReaderAt, size int64) (f *parquet.File, leaves []parquetLeaf, err error) {
	err = guarded(func() error {
		if err := checkParquetFooter(in, size); err != nil {
			return err
		}
		f, err = parquet.OpenFile(in, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
		if err != nil {
			return err
		}
		leaves = parquetLeaves(f)
		return checkParquetSizes(f)
	})
	if err != nil {
		return nil, nil, damaged(err)
	}
	return f, leaves, nil
}

// parquetTable is the flat columns of a file, or one nested column with the flat ones repeated beside it.
type parquetTable struct {
	name   string
	leaves []parquetLeaf
}

func (p parquetTable) header() []string {
	names := make([]string, len(p.leaves))
	for i, leaf := range p.leaves {
		names[i] = leaf.name
	}
	return names
}

// parquetTables returns the flat table if it has the columns needed, and else the nested ones that have.
func parquetTables(leaves []parquetLeaf, out *sink) []parquetTable {
	flat := parquetTable{leaves: slices.DeleteFunc(slices.Clone(leaves), parquetLeaf.listed)}
	if len(flat.leaves) > 0 && out.accepts(flat.header()) {
		return []parquetTable{flat}
	}
	var nests []parquetTable
	for _, leaf := range leaves {
		if !leaf.listed() || out.request.Shares == nil {
			continue
		}
		i := slices.IndexFunc(nests, func(p parquetTable) bool { return p.name == leaf.nest })
		if i < 0 {
			i = len(nests)
			nests = append(nests, parquetTable{name: leaf.nest})
		}
		nests[i].leaves = append(nests[i].leaves, leaf)
	}
	var tables []parquetTable
	for _, nest := range nests {
		own := nest.header()
		for _, leaf := range flat.leaves {
			if out.request.Shares(leaf.name) && Find(own, Key(leaf.name)) < 0 {
				nest.leaves = append(nest.leaves, leaf)
			}
		}
		if out.accepts(nest.header()) {
			tables = append(tables, nest)
		}
	}
	return tables
}

func readParquet(in io.ReaderAt, size int64, out *sink) error {
	f, leaves, err := openParquet(in, size)
	if err != nil {
		return err
	}
	tables := parquetTables(leaves, out)
	// Rubin's catalogues nest the same exposures twice, and the forced measurements cover them all.
	var notes []string
	forced := slices.IndexFunc(tables, func(p parquetTable) bool { return strings.Contains(strings.ToLower(p.name), "forced") })
	if forced >= 0 && len(tables) > 1 {
		notes = []string{fmt.Sprintf("of its %d nested tables, only %s is read", len(tables), tables[forced].name)}
		tables = tables[forced : forced+1]
	}
	for _, p := range tables {
		t := &Table{Format: Parquet, Name: p.name, Header: p.header(), Notes: notes}
		describeParquet(f, t)
		if err := p.read(f, t, out); err != nil {
			return err
		}
	}
	return nil
}

// describeParquet reads the units and keys that astropy keeps as an ECSV header among a file's metadata.
func describeParquet(f *parquet.File, t *Table) {
	text, _ := f.Lookup("table_meta_yaml")
	for line := range strings.Lines(text[:min(len(text), blockBytes)]) {
		t.Preamble = append(t.Preamble, "# "+strings.TrimRight(line, "\n"))
	}
	t.readPreamble()
}

func (p parquetTable) read(f *parquet.File, t *Table, out *sink) error {
	var rows int64
	for _, group := range f.Metadata().RowGroups {
		if p.leaves[0].ColumnIndex >= len(group.Columns) {
			return damaged(errors.New("a row group lacks a column"))
		}
		rows += group.Columns[p.leaves[0].ColumnIndex].MetaData.NumValues
	}
	if err := out.expect(rows); err != nil {
		return err
	}
	line := 0
	for i, group := range f.RowGroups() {
		columns, err := p.openColumns(f, i, out.request)
		for row := int64(0); err == nil && row < group.NumRows(); row++ {
			line++
			err = addParquetRow(columns, t, line, out)
		}
		for _, c := range columns {
			c.close()
		}
		if err != nil {
			return err
		}
	}
	return out.flush(t)
}

// addParquetRow adds one row of the file, which is a row of the table for each item of its lists.
func addParquetRow(columns []*parquetColumn, t *Table, line int, out *sink) error {
	cells := make([]string, len(columns))
	for first := true; ; first = false {
		lists, continuing := 0, 0
		empty := true
		for i, c := range columns {
			if c == nil || !first && !c.listed() {
				continue
			}
			value, more, err := c.next()
			if err != nil {
				return damaged(err)
			}
			cells[i] = c.text(value)
			if c.listed() {
				lists++
				empty = empty && value.IsNull()
			}
			if more {
				continuing++
			}
		}
		if continuing != 0 && continuing != lists {
			return fmt.Errorf("%s: its lists differ in length", t.Where(line))
		}
		// An empty list is stored as one null.
		if lists == 0 || !empty {
			if err := out.add(t, line, cells); err != nil {
				return err
			}
		}
		if continuing == 0 {
			return nil
		}
	}
}
