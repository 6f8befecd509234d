package state

import (
	"bytes"
	"math/bits"
)

// An object's record is written several times for each of its alerts, and holds all of its
// points. So in Redis a long record gets room to grow, and is then changed in place. What
// is sent, logged and replicated no longer grows with the object's history.

// patchFrom (bytes) is the length from which a patch is cheaper than the whole record.
const patchFrom = 1024

// patch replaces some bytes of a stored record.
type patch struct {
	offset int
	data   []byte
}

// padded lengthens a long record to just under the next size that Redis's allocator
// gives out, of which there are four to each doubling. So the room costs no memory.
func padded(record []byte) []byte {
	const header, leastPadding = 16, 2 // bytes that Redis adds to a string, at most; those that mark padding
	if len(record) < patchFrom {
		return record
	}
	needed := len(record) + header + leastPadding
	step := 1 << (bits.Len(uint(needed)) - 3)
	size := (needed+step-1)/step*step - header
	body := make([]byte, size-checksumSize, size)
	copy(body, record[:len(record)-checksumSize])
	return seal(body)
}

// patchOf returns what turns a stored record into its successor, apart from the revision.
// It reports false if the record had better be written whole.
func patchOf(stored, next []byte) ([]patch, bool) {
	const block, mostPatches = 64, 6
	if len(next) < patchFrom || len(next) != len(stored) {
		return nil, false
	}
	var patches []patch
	end := 0 // of the last patch
	for from := revisionSize; from < len(next); from += block {
		to := min(from+block, len(next))
		if bytes.Equal(stored[from:to], next[from:to]) {
			continue
		}
		if from != end {
			patches = append(patches, patch{offset: from})
		}
		last := &patches[len(patches)-1]
		last.data, end = next[last.offset:to], to
	}
	return patches, len(patches) <= mostPatches
}
