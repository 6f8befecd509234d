package consumer

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/parquet-go/parquet-go"

	"github.com/snblend/snblend/schemas"
)

const parquetMagic = "PAR1"

// parquet reads a Fink transfer, which nests an alert in each row as Avro does.
// Each row becomes a JSON message of the columns that the decoder reads, so that
// it can be published or dead-lettered like any other.
func (u *unwrapper) parquet(name string, in io.ReaderAt, size int64) bool {
	row := 0
	for value, err := range u.parquetRows(in, size) {
		if row++; err != nil {
			return u.fail(name, fmt.Errorf("the Parquet file cannot be read from row %d on: %w", row, err))
		}
		if !u.emit(Message{Origin: fmt.Sprintf("%s: row %d", name, row), Value: value}) {
			return false
		}
	}
	return true
}

func (u *unwrapper) parquetRows(in io.ReaderAt, size int64) func(func([]byte, error) bool) {
	return func(yield func([]byte, error) bool) {
		var f *parquet.File
		err := guarded(func() (err error) {
			f, err = parquet.OpenFile(in, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
			return err
		})
		if err != nil {
			yield(nil, err)
			return
		}
		for _, group := range f.RowGroups() {
			var columns []*column
			err := guarded(func() (err error) { columns, err = u.openColumns(group); return err })
			for row := int64(0); err == nil && row < group.NumRows(); row++ {
				var value []byte
				if err = guarded(func() (err error) { value, err = readRow(columns); return err }); err == nil && !yield(value, nil) {
					return
				}
			}
			if err != nil {
				yield(nil, err)
				return
			}
		}
	}
}

// guarded turns the panics that damaged files cause in the Parquet library into errors.
func guarded(f func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("it is damaged: %v", cause)
		}
	}()
	return f()
}

// column is a top-level field, a field of a record, or a field of a list of records.
type column struct {
	top, field string
	list       bool
	maxItems   int
	values     parquet.ValueReader
	next       []parquet.Value // read, and not yet used
}

func (u *unwrapper) openColumns(group parquet.RowGroup) ([]*column, error) {
	var columns []*column
	chunks := group.ColumnChunks()
	for _, path := range group.Schema().Columns() {
		leaf, _ := group.Schema().Lookup(path...)
		c := &column{top: path[0], list: leaf.MaxRepetitionLevel == 1, maxItems: u.decoder.limits.ArrayItems}
		// Writers put one or two levels of their own between a list and its items.
		direct := leaf.MaxRepetitionLevel == 0 && len(path) <= 2 || c.list && len(path) >= 2 && len(path) <= 4
		if len(path) > 1 {
			path = []string{c.top, path[len(path)-1]}
			c.field = path[1]
		}
		if direct && u.decoder.packets.Reads(path...) {
			if path[len(path)-1] == "diaObjectId" && leaf.Node.Type().Kind() == parquet.Double {
				return nil, errors.New("its diaObjectId was saved as a float and has lost digits; save it as an integer")
			}
			c.values = parquet.NewColumnChunkValueReader(chunks[leaf.ColumnIndex])
			columns = append(columns, c)
		}
	}
	if !slices.ContainsFunc(columns, func(c *column) bool { return c.top == "candidate" || c.top == "diaSource" }) {
		return nil, errors.New("it has no candidate or diaSource column; ask Fink for the full packet")
	}
	return columns, nil
}

// row returns the column's values in the next row.
func (c *column) row() ([]any, error) {
	var out []any
	for {
		if len(c.next) == 0 {
			buffer := make([]parquet.Value, 256)
			n, err := c.values.ReadValues(buffer)
			if n == 0 && errors.Is(err, io.EOF) && out != nil {
				return out, nil
			} else if n == 0 {
				return nil, fmt.Errorf("column %s.%s ends too soon: %w", c.top, c.field, errors.Join(err, io.ErrNoProgress))
			}
			c.next = buffer[:n]
		}
		if out != nil && c.next[0].RepetitionLevel() == 0 {
			return out, nil
		}
		if len(out) == c.maxItems {
			return nil, fmt.Errorf("%s is %w", c.top, &schemas.LimitError{Setting: "array_items", Limit: c.maxItems})
		}
		out, c.next = append(out, native(c.next[0])), c.next[1:]
	}
}

func native(v parquet.Value) any {
	x := math.NaN()
	switch kind := v.Kind(); {
	case v.IsNull():
	case kind == parquet.Boolean:
		return v.Boolean()
	case kind == parquet.Int32:
		return v.Int32()
	case kind == parquet.Int64:
		return v.Int64()
	case kind == parquet.ByteArray:
		return string(v.ByteArray())
	case kind == parquet.Float:
		x = float64(v.Float())
	case kind == parquet.Double:
		x = v.Double()
	}
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	return x
}

func readRow(columns []*column) ([]byte, error) {
	type record = map[string]any
	row := record{}
	for _, c := range columns {
		values, err := c.row()
		if err != nil {
			return nil, err
		}
		switch {
		case c.field == "":
			row[c.top] = values[0]
		case c.list:
			items, _ := row[c.top].([]record)
			for i, value := range values {
				if i == len(items) {
					items = append(items, record{})
				}
				if value != nil {
					items[i][c.field] = value
				}
			}
			row[c.top] = items
		default:
			fields, ok := row[c.top].(record)
			if !ok {
				fields = record{}
			}
			fields[c.field], row[c.top] = values[0], fields
		}
	}
	return json.Marshal(row)
}
