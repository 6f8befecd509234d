package fitter

import (
	"encoding/binary"
	"hash/crc32"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/snblend/snblend/fitter/internal/variable"
	"github.com/snblend/snblend/fitter/nuts"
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
	PeakDays   int16
	LogStretch float32
	// LogRate is the log evidence with the rates of nature, and LogShape that with a free brightness.
	LogRate, LogShape float32
}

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

func (d *Data) newBaseline() Baseline {
	points := min(len(d.Points), math.MaxUint16)
	return Baseline{Points: uint16(points), Digest: d.digest(points)}
}

func (d *Data) variableBaseline(logRate float64) Baseline {
	b := d.newBaseline()
	b.Class, b.LogRate = variableClass, float32(logRate)
	return b
}

func (d *Data) transientBaseline(one *quickSearch) Baseline {
	best := floats.MaxIdx(one.masses.logPart[unlensedWithHost])
	peak := one.peaks[best]
	m, at := modelOf(peak), startAt(peak)
	b := d.newBaseline()
	b.Class, b.Range = uint8(slices.Index(d.settings.Population.classes(), m.class)), uint8(m.number)
	b.PeakDays, b.LogStretch = int16(math.Round(m.obs.Origin+at.peakTime-d.Points[0].MJD)), float32(at.logStretch)
	b.LogRate = float32(one.masses.logPart[unlensedWithHost][best])
	b.LogShape = float32(peak.LogDensity + one.logVolumes[best])
	return b
}

// These are in natural logs.
const (
	// noiseSurprise is what a point costs under any model: half of its expected chi-square.
	noiseSurprise = 0.5
	// maxNoiseSurprise bounds that for all new points together. The floors on the errors make
	// a bright point cost less, and over many nights the difference would hide a lens.
	maxNoiseSurprise = 2
)

// Surprise returns about the most by which the points that came after a baseline can have
// raised the log odds of a lens, or the score. For n new points it is
//
//	ln Z(old points) - ln Z(old and new points) - min(n / 2, 2) + ln B(drift)
//
// where Z is the evidence of the baseline's model, without the factor 1 / (sqrt(2 pi) error)
// of each point, and B the most that the positions can say for a lens. Without those factors
// no point can raise an evidence, and noise alone lowers
// that of a lens by 1/2 a point on average. So the odds of a lens can rise only as far as the
// unlensed model's evidence falls beyond that. This is a bound in expectation, not a strict one.
//
// It costs about a tenth of [Data.Estimate]. It reports false if the baseline does not
// apply, as when the host or one of the old points has changed.
func (d *Data) Surprise(b Baseline) (float64, bool) {
	oldPoints := int(b.Points)
	if d.settings.Family != FamilyPopulation || oldPoints == 0 || oldPoints > len(d.Points) || d.digest(oldPoints) != b.Digest {
		return 0, false
	}
	surprise := max(d.evidenceLost(b), 0) - min(noiseSurprise*float64(len(d.Points)-oldPoints), maxNoiseSurprise)
	track := d.track()
	if track != nil {
		surprise += track.AnyDrift()
	}
	return surprise, !math.IsNaN(surprise)
}

// evidenceLost is the fall in the log evidence of the baseline's model, or NaN if there is no such model.
func (d *Data) evidenceLost(b Baseline) float64 {
	p := d.settings.Population
	points := slices.Concat(d.Limits, p.Weigh(d))
	if b.Class == variableClass {
		return float64(b.LogRate) - variable.Marginalize(points).LogRate
	}
	s := p.newObjectData(d, points)
	classes, views := p.classes(), p.views(s.obs.Bands, p.Sky.census(d.settings.Lens))
	if int(b.Class) >= len(classes) || int(b.Range) >= len(views[b.Class]) {
		return math.NaN()
	}
	m := p.newModel(s, classes[b.Class], views[b.Class], int(b.Range))
	from := start{peakTime: d.Points[0].MJD + float64(b.PeakDays) - s.obs.Origin, logStretch: float64(b.LogStretch)}
	optimizer := nuts.NewOptimizer(s.obs.Scales())
	optimizer.Tolerance = quickTolerance
	peak := optimizer.Maximize(&m, m.coordinates(from))
	logShape := peak.LogDensity + optimizer.MeasureCurvature(peak)
	logRate := logShape + m.logWeights(peak.X)[unlensedWithHost]
	return max(float64(b.LogRate)-logRate, float64(b.LogShape)-logShape)
}
