package fitter

import (
	"encoding/binary"
	"math"

	"github.com/snblend/snblend/fitter/internal/population"
)

// Memo records, in a few bytes, when an earlier fit found the supernova to peak.
// It is only ever a place to start from: a stale or damaged one wastes time.
type Memo []byte

// memo is nil for a family that has no use for one.
func (h *modelPair) memo(origin float64) Memo {
	if h.oddsInputs == nil {
		return nil
	}
	return binary.LittleEndian.AppendUint32(nil, math.Float32bits(float32(origin+h.one[0].modes[0].X[population.PeakTime])))
}

// peakTime returns the memo's peak in days from an origin, and reports whether it is
// near enough to start from.
func (memo Memo) peakTime(origin float64) (float64, bool) {
	const furthest = 60 // days
	if len(memo) != 4 {
		return 0, false
	}
	days := float64(math.Float32frombits(binary.LittleEndian.Uint32(memo))) - origin
	return days, math.Abs(days) < furthest
}
