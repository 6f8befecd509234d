package table

import (
	"errors"
	"io"
	"math"
	"math/big"
	"strconv"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// parquetColumn reads one column of one row group.
type parquetColumn struct {
	parquetLeaf
	values  parquet.ColumnChunkValueReader
	buffer  [256]parquet.Value
	unread  []parquet.Value
	logical format.LogicalTypeValue // nil for a plain number
}

// openColumns returns nil in the place of each column that is not wanted.
func (p parquetTable) openColumns(f *parquet.File, group int, request Request) ([]*parquetColumn, error) {
	columns := make([]*parquetColumn, len(p.leaves))
	err := guarded(func() error {
		var held int64
		for i, leaf := range p.leaves {
			if !request.wants(leaf.name) {
				continue
			}
			size, err := checkParquetPages(f, leaf.LeafColumn, &f.Metadata().RowGroups[group].Columns[leaf.ColumnIndex].MetaData)
			if err != nil {
				return err
			}
			held += size
			if held > maxParquetHeld {
				return errPages
			}
			c := &parquetColumn{parquetLeaf: leaf}
			c.values = parquet.NewColumnChunkValueReader(f.RowGroups()[group].ColumnChunks()[leaf.ColumnIndex])
			logical := leaf.Node.Type().LogicalType()
			if logical != nil {
				c.logical = logical.Value
			}
			columns[i] = c
		}
		return nil
	})
	if err != nil {
		return columns, damaged(err)
	}
	return columns, nil
}

func (c *parquetColumn) close() {
	if c != nil {
		_ = guarded(c.values.Close) // it only gives back buffers
	}
}

func (c *parquetColumn) fill() error {
	if len(c.unread) > 0 {
		return nil
	}
	return guarded(func() error {
		n, err := c.values.ReadValues(c.buffer[:])
		c.unread = c.buffer[:n]
		switch {
		case n > 0:
			return nil
		case err == nil:
			return io.ErrNoProgress
		}
		return err
	})
}

// next returns the next value, and whether its list goes on.
func (c *parquetColumn) next() (value parquet.Value, more bool, err error) {
	if err := c.fill(); err != nil {
		return value, false, err
	}
	value = c.unread[0]
	c.unread = c.unread[1:]
	if !c.listed() {
		return value, false, nil
	}
	if len(c.unread) == 0 {
		value = value.Clone() // the next page takes over its bytes
	}
	err = c.fill()
	if errors.Is(err, io.EOF) {
		return value, false, nil
	}
	return value, err == nil && c.unread[0].RepetitionLevel() > 0, err
}

func (c *parquetColumn) text(v parquet.Value) string {
	if v.IsNull() {
		return ""
	}
	switch v.Kind() {
	case parquet.Boolean:
		return strconv.FormatBool(v.Boolean())
	case parquet.Float:
		return formatFloat(float64(v.Float()), 32)
	case parquet.Double:
		return formatFloat(v.Double(), 64)
	case parquet.Int32:
		return c.integer(int64(v.Int32()), uint64(v.Uint32()))
	case parquet.Int64:
		return c.integer(v.Int64(), v.Uint64())
	case parquet.ByteArray, parquet.FixedLenByteArray:
		return c.bytes(v.ByteArray())
	}
	return ""
}

// integer writes what an integer stands for. A date, left as its count of days, could pass for an MJD.
func (c *parquetColumn) integer(signed int64, unsigned uint64) string {
	const layout = "2006-01-02T15:04:05.999"
	switch logical := c.logical.(type) {
	case *format.IntType:
		if !logical.IsSigned {
			return strconv.FormatUint(unsigned, 10)
		}
	case *format.DateType:
		return time.Unix(0, 0).UTC().AddDate(0, 0, int(signed)).Format(layout)
	case *format.TimestampType:
		if logical.Unit.Value == nil {
			return ""
		}
		return time.Unix(0, signed*int64(logical.Unit.Value.Duration())).UTC().Format(layout)
	case *format.DecimalType:
		return scaled(strconv.FormatInt(signed, 10), logical.Scale)
	}
	return strconv.FormatInt(signed, 10)
}

func (c *parquetColumn) bytes(data []byte) string {
	switch logical := c.logical.(type) {
	case *format.DecimalType:
		const widest = 32 // bytes
		if len(data) == 0 || len(data) > widest {
			return ""
		}
		n := new(big.Int).SetBytes(data)
		if data[0] > math.MaxInt8 { // two's complement
			n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(data))))
		}
		return scaled(n.String(), logical.Scale)
	case *format.Float16Type:
		return ""
	}
	return binaryText(data)
}

func scaled(integer string, scale int32) string {
	if scale == 0 {
		return integer
	}
	return integer + "e" + strconv.Itoa(-int(scale))
}
