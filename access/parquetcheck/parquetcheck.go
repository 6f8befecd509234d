package parquetcheck

import (
	"encoding/binary"
	"errors"
	"io"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// ErrTooLarge reports that a file is beyond the limit that its reader gave.
var ErrTooLarge = errors.New("too large")

const (
	// maxFields is above the 1,300 columns of Rubin's object table.
	maxFields = 8192
	// maxFieldDepth is far above the four levels of an alert's list of records.
	maxFieldDepth = 32
	// valueBytes is about what an unpacked value takes, with its levels and its offset.
	valueBytes = 8
)

// Footer returns nil if a file is safe to open, and its footer has at most limit bytes.
func Footer(in io.ReaderAt, size, limit int64) error {
	var tail [8]byte // the footer's length, and the magic
	end := size - int64(len(tail))
	if _, err := in.ReadAt(tail[:], max(end, 0)); err != nil {
		return err
	}
	length := int64(binary.LittleEndian.Uint32(tail[:]))
	switch {
	case string(tail[4:]) != "PAR1" || length > end:
		return errors.New("it has no Parquet footer")
	case length > limit:
		return ErrTooLarge
	}
	footer := make([]byte, length)
	if _, err := in.ReadAt(footer, end-length); err != nil {
		return err
	}
	used, err := thriftLength(footer)
	if err != nil {
		return err
	}
	var metadata format.FileMetaData
	if err := thrift.Unmarshal(new(thrift.CompactProtocol), footer[:used], &metadata); err != nil {
		return err
	}
	return checkSchema(metadata.Schema)
}

// checkSchema takes the fields of a tree, each before its children.
func checkSchema(fields []format.SchemaElement) error {
	if len(fields) > maxFields {
		return errors.New("its schema has too many fields")
	}
	var open []int // for each group around this field, the children still to come
	for _, field := range fields {
		for len(open) > 0 && open[len(open)-1] == 0 {
			open = open[:len(open)-1]
		}
		if len(open) > 0 {
			open[len(open)-1]--
		}
		children := int(field.NumChildren.V)
		if children < 0 || children > len(fields) || len(open) > maxFieldDepth {
			return errors.New("its schema is damaged, or nests too deeply")
		}
		open = append(open, children)
	}
	return nil
}

// Cost is what reading one column of one row group takes, in bytes.
type Cost struct {
	// Held is the memory at any one time: the dictionary and the largest page.
	Held int64
	// Total is the size of all pages when unpacked, which the time goes with.
	Total int64
}

// Column checks every page of a column chunk. It returns [ErrTooLarge] as soon as the cost passes a limit.
func Column(f *parquet.File, leaf parquet.LeafColumn, chunk *format.ColumnMetaData, limit Cost) (Cost, error) {
	at := chunk.DataPageOffset
	if chunk.DictionaryPageOffset != 0 {
		at = chunk.DictionaryPageOffset
	}
	if at < 0 || chunk.TotalCompressedSize < 0 || chunk.TotalCompressedSize > f.Size()-at {
		return Cost{}, errors.New("a column lies outside the file")
	}
	var dictionary, largest, total int64
	for end := at + chunk.TotalCompressedSize; at < end; {
		header, length, err := readPageHeader(f, at, end)
		if err != nil {
			return Cost{}, err
		}
		at += length
		packed := int64(header.CompressedPageSize)
		if packed < 0 || packed > end-at || header.UncompressedPageSize < 0 {
			return Cost{}, errPage
		}
		values := max(header.DataPageHeader.V.NumValues, header.DataPageHeaderV2.V.NumValues, header.DictionaryPageHeader.V.NumValues, 0)
		size := max(packed, int64(header.UncompressedPageSize)) + int64(values)*valueBytes
		if dictionary+size > limit.Held || total+size > limit.Total {
			return Cost{}, ErrTooLarge
		}
		data := make([]byte, packed)
		if _, err := io.ReadFull(io.NewSectionReader(f, at, packed), data); err != nil {
			return Cost{}, err
		}
		at += packed
		shared, err := checkPage(&header, data, leaf, chunk.Codec)
		if err != nil {
			return Cost{}, err
		}
		size += shared
		total += size
		if header.Type == format.DictionaryPage {
			dictionary += size
		} else {
			largest = max(largest, size)
		}
		if dictionary+largest > limit.Held || total > limit.Total {
			return Cost{}, ErrTooLarge
		}
	}
	return Cost{Held: dictionary + largest, Total: total}, nil
}

func readPageHeader(in io.ReaderAt, at, end int64) (header format.PageHeader, length int64, err error) {
	// Most headers have some tens of bytes; those with the statistics of long texts have more.
	const usualBytes, mostBytes = 256, 1 << 20
	for window := int64(usualBytes); ; window *= 4 {
		data := make([]byte, min(window, end-at))
		if _, err := in.ReadAt(data, at); err != nil {
			return header, 0, err
		}
		n, err := thriftLength(data)
		if err == nil {
			err = thrift.Unmarshal(new(thrift.CompactProtocol), data[:n], &header)
			return header, int64(n), err
		}
		if window >= min(mostBytes, end-at) {
			return header, 0, err
		}
	}
}
