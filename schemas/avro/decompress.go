package avro

import (
	"bytes"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
)

var errNoRoom = errors.New("no room")

// decompress expands a container's block to at most room bytes.
func decompress(codec string, block []byte, room int) ([]byte, error) {
	switch codec {
	case "", "null":
		return block, nil
	case "deflate":
		return readUpTo(flate.NewReader(bytes.NewReader(block)), room)
	case "bzip2":
		return readUpTo(bzip2.NewReader(bytes.NewReader(block)), room)
	case "snappy":
		return unsnap(block, room)
	case "zstandard":
		const usualWindow = 8 << 20
		r, err := zstd.NewReader(bytes.NewReader(block), zstd.WithDecoderConcurrency(1),
			zstd.WithDecoderLowmem(true), zstd.WithDecoderMaxWindow(uint64(max(room, usualWindow))))
		if err != nil {
			return nil, err
		}
		defer r.Close()
		return readUpTo(r, room)
	}
	return nil, errors.New("it is not supported; write the file with null, deflate, snappy, zstandard or bzip2")
}

func readUpTo(r io.Reader, room int) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, int64(room)+1))
	if len(data) > room {
		return nil, errNoRoom
	}
	return data, err
}

func unsnap(block []byte, room int) ([]byte, error) {
	end := len(block) - crc32.Size
	if end < 0 {
		return nil, errShort
	}
	size, err := snappy.DecodedLen(block[:end])
	if err == nil && size > room {
		return nil, errNoRoom
	}
	data, err := snappy.Decode(nil, block[:end])
	if err == nil && crc32.ChecksumIEEE(data) != binary.BigEndian.Uint32(block[end:]) {
		return nil, errors.New("the checksum is wrong")
	}
	return data, err
}
