package inflate

import (
	"cmp"
	"encoding/binary"
	"errors"
	"slices"
)

var errCorrupt = errors.New("gzip: the compressed data are corrupt")

type decoder struct {
	input
	output
	symbols, distances code
}

// corrupt blames the input's end first, since the zeros past it seldom make sense.
func (d *decoder) corrupt() error { return cmp.Or(d.short(), errCorrupt) }

var fixedLengths = slices.Concat(slices.Repeat([]uint8{8}, 144), slices.Repeat([]uint8{9}, 112),
	slices.Repeat([]uint8{7}, 24), slices.Repeat([]uint8{8}, 8), slices.Repeat([]uint8{5}, 32))

func (d *decoder) block() error {
	const stored, fixed, dynamic = 0, 1, 2
	switch kind := d.take(2); {
	case kind == stored:
		return d.copyStored()
	case kind == fixed && d.buildCodes(fixedLengths, len(symbolMeanings)), kind == dynamic && d.readCodes():
		return d.decode()
	}
	return d.corrupt()
}

func (d *decoder) copyStored() error {
	d.align()
	left, check := int(d.take(16)), int(d.take(16))
	if left^check != 0xffff || d.count < 0 {
		return d.corrupt()
	}
	for left > 0 {
		if d.end >= outputBytes {
			if err := d.flush(); err != nil {
				return err
			}
		}
		n := 1
		switch {
		case d.count > 0:
			d.data[d.end] = byte(d.bits)
			d.bits, d.count = d.bits>>8, d.count-8
		case d.fetch():
			n = copy(d.data[d.end:min(d.end+left, outputBytes)], d.buffer[d.next:])
			d.bits, d.next = 0, d.next+n
		default:
			d.count = -1
			return d.short()
		}
		left, d.end = left-n, d.end+n
	}
	return nil
}

func (d *decoder) buildCodes(lengths []uint8, symbols int) bool {
	return d.symbols.build(lengths[:symbols], symbolMeanings[:]) && d.distances.build(lengths[symbols:], distanceMeanings[:])
}

// readCodes reads the lengths of the two codes, which are themselves in a code.
func (d *decoder) readCodes() bool {
	symbols, distances, given := 257+int(d.take(5)), 1+int(d.take(5)), 4+d.take(4)
	var own [19]uint8
	for _, i := range []int{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}[:given] {
		own[i] = uint8(d.take(3))
	}
	if symbols > 286 || distances > 30 || !d.symbols.build(own[:], symbolMeanings[:]) {
		return false
	}
	lengths := make([]uint8, 0, 512)
	for len(lengths) < symbols+distances {
		d.refill()
		e := d.symbols.find(d.bits)
		d.take(e.length())
		length, times := uint8(e.value()), uint32(1)
		switch {
		case e == 0, length == 16 && len(lengths) == 0:
			return false
		case length == 16:
			length, times = lengths[len(lengths)-1], 3+d.take(2)
		case length == 17:
			length, times = 0, 3+d.take(3)
		case length == 18:
			length, times = 0, 11+d.take(7)
		}
		for range times {
			lengths = append(lengths, length)
		}
	}
	return len(lengths) == symbols+distances && d.buildCodes(lengths, symbols)
}

// decode reads a block's symbols.
func (d *decoder) decode() error {
	for {
		if d.decodeLiterals(); d.end >= outputBytes {
			if err := d.flush(); err != nil {
				return err
			}
		}
		if d.count < 48 { // the most that a match takes
			d.refill()
		}
		e, length := d.symbol(&d.symbols)
		distance := 0
		if e&match != 0 {
			e, distance = d.symbol(&d.distances)
		}
		switch {
		case d.count < 0 || e&(literal|match|endOfBlock) == 0 || distance > d.end:
			return d.corrupt()
		case e&literal != 0:
			d.data[d.end] = byte(length)
			d.end++
		case e&match != 0:
			d.repeat(distance, length)
		default:
			return nil
		}
	}
}

// symbol takes one code and its extra bits, and returns their value.
func (d *decoder) symbol(c *code) (entry, int) {
	e := c.find(d.bits)
	rest := d.bits >> e.length()
	d.bits, d.count = rest>>e.extra(), d.count-e.length()-e.extra()
	return e, e.value() + int(rest&(1<<e.extra()-1))
}

// decodeLiterals takes literals with short codes for as long as they come and no
// buffer is near its end. Cutouts, which are compressed already, are all such.
func (d *decoder) decodeLiterals() {
	bits, count, next, end := d.bits, d.count, d.next, d.end
	for e := literal; e&literal != 0 && next+8 <= len(d.buffer) && end < outputBytes; {
		bits |= binary.LittleEndian.Uint64(d.buffer[next:]) << (count & 63)
		next, count = next+(63-count)>>3, count|56
		for range 56 / quickBits {
			if e = d.symbols.quick[bits&quickMask]; e&literal == 0 {
				break
			}
			d.data[end] = byte(e.value())
			bits, count, end = bits>>e.length(), count-e.length(), end+1
		}
	}
	d.bits, d.count, d.next, d.end = bits, count, next, end
}

func (d *decoder) repeat(distance, length int) {
	to := d.data[d.end-distance : d.end+length+8]
	d.end += length
	if distance < 8 {
		for i := range length {
			to[distance+i] = to[i]
		}
		return
	}
	for i := 0; i < length; i += 8 {
		binary.LittleEndian.PutUint64(to[distance+i:], binary.LittleEndian.Uint64(to[i:]))
	}
}
