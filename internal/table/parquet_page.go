package table

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"sync"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

var errPage = errors.New("a page holds more than its header declares")

// checkPage holds a page's content to its header. The library does not: it makes
// room for whatever a page unpacks to, and for any run of values that it declares.
func checkPage(page *format.PageHeader, data []byte, leaf parquet.LeafColumn, codec format.CompressionCodec) error {
	size := int(page.UncompressedPageSize)
	levels := []int{leaf.MaxRepetitionLevel, leaf.MaxDefinitionLevel}
	switch page.Type {
	case format.DataPage:
		h := page.DataPageHeader.V
		data, err := unpackPage(data, size, codec)
		for _, highest := range levels {
			if highest > 0 && err == nil {
				data, err = checkPrefixedRuns(data, bits.Len(uint(highest)), h.NumValues)
			}
		}
		if err != nil {
			return err
		}
		return checkValues(data, h.Encoding, h.NumValues)
	case format.DataPageV2:
		h := page.DataPageHeaderV2.V
		for i, length := range []int32{h.RepetitionLevelsByteLength, h.DefinitionLevelsByteLength} {
			if length < 0 || int(length) > len(data) {
				return errPage
			}
			if err := checkRuns(data[:length], bits.Len(uint(levels[i])), h.NumValues); err != nil {
				return err
			}
			data = data[length:]
		}
		if h.IsCompressed.Valid && !h.IsCompressed.V {
			codec = format.Uncompressed
		}
		data, err := unpackPage(data, size, codec)
		if err != nil {
			return err
		}
		return checkValues(data, h.Encoding, h.NumValues)
	}
	_, err := unpackPage(data, size, codec)
	return err
}

var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) { return zstd.NewReader(nil, zstd.WithDecodeAllCapLimit(true)) })

// unpackPage fails if the data unpack to more than size.
func unpackPage(data []byte, size int, codec format.CompressionCodec) ([]byte, error) {
	if codec == format.Uncompressed || len(data) == 0 {
		return data, nil
	}
	size = max(size, 0)
	var stream io.Reader
	switch codec {
	case format.Snappy:
		length, err := snappy.DecodedLen(data)
		if err != nil || length > size {
			return nil, errPage
		}
		return snappy.Decode(nil, data)
	case format.Lz4Raw:
		unpacked := make([]byte, size)
		n, err := lz4.UncompressBlock(data, unpacked)
		return unpacked[:max(n, 0)], err
	case format.Zstd:
		decoder, err := zstdDecoder()
		if err != nil {
			return nil, err
		}
		return decoder.DecodeAll(data, make([]byte, 0, size))
	case format.Brotli:
		stream = brotli.NewReader(bytes.NewReader(data))
	case format.Gzip:
		inflater, err := gzip.NewReader(bytes.NewReader(data))
		if err != nil {
			return nil, err
		}
		stream = inflater
	default:
		return nil, fmt.Errorf("its compression, %s, is not supported", codec)
	}
	unpacked, err := io.ReadAll(io.LimitReader(stream, int64(size)+1))
	if len(unpacked) > size {
		return nil, errPage
	}
	return unpacked, err
}

func checkValues(data []byte, encoding format.Encoding, count int32) error {
	if len(data) == 0 {
		return nil
	}
	switch encoding {
	case format.PlainDictionary, format.RLEDictionary: //nolint:staticcheck // older files still use the first
		return checkRuns(data[1:], int(data[0]), count)
	case format.RLE:
		_, err := checkPrefixedRuns(data, 1, count)
		return err
	case format.DeltaBinaryPacked, format.DeltaLengthByteArray, format.DeltaByteArray:
		// The third number of the header counts the values.
		var number uint64
		for range 3 {
			var n int
			number, n = binary.Uvarint(data)
			if n <= 0 {
				return errPage
			}
			data = data[n:]
		}
		if number > uint64(max(count, 0)) {
			return errPage
		}
	}
	return nil
}

// checkPrefixedRuns is [checkRuns] for runs that follow their length in bytes. It returns what follows them.
func checkPrefixedRuns(data []byte, width int, count int32) (rest []byte, err error) {
	const prefixBytes = 4
	if len(data) < prefixBytes || int64(binary.LittleEndian.Uint32(data)) > int64(len(data)-prefixBytes) {
		return nil, errPage
	}
	end := prefixBytes + int(binary.LittleEndian.Uint32(data))
	return data[end:], checkRuns(data[prefixBytes:end], width, count)
}

// checkRuns counts the values in Parquet's mix of repeats and bit-packed groups, each of width bits.
func checkRuns(data []byte, width int, count int32) error {
	const (
		groupValues = 8
		padding     = 1 << 12 // values; some writers fill up their last run
	)
	left := uint64(max(count, 0)) + padding
	for len(data) > 0 {
		header, n := binary.Uvarint(data)
		values, size := header>>1, uint64(width+7)/8
		if n <= 0 || values > left {
			return errPage
		}
		if header&1 == 1 {
			size = values * uint64(width)
			values *= groupValues
		}
		if values > left {
			return errPage
		}
		left -= values
		data = data[min(uint64(n)+size, uint64(len(data))):]
	}
	return nil
}
