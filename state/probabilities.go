package state

import (
	"slices"

	"github.com/snblend/snblend/lightcurve"
)

// NightlyProbability is the probability of lensing from the last fit of one survey night.
type NightlyProbability struct {
	// Night is the whole MJD that names the night.
	Night   int     `json:"night"`
	PLensed float32 `json:"p_lensed"`
}

// noteProbability records a fit of the alerts up to an MJD. It keeps the latest [MaxHistory] nights.
func (o *Object) noteProbability(mjd, pLensed float64) {
	if !(pLensed > 0 && pLensed <= 1) {
		return
	}
	night := lightcurve.Night(mjd)
	earlier := slices.DeleteFunc(o.Probabilities, func(p NightlyProbability) bool { return p.Night >= night })
	earlier = earlier[max(0, len(earlier)+1-MaxHistory):]
	o.Probabilities = append(earlier, NightlyProbability{Night: night, PLensed: float32(pLensed)})
}

// writeProbabilities takes five bytes a night.
func (r *record) writeProbabilities(w *writer) {
	last := 0
	for _, p := range r.Probabilities {
		w.int(int64(p.Night - last))
		w.single(p.PLensed)
		last = p.Night
	}
}

func (r *record) readProbabilities(in *reader) {
	night := 0
	for len(in.data) > 0 {
		night += int(in.int())
		r.Probabilities = append(r.Probabilities, NightlyProbability{Night: night, PLensed: in.single()})
	}
}
