package table

import (
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/snblend/snblend/access/parquetcheck"
)

// Parquet can say "and this value a billion times" in a few bytes, and the
// library sets aside memory for whatever a file declares. So the declared sizes
// are checked before it reads them.
const (
	// maxParquetHeld bounds the pages that are unpacked at once, one for each column.
	maxParquetHeld = 512 << 20
	// valueBytes is about what an unpacked value takes, with its levels and its offset.
	valueBytes = 8
)

var errPages = fmt.Errorf("its pages are %w of %d MiB; save it with smaller row groups", ErrLimit, maxParquetHeld>>20)

func checkParquetFooter(in io.ReaderAt, size int64) error {
	err := parquetcheck.Footer(in, size, maxWholeBytes)
	if errors.Is(err, parquetcheck.ErrTooLarge) {
		return fmt.Errorf("its footer is %w of %d MiB", ErrLimit, maxWholeBytes>>20)
	}
	return err
}

// checkParquetSizes holds each column, and the bytes of all, to the limit on expansion.
// Values are not summed over columns, since flags that are never set take no room at all.
func checkParquetSizes(f *parquet.File) error {
	var unpacked, values int64
	for _, group := range f.Metadata().RowGroups {
		if len(group.Columns) > maxColumns {
			return errColumns
		}
		longest := group.NumRows
		for _, column := range group.Columns {
			m := &column.MetaData
			if min(m.NumValues, m.TotalUncompressedSize, group.NumRows) < 0 {
				return errors.New("a size is negative")
			}
			longest = max(longest, m.NumValues)
			unpacked += min(m.TotalUncompressedSize, maxDeclared)
		}
		values += min(longest, maxDeclared)
		if expandsTooFar(f.Size(), unpacked) || expandsTooFar(f.Size(), values*valueBytes) {
			return errExpansion
		}
	}
	return nil
}

// checkParquetPages returns the bytes that a column's dictionary and its largest page take when unpacked.
func checkParquetPages(f *parquet.File, leaf parquet.LeafColumn, m *format.ColumnMetaData) (held int64, err error) {
	// The footer may understate the pages, so their bytes and values are held to the limit on expansion again.
	limit := parquetcheck.Cost{Held: maxParquetHeld, Total: 2 * mostUnpacked(f.Size())}
	cost, err := parquetcheck.Column(f, leaf, m, limit)
	if errors.Is(err, parquetcheck.ErrTooLarge) {
		return 0, errPages
	}
	return cost.Held, err
}
