package table

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// Parquet can say "and this value a billion times" in a few bytes, and the
// library sets aside memory for whatever a file declares. So the declared sizes
// are checked before it reads them.
const (
	// maxParquetHeld bounds the pages that are unpacked at once, one for each column.
	maxParquetHeld = 512 << 20
	// maxPageHeader (bytes) leaves room for the least and greatest text of a page, which some writers put there.
	maxPageHeader = 64 << 10
	// valueBytes is about what an unpacked value takes, with its levels and its offset.
	valueBytes = 8
)

var errPages = fmt.Errorf("its pages are %w of %d MiB; save it with smaller row groups", ErrLimit, maxParquetHeld>>20)

func checkParquetFooter(in io.ReaderAt, size int64) error {
	var tail [8]byte // the footer's length, and the magic
	if _, err := in.ReadAt(tail[:], max(size-int64(len(tail)), 0)); err != nil {
		return err
	}
	length := int64(binary.LittleEndian.Uint32(tail[:]))
	switch {
	case string(tail[4:]) != parquetMagic || length > size-int64(len(tail)):
		return errors.New("it has no Parquet footer")
	case length > maxWholeBytes:
		return fmt.Errorf("its footer is %w of %d MiB", ErrLimit, maxWholeBytes>>20)
	}
	footer := make([]byte, length)
	if _, err := in.ReadAt(footer, size-int64(len(tail))-length); err != nil {
		return err
	}
	return checkThrift(footer)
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

// checkParquetPages holds the pages of a column to what the footer declares. It
// returns the bytes that the dictionary and the largest page take when unpacked.
func checkParquetPages(f *parquet.File, leaf parquet.LeafColumn, m *format.ColumnMetaData) (held int64, err error) {
	start := m.DataPageOffset
	if m.DictionaryPageOffset != 0 {
		start = m.DictionaryPageOffset
	}
	in := bufio.NewReaderSize(io.NewSectionReader(f, start, m.TotalCompressedSize), int(min(m.TotalCompressedSize, maxPageHeader)))
	decoder := thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(in))
	var values, unpacked, dictionary, largest int64
	for {
		head, err := in.Peek(in.Size())
		if len(head) == 0 && errors.Is(err, io.EOF) {
			return dictionary + largest, nil
		}
		if err := checkThrift(head); err != nil {
			return 0, err
		}
		var page format.PageHeader
		if err := decoder.Decode(&page); err != nil {
			return 0, err
		}
		count := max(int64(page.DataPageHeader.V.NumValues), int64(page.DataPageHeaderV2.V.NumValues), 0)
		entries := max(int64(page.DictionaryPageHeader.V.NumValues), 0)
		size := max(int64(page.UncompressedPageSize), 0)
		values += count
		unpacked += size
		if values > m.NumValues || expandsTooFar(f.Size(), unpacked) || entries > 8*size {
			return 0, errors.New("a page is larger than the footer declares")
		}
		if page.Type == format.DictionaryPage {
			dictionary += size
		} else {
			largest = max(largest, size+count*valueBytes)
		}
		if dictionary+largest > maxParquetHeld {
			return 0, errPages
		}
		data, err := io.ReadAll(io.LimitReader(in, int64(page.CompressedPageSize)))
		if err != nil {
			return 0, err
		}
		if len(data) != int(page.CompressedPageSize) {
			return 0, io.ErrUnexpectedEOF
		}
		if err := checkPage(&page, data, leaf, m.Codec); err != nil {
			return 0, err
		}
	}
}
