package hosts

import (
	"hash/maphash"
	"iter"
	"math"
	"slices"
)

// nameIndex finds rows by name. It keeps a 64-bit hash in place of each name,
// which would take more memory than the rest of its row. Among ten million rows,
// the chance that a search finds another name's row is 5e-13.
type nameIndex struct {
	seed     maphash.Seed
	galaxies *galaxies
	// A key has the upper half of a hash above the number of its row, whose
	// nameCheck has the lower half.
	keys []uint64
}

const rowBits = math.MaxUint32

func newNameIndex(l *galaxies) *nameIndex {
	return &nameIndex{seed: maphash.MakeSeed(), galaxies: l}
}

// add names a row. After the last, the index must be sorted.
func (x *nameIndex) add(name string, row int) {
	hash := maphash.String(x.seed, name)
	x.galaxies.at(row).nameCheck = uint32(hash)
	x.keys = append(x.keys, hash&^rowBits|uint64(row))
}

func (x *nameIndex) sort() { slices.Sort(x.keys) }

// rows yields the rows of a name, in the table's order.
func (x *nameIndex) rows(name string) iter.Seq[int] {
	return func(yield func(int) bool) {
		hash := maphash.String(x.seed, name)
		i, _ := slices.BinarySearch(x.keys, hash&^rowBits)
		for ; i < len(x.keys) && x.keys[i] <= hash|rowBits; i++ {
			row := int(x.keys[i] & rowBits)
			if x.galaxies.at(row).nameCheck == uint32(hash) && !yield(row) {
				return
			}
		}
	}
}

// repeats yields each row whose name an earlier row has, after that earlier row.
func (x *nameIndex) repeats() iter.Seq2[int, int] {
	return func(yield func(earlier, later int) bool) {
		for i, key := range x.keys {
			later := int(key & rowBits)
			for j := i - 1; j >= 0 && x.keys[j] >= key&^rowBits; j-- {
				earlier := int(x.keys[j] & rowBits)
				if x.galaxies.at(earlier).nameCheck != x.galaxies.at(later).nameCheck {
					continue
				}
				if !yield(earlier, later) {
					return
				}
				break
			}
		}
	}
}
