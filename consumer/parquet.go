package consumer

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/snblend/snblend/access/parquetcheck"
	"github.com/snblend/snblend/schemas/avro"
)

const parquetMagic = "PAR1"

// parquet reads a Fink transfer, which nests an alert in each row as Avro does.
// Each row becomes a JSON message of the columns that the decoder reads, so that
// it can be published or dead-lettered like any other.
func (u *unwrapper) parquet(name string, in io.ReaderAt, size int64) bool {
	row := 0
	for value, err := range u.parquetRows(in, size) {
		row++
		if err != nil {
			return u.fail(name, fmt.Errorf("the Parquet file cannot be read from row %d on: %w", row, err))
		}
		if err := u.expansion.add(len(value)); err != nil {
			return u.fail(name, err)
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
			f, err = u.openParquet(in, size)
			return err
		})
		if err != nil {
			yield(nil, err)
			return
		}
		for i, group := range f.RowGroups() {
			var columns []*column
			err := guarded(func() (err error) {
				columns, err = u.openColumns(f, group, f.Metadata().RowGroups[i].Columns)
				return err
			})
			for row := int64(0); err == nil && row < group.NumRows(); row++ {
				var value []byte
				if err = guarded(func() (err error) { value, err = readRow(columns, u.decoder.limits.MessageBytes); return err }); err == nil && !yield(value, nil) {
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

func (u *unwrapper) openParquet(in io.ReaderAt, size int64) (*parquet.File, error) {
	limit := u.decoder.limits.MessageBytes
	err := parquetcheck.Footer(in, size, int64(limit))
	if errors.Is(err, parquetcheck.ErrTooLarge) {
		return nil, fmt.Errorf("its footer is %w", &avro.LimitError{Setting: "message_bytes", Limit: limit})
	} else if err != nil {
		return nil, err
	}
	f, err := parquet.OpenFile(in, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, err
	}
	// No two alerts are alike, so each takes at least a byte.
	var rows int64
	for _, group := range f.RowGroups() {
		rows += min(max(group.NumRows(), 0), size+1)
	}
	if rows > size {
		return nil, errors.New("it declares more rows than it has bytes, so they cannot be alerts")
	}
	return f, nil
}

// heldPages is the multiple of limits.decompressed_bytes that the pages of all columns
// may take at once. A page holds thousands of alerts, where a message holds one.
const heldPages = 8

// checkColumn charges a column to the file's expansion, and returns the memory that is left for the others.
func (u *unwrapper) checkColumn(f *parquet.File, leaf parquet.LeafColumn, chunk *format.ColumnMetaData, memory int64) (int64, error) {
	cost, err := parquetcheck.Column(f, leaf, chunk, parquetcheck.Cost{Held: memory, Total: u.expansion.room()})
	if errors.Is(err, parquetcheck.ErrTooLarge) {
		return 0, fmt.Errorf("its pages unpack %w", &avro.LimitError{Setting: "decompressed_bytes", Limit: u.decoder.limits.DecompressedBytes})
	} else if err != nil {
		return 0, err
	}
	return memory - cost.Held, u.expansion.add(int(cost.Total))
}

// guarded turns the panics that damaged files cause in the Parquet library into errors.
func guarded(f func() error) (err error) {
	defer func() {
		cause := recover()
		if cause != nil {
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

func (u *unwrapper) openColumns(f *parquet.File, group parquet.RowGroup, declared []format.ColumnChunk) ([]*column, error) {
	var columns []*column
	memory := heldPages * int64(u.decoder.limits.DecompressedBytes)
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
		// No field of an alert has a fixed length, which could be declared as gigabytes.
		if direct && leaf.Node.Type().Kind() != parquet.FixedLenByteArray && u.decoder.packets.Reads(path...) {
			if path[len(path)-1] == "diaObjectId" && leaf.Node.Type().Kind() == parquet.Double {
				return nil, errors.New("its diaObjectId was saved as a float and has lost digits; save it as an integer")
			}
			var err error
			memory, err = u.checkColumn(f, leaf, &declared[leaf.ColumnIndex].MetaData, memory)
			if err != nil {
				return nil, err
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

// row returns the column's values in the next row, and takes their size in JSON from room.
// It stops short once that is used up.
func (c *column) row(room *int) ([]any, error) {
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
			return nil, fmt.Errorf("%s is %w", c.top, &avro.LimitError{Setting: "array_items", Limit: c.maxItems})
		}
		const numberBytes = 16
		*room -= len(c.field) + numberBytes
		if c.next[0].Kind() == parquet.ByteArray {
			*room -= len(c.next[0].ByteArray())
		}
		if *room < 0 {
			return out, nil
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

func readRow(columns []*column, limit int) ([]byte, error) {
	type record = map[string]any
	row, room := record{}, limit
	for _, c := range columns {
		values, err := c.row(&room)
		if err != nil {
			return nil, err
		}
		if room < 0 {
			return nil, fmt.Errorf("the row is %w", &avro.LimitError{Setting: "message_bytes", Limit: limit})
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
