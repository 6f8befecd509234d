package parquetcheck

import (
	"encoding/binary"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

const plainDictionary = format.PlainDictionary //nolint:staticcheck // Spark and older Arrow still write it

// checkValues holds the encodings that can repeat a value to the count in the page's
// header. It returns the bytes that texts share with those before them.
func (s *scanner) checkValues(encoding format.Encoding, count int32) (shared int64, err error) {
	switch {
	case s.bad || len(s.data) == 0:
	case encoding == plainDictionary || encoding == format.RLEDictionary:
		width := int(s.byte())
		s.skipRuns(uint64(len(s.data)), width, count)
	case encoding == format.RLE:
		s.skipPrefixedRuns(1, count)
	case encoding == format.DeltaBinaryPacked || encoding == format.DeltaLengthByteArray:
		s.skipDeltas(count)
	case encoding == format.DeltaByteArray:
		return s.checkSharedTexts(count)
	}
	if s.bad {
		return 0, errPage
	}
	return 0, nil
}

// checkSharedTexts reads the lengths of what each text shares with the last, which precede those of the rest.
func (s *scanner) checkSharedTexts(count int32) (shared int64, err error) {
	start := s.data
	s.skipDeltas(count)
	packed := start[:len(start)-len(s.data)]
	s.skipDeltas(count)
	if s.bad {
		return 0, errPage
	}
	lengths, err := parquet.DeltaBinaryPacked.DecodeInt32(nil, packed)
	for _, length := range lengths {
		shared += int64(max(length, 0))
	}
	return shared, err
}

// skipDeltas passes over integers that are stored as differences, in blocks of bit-packed miniblocks.
func (s *scanner) skipDeltas(count int32) {
	const maxBlockValues = 1 << 16
	blockValues := s.varint()
	miniblocks := s.varint()
	values := s.varint()
	s.varint() // the first value
	if miniblocks == 0 || miniblocks > blockValues || blockValues > maxBlockValues || values > uint64(max(count, 0)) {
		s.bad = true
		return
	}
	miniblockValues := blockValues / miniblocks
	for seen := uint64(1); seen < values && !s.bad; {
		s.varint() // the block's least difference
		for _, width := range s.take(miniblocks) {
			if seen < values {
				// Some writers leave the last miniblock short.
				s.take(min(miniblockValues*uint64(width)/8, uint64(len(s.data))))
				seen += miniblockValues
			}
		}
	}
}

// skipPrefixedRuns is [scanner.skipRuns] for runs that follow their length in bytes.
func (s *scanner) skipPrefixedRuns(width int, count int32) {
	prefix := s.take(4)
	if prefix != nil {
		s.skipRuns(uint64(binary.LittleEndian.Uint32(prefix)), width, count)
	}
}

// skipRuns passes over length bytes of Parquet's mix of repeats and bit-packed groups, each value of width bits.
func (s *scanner) skipRuns(length uint64, width int, count int32) {
	const (
		groupValues = 8
		padding     = 1 << 12 // values; some writers fill up their last run
	)
	runs := scanner{data: s.take(length)}
	left := uint64(max(count, 0)) + padding
	for len(runs.data) > 0 && !s.bad {
		header := runs.varint()
		values, size := min(header>>1, left+1), uint64(width+7)/8
		if header&1 == 1 {
			size = values * uint64(width)
			values *= groupValues
		}
		s.bad = runs.bad || values > left
		left -= values
		if values > 0 {
			runs.take(min(size, uint64(len(runs.data))))
		}
	}
}
