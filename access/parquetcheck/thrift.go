package parquetcheck

import (
	"encoding/binary"
	"errors"
)

// The types of Thrift's compact protocol.
const (
	thriftStop = iota
	thriftTrue
	thriftFalse
	thriftByte
	thriftInt16
	thriftInt32
	thriftInt64
	thriftDouble
	thriftBinary
	thriftList
	thriftSet
	thriftMap
	thriftStruct
)

const (
	// maxThriftDepth is well above the eight levels of Parquet's metadata.
	maxThriftDepth = 32
	// maxThriftItems bounds one list, such as that of a file's row groups.
	maxThriftItems = 100_000
)

var errThrift = errors.New("its metadata are damaged")

// scanner takes numbers and bytes off some data. Past a fault it sets bad and yields zeros.
type scanner struct {
	data []byte
	bad  bool
}

func (s *scanner) take(n uint64) []byte {
	if s.bad || n > uint64(len(s.data)) {
		s.bad = true
		return nil
	}
	taken := s.data[:n]
	s.data = s.data[n:]
	return taken
}

func (s *scanner) byte() byte {
	taken := s.take(1)
	if taken == nil {
		return 0
	}
	return taken[0]
}

func (s *scanner) varint() uint64 {
	value, n := binary.Uvarint(s.data)
	if s.bad || n <= 0 {
		s.bad = true
		return 0
	}
	s.data = s.data[n:]
	return value
}

// thriftLength returns the length of the struct at the start of data. It fails unless
// every list and text that the struct declares is there, so that decoding it is safe.
func thriftLength(data []byte) (int, error) {
	s := scanner{data: data}
	s.skipThrift(thriftStruct, 0)
	if s.bad {
		return 0, errThrift
	}
	return len(data) - len(s.data), nil
}

func (s *scanner) skipThrift(kind byte, depth int) {
	if depth > maxThriftDepth {
		s.bad = true
		return
	}
	switch kind {
	case thriftTrue, thriftFalse, thriftByte:
		s.take(1)
	case thriftInt16, thriftInt32, thriftInt64:
		s.varint()
	case thriftDouble:
		s.take(8)
	case thriftBinary:
		s.take(s.varint())
	case thriftList, thriftSet:
		s.skipList(depth)
	case thriftStruct:
		s.skipStruct(depth)
	default: // Parquet's metadata have no maps
		s.bad = true
	}
}

// A list or a field starts with a byte that has a small number above a type.
func splitHeader(header byte) (number uint64, kind byte) { return uint64(header >> 4), header & 0xf }

func (s *scanner) skipList(depth int) {
	const sizeFollows = 15
	size, kind := splitHeader(s.byte())
	if size == sizeFollows {
		size = s.varint()
	}
	s.bad = s.bad || size > maxThriftItems
	for ; size > 0 && !s.bad; size-- {
		s.skipThrift(kind, depth+1)
	}
}

func (s *scanner) skipStruct(depth int) {
	for !s.bad {
		step, kind := splitHeader(s.byte())
		if kind == thriftStop {
			s.bad = s.bad || step != 0
			return
		}
		if step == 0 {
			s.varint() // the field's number
		}
		// A boolean field has its value in its type.
		if kind != thriftTrue && kind != thriftFalse {
			s.skipThrift(kind, depth+1)
		}
	}
}
