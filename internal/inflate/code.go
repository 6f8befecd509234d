package inflate

import "math/bits"

// entry is what a table says of one code: from the lowest bits up, its length (8 bits),
// the count of extra bits that follow it (4), its kind (4) and its value (16).
// An entry of no kind stands for a code that is not in use.
type entry uint32

const (
	literal entry = 1 << (12 + iota)
	match         // a length or a distance
	endOfBlock
	longer // the value is where its entries start among the longer codes
)

func (e entry) length() int { return int(e & 63) }
func (e entry) extra() int  { return int(e >> 8 & 15) }
func (e entry) value() int  { return int(e >> 16) }

const (
	longest   = 15 // bits in a code
	quickBits = 11
	quickMask = 1<<quickBits - 1
)

// code looks up a Huffman code by its first bits, and a long one also by the rest.
type code struct {
	quick [1 << quickBits]entry
	long  []entry
}

func (c *code) find(next uint64) entry {
	e := c.quick[next&quickMask]
	if e&longer != 0 {
		return c.long[e.value()+int(next>>quickBits&(1<<(longest-quickBits)-1))]
	}
	return e
}

// build reports whether the lengths make a code: one that is complete, or has
// at most one symbol, of one bit.
func (c *code) build(lengths []uint8, meanings []entry) bool {
	var counts, next [longest + 1]int
	for _, n := range lengths {
		counts[n]++
	}
	filled := 0
	for n := 1; n <= longest; n++ {
		next[n] = 2 * filled
		filled = next[n] + counts[n]
	}
	if used := len(lengths) - counts[0]; filled != 1<<longest && (used > 1 || used != counts[1]) {
		return false
	}
	clear(c.quick[:])
	c.long = c.long[:0]
	for symbol, n := range lengths {
		if n == 0 {
			continue
		}
		first, step, table := int(bits.Reverse16(uint16(next[n]))>>(16-n)), 1<<n, c.quick[:]
		if next[n]++; n > quickBits {
			const size = 1 << (longest - quickBits)
			link := &c.quick[first&quickMask]
			if *link == 0 {
				*link, c.long = longer|entry(len(c.long))<<16, append(c.long, make([]entry, size)...)
			}
			first, step, table = first>>quickBits, step>>quickBits, c.long[link.value():][:size]
		}
		for i := first; i < len(table); i += step {
			table[i] = meanings[symbol] | entry(n)
		}
	}
	return true
}

// The meanings of the symbols of the two alphabets. The last two of each have none.
var symbolMeanings, distanceMeanings = func() (symbols [288]entry, distances [32]entry) {
	for i := range entry(256) {
		symbols[i] = literal | i<<16
	}
	ranges := func(out []entry, first, perCount int) {
		for i := range out {
			extra := max(0, i/perCount-1)
			out[i], first = match|entry(extra)<<8|entry(first)<<16, first+1<<extra
		}
	}
	ranges(symbols[257:285], 3, 4)
	ranges(distances[:30], 1, 2)
	symbols[256], symbols[285] = endOfBlock, match|258<<16
	return symbols, distances
}()
