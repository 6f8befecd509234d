package testenv

import (
	"bytes"
	"math/rand/v2"
	"slices"
)

// Mutations returns data and n damaged copies of it, the same at every call. As
// seeds of a fuzz test they give each plain "go test" a short, repeatable fuzzing run.
func Mutations(data []byte, n int) [][]byte {
	rng := rand.New(rand.NewPCG(uint64(len(data)), 0))
	// As a length or a count, this is some two billion in most encodings.
	huge := []byte{0xfe, 0xff, 0xff, 0xff, 0x07}
	all := [][]byte{data}
	for range n {
		damaged := bytes.Clone(data)
		for edits := 1 + rng.IntN(3); edits > 0 && len(damaged) > 0; edits-- {
			at := rng.IntN(len(damaged))
			end := min(at+1+rng.IntN(16), len(damaged))
			switch rng.IntN(6) {
			case 0:
				damaged = slices.Delete(damaged, at, end)
			case 1:
				damaged = slices.Insert(damaged, at, bytes.Clone(damaged[at:end])...)
			case 2:
				copy(damaged[at:], huge)
			default:
				damaged[at] ^= byte(1 + rng.IntN(255))
			}
		}
		all = append(all, damaged)
	}
	return all
}
