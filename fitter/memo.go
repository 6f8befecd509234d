package fitter

import (
	"encoding/binary"

	"github.com/snblend/snblend/fitter/internal/population"
	"github.com/snblend/snblend/fitter/nuts"
)

// Memo records, in under a hundred bytes, where a fit found its heaviest modes.
// It is only ever a place to start from: a stale or damaged one wastes time.
type Memo []byte

// memoModes is how many modes of each model a Memo keeps.
const memoModes = 2

// place is a mode in terms that still hold when the curve has grown.
type place struct {
	Model             uint8
	PeakMJD, StretchZ float32
	Delay, Mu         float32 // 0 for one image
}

// memo is nil for a family that has no use for one.
func (h *hypotheses) memo(origin float64) (memo Memo) {
	for _, p := range h.parts() {
		for _, mode := range p.modes[:min(memoModes, len(p.modes))] {
			m, ok := mode.Target.(*populationModel)
			if !ok {
				return nil
			}
			lens := m.lens.draw(mode.X)
			memo, _ = binary.Append(memo, binary.LittleEndian, place{ // it fails only for a type of no fixed size
				uint8(m.number), float32(origin + mode.X[population.PeakTime]), float32(m.likelihood.StretchZ(mode.X)),
				float32(lens.Delay), float32(lens.Mu),
			})
		}
	}
	return memo
}

// climb returns the peaks near those of the memo's modes that belong to these models.
func (memo Memo) climb(climber *nuts.Climber, models []*populationModel, origin float64) (peaks []nuts.Peak) {
	places := make([]place, min(2*memoModes, len(memo)/binary.Size(place{})))
	if _, err := binary.Decode(memo, binary.LittleEndian, places); err != nil {
		return nil
	}
	for _, p := range places {
		if int(p.Model) >= len(models) || (p.Mu > 0) != (models[p.Model].lens != nil) {
			continue
		}
		m, from := models[p.Model], start{float64(p.PeakMJD) - origin, float64(p.StretchZ), Draw{float64(p.Delay), float64(p.Mu)}}
		peaks = append(peaks, climber.Climb(m, m.coordinates(from)))
	}
	return peaks
}
