package parquetcheck

import (
	"bytes"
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

var errPage = errors.New("a page is not as its header declares")

// checkPage holds a page's content to its header. It returns the bytes that the
// page's texts share with those before them, which no header counts.
func checkPage(page *format.PageHeader, data []byte, leaf parquet.LeafColumn, codec format.CompressionCodec) (shared int64, err error) {
	size := int(page.UncompressedPageSize)
	levels := []int{leaf.MaxRepetitionLevel, leaf.MaxDefinitionLevel}
	switch page.Type {
	case format.DataPage:
		h := page.DataPageHeader.V
		data, err = unpack(data, size, codec)
		if err != nil {
			return 0, err
		}
		s := scanner{data: data}
		for _, highest := range levels {
			if highest > 0 {
				s.skipPrefixedRuns(bits.Len(uint(highest)), h.NumValues)
			}
		}
		return s.checkValues(h.Encoding, h.NumValues)
	case format.DataPageV2:
		h := page.DataPageHeaderV2.V
		s := scanner{data: data}
		s.skipRuns(uint64(h.RepetitionLevelsByteLength), bits.Len(uint(levels[0])), h.NumValues)
		s.skipRuns(uint64(h.DefinitionLevelsByteLength), bits.Len(uint(levels[1])), h.NumValues)
		if h.IsCompressed.Valid && !h.IsCompressed.V {
			codec = format.Uncompressed
		}
		s.data, err = unpack(s.data, size, codec)
		if err != nil {
			return 0, err
		}
		return s.checkValues(h.Encoding, h.NumValues)
	case format.DictionaryPage:
		encoding := page.DictionaryPageHeader.V.Encoding
		if encoding != format.Plain && encoding != plainDictionary {
			return 0, errPage
		}
	}
	_, err = unpack(data, size, codec)
	return 0, err
}

var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) { return zstd.NewReader(nil, zstd.WithDecodeAllCapLimit(true)) })

// unpack fails if the data unpack to more than size.
func unpack(data []byte, size int, codec format.CompressionCodec) ([]byte, error) {
	if codec == format.Uncompressed || len(data) == 0 {
		return data, nil
	}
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
