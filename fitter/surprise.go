package fitter

import (
	"encoding/binary"
	"hash/crc32"
	"math"
	"slices"

	"github.com/snblend/snblend/fitter/internal/population"
	"github.com/snblend/snblend/fitter/internal/variable"
	"github.com/snblend/snblend/fitter/nuts"
	"github.com/snblend/snblend/lightcurve"
)

// Baseline records the best unlensed explanation of a light curve, so that [Data.Surprise]
// can tell how well it predicts later points. It has a fixed size, and encoding/binary can
// store it. A stale or damaged one is safe to use.
type Baseline struct {
	// Points counts the nightly points that were explained. Digest covers them and the host.
	Points uint16
	Digest uint32
	// Class and Range number the model: a class and one of its ranges of redshift.
	Class, Range uint8
	// PeakDays is the time of the peak, in days after the first point.
	PeakDays int16
	// Stretch is the log stretch, in steps of 0.05.
	Stretch int8
	// LogRate is the log evidence with the rates of nature, and LogShape that with a free brightness.
	LogRate, LogShape float32
	// LogComplete is what [Sky.FaintLimit] added to the log odds.
	LogComplete float32
}

// stretchStep is the unit of [Baseline.Stretch], which only has to start an optimizer.
const stretchStep = 0.05

// variableClass stands in [Baseline.Class] for a source that varies all the time.
const variableClass = math.MaxUint8

// digest covers the first so many points, and all else that the odds depend on but for
// the limits and the positions.
func (d *Data) digest(points int) uint32 {
	numbers := []float64{float64(len(d.Activity))}
	if d.Host != nil {
		e := d.Host.entry()
		numbers = append(numbers, indicator(e.Listed), indicator(d.Host.AGN), e.Z, e.ZErr, e.Mag, math.Round(e.Offset/offsetStep))
	}
	for _, p := range d.Points[:points] {
		numbers = append(numbers, p.MJD, p.Flux, p.FluxErr)
	}
	data := make([]byte, 0, 8*len(numbers))
	for _, x := range numbers {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(x))
	}
	return crc32.ChecksumIEEE(data)
}

// offsetStep (arcsec) is the least change in the offset from the host that outdates a baseline.
// The object's position moves a little with each detection.
const offsetStep = 0.1

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// baseline describes the best explanation without a lens, which is a variable source or a peak of the search.
func (d *Data) baseline(inputs *oddsInputs, one *quickSearch, isVariable bool) Baseline {
	points := min(len(d.Points), math.MaxUint16)
	b := Baseline{Points: uint16(points), Digest: d.digest(points), LogComplete: float32(inputs.logComplete)}
	if isVariable {
		b.Class, b.LogRate = variableClass, float32(inputs.variable.LogRate)
		return b
	}
	best := one.heaviest(unlensedWithHost)
	peak := one.peaks[best]
	m, at := modelOf(peak), startAt(peak)
	b.Class, b.Range = uint8(slices.Index(d.settings.Population.classes(), m.class)), uint8(m.number)
	b.PeakDays, b.Stretch = int16(math.Round(m.obs.Origin+at.peakTime-d.Points[0].MJD)), int8(math.Round(at.logStretch/stretchStep))
	b.LogRate = float32(one.masses.logPart[unlensedWithHost][best])
	b.LogShape = float32(peak.LogDensity + one.logVolumes[best])
	return b
}

const (
	// maxNoiseCost (natural logs) bounds what noise is taken to cost all new points together.
	// Over many nights, a small error in that cost would hide a lens.
	maxNoiseCost = 3
	// maxNewPoints outdates a baseline however well it predicts. The priors let the evidence
	// for two images creep up as a curve grows, which no single point shows.
	maxNewPoints = 24
)

// Surprise returns about the most by which the points that came after a baseline can have
// raised the log odds of a lens, and the score. The n new points lower the evidence Z of the
// baseline's model, and noise alone would lower that of any model by
//
//	noise = min(X / 2, X / (2 k^2) + n ln k, 3)
//
// where X sums their stated variances over those that the fit uses, and k is the fitted factor on
// the errors. In a bright curve the floors outweigh the noise, k is below 1, and this can be negative.
// A lens cannot explain noise, so it gains only as far as Z falls beyond that:
//
//	score:     max(0, ln Z(old points) - ln Z(all points) - noise)
//	log odds:  the same + ln B(drift) + the rise in the factor of [Sky.FaintLimit]
//
// B is the most that the positions can say for a lens. For the score Z leaves the brightness
// free, and for the odds it is that or the rates of nature, whichever falls further. These
// are bounds in expectation, not strict ones.
//
// It costs about a tenth of [Data.Estimate]. It reports false if the baseline does not
// apply: the host or one of the old points has changed, or over 24 points are new.
func (d *Data) Surprise(b Baseline) (Statistics, bool) {
	p, oldPoints := d.settings.Population, int(b.Points)
	newPoints := len(d.Points) - oldPoints
	if d.settings.Family != FamilyPopulation || oldPoints == 0 || newPoints < 0 || newPoints > maxNewPoints || d.digest(oldPoints) != b.Digest {
		return Statistics{}, false
	}
	weighed, squares := p.Weigh(d), 0.0
	for i := oldPoints; i < len(weighed); i++ {
		share := d.Points[i].FluxErr / weighed[i].FluxErr
		squares += share * share
	}
	points := slices.Concat(d.Limits, weighed)
	byRate, byShape, logScatter := d.evidenceLost(b, points)
	noise := min(squares/2, squares/2*math.Exp(-2*logScatter)+float64(newPoints)*logScatter, maxNoiseCost)
	rise := Statistics{LogOdds: max(0, byRate-noise, byShape-noise), Score: max(0, byShape-noise)}
	rise.LogOdds += p.Sky.logComplete(lightcurve.Magnitude(d.peakOf(points).Flux)) - float64(b.LogComplete)
	track := d.track()
	if track != nil {
		rise.LogOdds += track.AnyDrift()
	}
	return rise, !math.IsNaN(rise.LogOdds)
}

// evidenceLost returns the fall in the log evidence of the baseline's model, with the rates of
// nature and with a free brightness, and the log of its factor on the errors. All are NaN if there
// is no such model.
func (d *Data) evidenceLost(b Baseline, points lightcurve.Curve) (byRate, byShape, logScatter float64) {
	p := d.settings.Population
	if b.Class == variableClass {
		lost := float64(b.LogRate) - variable.Marginalize(points).LogRate
		return lost, lost, 0
	}
	s := p.newObjectData(d, points)
	classes, views := p.classes(), p.views(s.obs.Bands, p.Sky.census(d.settings.Lens))
	if int(b.Class) >= len(classes) || int(b.Range) >= len(views[b.Class]) {
		return math.NaN(), math.NaN(), math.NaN()
	}
	m := p.newModel(s, classes[b.Class], views[b.Class], int(b.Range))
	from := start{peakTime: d.Points[0].MJD + float64(b.PeakDays) - s.obs.Origin, logStretch: stretchStep * float64(b.Stretch)}
	optimizer := nuts.NewOptimizer(s.obs.Scales())
	optimizer.Tolerance = quickTolerance
	peak := optimizer.Maximize(&m, m.coordinates(from))
	logShape := peak.LogDensity + optimizer.MeasureCurvature(peak)
	logRate := logShape + m.logWeights(peak.X)[unlensedWithHost]
	return float64(b.LogRate) - logRate, float64(b.LogShape) - logShape, peak.X[population.LogScatter]
}
