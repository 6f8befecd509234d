package table

import (
	"encoding/binary"
	"errors"
)

// The types of Thrift's compact protocol, in which Parquet writes its footer and its pages' headers.
const (
	thriftTrue = 1 + iota
	thriftFalse
	thriftByte
	thriftI16
	thriftI32
	thriftI64
	thriftDouble
	thriftBinary
	thriftList
	thriftSet
	thriftMap // which Parquet does not use
	thriftStruct
)

// maxThriftItems bounds a list of columns or row groups, each of which takes some 500 bytes once decoded.
const maxThriftItems = 1 << 17

var errThrift = errors.New("its metadata declare more than they hold")

// checkThrift walks the structure at the start of data. The library's decoder
// makes room for a text or a list before it knows whether the data hold as much.
func checkThrift(data []byte) error {
	w := thriftWalker{data: data}
	w.value(thriftStruct, 0)
	if w.failed {
		return errThrift
	}
	return nil
}

type thriftWalker struct {
	data   []byte
	failed bool
}

func (w *thriftWalker) skip(bytes uint64) {
	w.failed = w.failed || bytes > uint64(len(w.data))
	if !w.failed {
		w.data = w.data[bytes:]
	}
}

func (w *thriftWalker) number() uint64 {
	x, n := binary.Uvarint(w.data)
	w.failed = w.failed || n <= 0
	w.skip(uint64(max(n, 0)))
	return x
}

// nibbles reads the byte that heads a field or a list: a small number, and a type.
func (w *thriftWalker) nibbles() (number, kind byte) {
	start := w.data
	w.skip(1)
	if w.failed {
		return 0, 0
	}
	return start[0] >> 4, start[0] & 0x0f
}

func (w *thriftWalker) value(kind byte, depth int) {
	w.failed = w.failed || depth > maxDepth
	switch kind {
	case thriftTrue, thriftFalse, thriftByte:
		w.skip(1)
	case thriftI16, thriftI32, thriftI64:
		w.number()
	case thriftDouble:
		w.skip(8)
	case thriftBinary:
		w.skip(w.number())
	case thriftList, thriftSet:
		w.list(depth)
	case thriftStruct:
		w.fields(depth)
	default:
		w.failed = true
	}
}

func (w *thriftWalker) list(depth int) {
	const sizeFollows = 15
	small, kind := w.nibbles()
	items := uint64(small)
	if small == sizeFollows {
		items = w.number()
	}
	w.failed = w.failed || items > maxThriftItems
	for ; items > 0 && !w.failed; items-- {
		w.value(kind, depth+1)
	}
}

func (w *thriftWalker) fields(depth int) {
	for !w.failed {
		step, kind := w.nibbles()
		if kind == 0 {
			w.failed = w.failed || step != 0
			return
		}
		if step == 0 {
			w.number() // the field's id
		}
		// A field's type is all there is to a boolean.
		if kind != thriftTrue && kind != thriftFalse {
			w.value(kind, depth+1)
		}
	}
}
