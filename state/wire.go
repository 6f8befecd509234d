package state

import (
	"encoding/binary"
	"math"
	"slices"
)

// writer appends the fields of a record.
type writer []byte

func (w *writer) int(v int64)     { *w = binary.AppendVarint(*w, v) }
func (w *writer) fixed(v uint64)  { *w = binary.LittleEndian.AppendUint64(*w, v) }
func (w *writer) float(v float64) { w.fixed(math.Float64bits(v)) }

func (w *writer) bool(v bool) {
	if v {
		w.int(1)
	} else {
		w.int(0)
	}
}

// An optional number starts with one of these.
const (
	absent = iota
	doublePrecision
	singlePrecision // as most of the numbers in an alert are
	tenths          // as a rounded magnitude is
)

// optional leaves out a value that JSON could not carry.
func (w *writer) optional(v *float64) {
	switch {
	case v == nil || math.IsNaN(*v) || math.IsInf(*v, 0):
		w.int(absent)
	case float64(float32(*v)) == *v:
		w.int(singlePrecision)
		w.single(float32(*v))
	case math.Abs(*v) < 100 && math.Round(*v*10)/10 == *v:
		w.int(tenths)
		w.int(int64(math.Round(*v * 10)))
	default:
		w.int(doublePrecision)
		w.float(*v)
	}
}

func (w *writer) single(v float32) { *w = binary.LittleEndian.AppendUint32(*w, math.Float32bits(v)) }

// label puts a tag and a length before what has been written since start, if anything has.
func (w *writer) label(start, tag int) {
	length := len(*w) - start
	if length == 0 {
		return
	}
	var room [2 * binary.MaxVarintLen64]byte
	head := binary.AppendVarint(room[:0], int64(tag))
	head = binary.AppendVarint(head, int64(length))
	*w = slices.Insert(*w, start, head...)
}

func (w *writer) text(s string) {
	w.int(int64(len(s)))
	*w = append(*w, s...)
}

// reader takes fields off a record. Past a fault it sets bad and yields zeros.
type reader struct {
	data []byte
	bad  bool
}

func (r *reader) fail() { r.data, r.bad = nil, true }

func (r *reader) int() int64 {
	v, n := binary.Varint(r.data)
	if n <= 0 {
		r.fail()
		return 0
	}
	r.data = r.data[n:]
	return v
}

func (r *reader) bytes(n int) []byte {
	if n > len(r.data) {
		r.fail()
		return make([]byte, n)
	}
	b := r.data[:n]
	r.data = r.data[n:]
	return b
}

// count reads a length, which cannot exceed the bytes that are left.
func (r *reader) count() int {
	n := r.int()
	if n < 0 || n > int64(len(r.data)) {
		r.fail()
		return 0
	}
	return int(n)
}

func (r *reader) float() float64 { return math.Float64frombits(binary.LittleEndian.Uint64(r.bytes(8))) }
func (r *reader) bool() bool     { return r.int() != 0 }
func (r *reader) text() string   { return string(r.bytes(r.count())) }

func (r *reader) single() float32 {
	return math.Float32frombits(binary.LittleEndian.Uint32(r.bytes(4)))
}

func (r *reader) optional() *float64 {
	switch r.int() {
	case absent:
		return nil
	case singlePrecision:
		return new(float64(r.single()))
	case tenths:
		return new(float64(r.int()) / 10)
	}
	return new(r.float())
}

func pick[T any](r *reader, codes []T, code int64) T {
	if code < 0 || code >= int64(len(codes)) {
		r.fail()
		return codes[0]
	}
	return codes[code]
}
