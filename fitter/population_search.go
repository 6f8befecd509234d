package fitter

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/snblend/snblend/fitter/internal/population"
	"github.com/snblend/snblend/fitter/nuts"
	"github.com/snblend/snblend/lightcurve"
)

const (
	// giveUpDepth is how far below the highest peak an optimization must seem bound to end, to be
	// given up. The hypotheses' priors differ by less, or a lens would be certain.
	giveUpDepth = 30
	// sweepDepth is how far a peak must be below every hypothesis's best for the next range
	// of redshifts to be left out.
	sweepDepth = 6
	// These are the rough posterior widths of the two coordinates of the second image.
	logRatioScale, logitDelayScale = 0.15, 0.1
	// fullPairs is the number of distinct pairs of images that are tried in every class, unless
	// they are more than lesserPairDepth below the best single image.
	fullPairs, lesserPairDepth = 3, 3
	// populationDepth and populationModes bound the modes that are sampled.
	populationDepth, populationModes = 5.5, 28
)

// startingPeakTimes are in days from the brightest point, which on a plateau or beside a gap
// is far from the peak.
var startingPeakTimes = []float64{-45, -18, nearPeakTime, 10}

// widePeakTimes are those of the second, harder search for one image.
var widePeakTimes = []float64{-45, -20, 0, 15}

// nearPeakTime (days) is the start for a curve whose brightest point is near its peak.
const nearPeakTime = -3

// search finds the modes of both models, over every class and redshift.
func (p Population) search(ctx context.Context, d *Data) (*modelPair, error) {
	h, one, two := p.observe(d)
	one.startEachClass(startingPeakTimes)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	two.startPairs(one, fullPairs)
	// A missed one-image mode fakes a lens, so where two images lead, look again and harder.
	if two.best[shapeAlone] > one.best[shapeAlone] {
		one.startWidely()
	}
	h.one[0].modes, h.two.modes = one.modes(), two.modes()
	return h, ctx.Err()
}

// observe returns the two models without their modes, and a search for those of each model.
func (p Population) observe(d *Data) (h *modelPair, one, two *modeSearch) {
	// Real lenses have more unequal images than the test on shape looks for, and the
	// draws must cover both.
	wide := d.settings.Lens
	wide.LogMu.SD = max(wide.LogMu.SD, 1)
	h = &modelPair{photometry: p.Weigh(d), lens: wide.compile()}
	points := slices.Concat(d.Limits, h.photometry)
	s := p.newObjectData(d, points)
	s.track = d.track()
	h.one, h.two, h.oddsInputs = []part{{bands: s.obs.Bands}}, part{bands: s.obs.Bands}, newOddsInputs(d, s, points)
	views := p.views(s.obs.Bands, p.Sky.census(d.settings.Lens))
	return h, newModeSearch(p.models(s, views, nil), s.obs.Scales()), newModeSearch(p.models(s, views, h.lens), append(s.obs.Scales(), logRatioScale, logitDelayScale))
}

// newObjectData takes the limits and then the points as the likelihood sees them, and leaves out the positions.
func (p Population) newObjectData(d *Data, points lightcurve.Curve) *objectData {
	return &objectData{obs: population.Observe(points, d.peakOf(points)), galaxy: p.Sky.galaxy(d.Host), shapeLens: d.settings.Lens.compile()}
}

// peakOf returns the peak of points whose outliers have had their errors widened. The peak that
// places the window distrusts a point with no neighbour, and so is too faint in a sparse curve.
func (d *Data) peakOf(points lightcurve.Curve) lightcurve.Sample {
	peak := d.Bands[0].Peak
	for _, q := range points {
		peak.Flux = max(peak.Flux, q.Flux-q.FluxErr)
	}
	return peak
}

// modeSearch gathers the peaks of one model. Neighbouring redshifts have nearly the
// same peak, so it finds one for each class and follows it from range to range.
type modeSearch struct {
	byClass   [][]*populationModel
	optimizer *nuts.Optimizer
	peaks     []nuts.Peak
	highest   float64      // log density of the highest peak
	best      byHypothesis // the same under each hypothesis's prior
}

func newModeSearch(byClass [][]*populationModel, scales []float64) *modeSearch {
	return &modeSearch{byClass: byClass, optimizer: nuts.NewOptimizer(scales), highest: math.Inf(-1), best: impossible()}
}

// start is a starting point for the optimizer.
type start struct {
	peakTime, logStretch float64
	lens                 Draw
}

func (m *populationModel) coordinates(s start) []float64 {
	x := m.likelihood.Start(s.peakTime, s.logStretch, population.Second(s.lens))
	if m.lens != nil {
		m.shiftToBlend(x, s.lens, 1)
		x = append(x, m.lens.coordinates(s.lens)...)
	}
	return x
}

// withUsualStretch returns the coordinates of a start, with the model's most probable stretch for its own.
func (m *populationModel) withUsualStretch(s start) []float64 {
	s.logStretch = m.view.prior.LogStretch()
	return m.coordinates(s)
}

func startAt(p nuts.Peak) start {
	x, lens := modelOf(p).firstImage(p.X)
	return start{peakTime: x[population.PeakTime], logStretch: x[population.LogStretch], lens: lens}
}

func modelOf(p nuts.Peak) *populationModel { return p.Target.(*populationModel) }

// maximize gives up on what seems bound to end far below the highest peak.
func (s *modeSearch) maximize(target nuts.Target, x []float64) nuts.Peak {
	p := s.optimizer.MaximizeAbove(target, x, s.highest-giveUpDepth)
	s.highest = max(s.highest, p.LogDensity)
	return p
}

// keep records a peak, and returns its height under each hypothesis's prior.
func (s *modeSearch) keep(p nuts.Peak) byHypothesis {
	if math.IsInf(p.LogDensity, -1) {
		return impossible()
	}
	heights := modelOf(p).logWeights(p.X)
	for a := range heights {
		heights[a] += p.LogDensity
		s.best[a] = max(s.best[a], heights[a])
	}
	s.peaks, s.highest = append(s.peaks, p), max(s.highest, p.LogDensity)
	return heights
}

// sweep keeps a peak and follows it to lower and to higher redshifts, for as long as
// some hypothesis finds it near its best, or rising.
func (s *modeSearch) sweep(models []*populationModel, from nuts.Peak) {
	first := s.keep(from)
	for _, step := range []int{-1, 1} {
		last, lastHeights := from, first
		for i := slices.Index(models, modelOf(from)) + step; i >= 0 && i < len(models); i += step {
			next := s.optimizer.Resume(models[i], last.X, s.highest-giveUpDepth)
			heights := s.keep(next)
			promising := false
			for a, height := range heights {
				promising = promising || height > s.best[a]-sweepDepth || height > lastHeights[a]+1
			}
			farBelow := next.LogDensity < s.highest-giveUpDepth && next.LogDensity < last.LogDensity+1
			if !promising || farBelow {
				break
			}
			last, lastHeights = next, heights
		}
	}
}

// distinct returns the peaks within depth of the highest, leaving out
// those that are a higher one again, perhaps at another redshift.
func distinct(peaks []nuts.Peak, depth float64) (out []nuts.Peak) {
	for _, p := range nuts.Highest(peaks, depth, len(peaks)) {
		known := slices.ContainsFunc(out, func(q nuts.Peak) bool { return sameTimes(p, q) })
		if !known {
			out = append(out, p)
		}
	}
	return out
}

// sameTimes reports whether two peaks put their images at about the same dates.
func sameTimes(p, q nuts.Peak) bool {
	const tolerance = 4 // days
	a, b := startAt(p), startAt(q)
	return math.Abs(a.peakTime-b.peakTime) < tolerance && math.Abs(a.lens.Delay-b.lens.Delay) < tolerance
}

// bestStart returns the model in which a start has the highest density, the start with
// that model's usual stretch, and the density. It tries every second model.
func bestStart(models []*populationModel, from start) (best nuts.Peak) {
	best.LogDensity = math.Inf(-1)
	for i := 0; i < len(models); i += 2 {
		m := models[i]
		x := m.withUsualStretch(from)
		logp := m.LogDensity(x, nil)
		if i == 0 || logp > best.LogDensity {
			best = nuts.Peak{Target: m, X: x, LogDensity: logp}
		}
	}
	return best
}

// startEachClass optimizes from each peak time in each class.
func (s *modeSearch) startEachClass(peakTimes []float64) {
	for _, models := range s.byClass {
		var peaks []nuts.Peak
		for _, peakTime := range peakTimes {
			from := bestStart(models, start{peakTime: peakTime})
			peaks = append(peaks, s.maximize(from.Target, from.X))
		}
		for _, p := range distinct(peaks, sweepDepth) {
			s.sweep(models, p)
		}
	}
}

// leader returns the highest peak among the classes that accept takes.
func (s *modeSearch) leader(accept func(*class) bool) (best nuts.Peak, ok bool) {
	for _, p := range s.peaks {
		if accept(modelOf(p).class) && (!ok || p.LogDensity > best.LogDensity) {
			best, ok = p, true
		}
	}
	return best, ok
}

// startWidely optimizes from more peak times and stretches, never giving up, and follows
// whatever is higher than a class's best so far.
func (s *modeSearch) startWidely() {
	const logStretchStep = 0.5
	for _, models := range s.byClass {
		lead, ok := s.leader(func(c *class) bool { return c == models[0].class })
		if !ok {
			continue
		}
		m := modelOf(lead)
		var peaks []nuts.Peak
		for _, peakTime := range widePeakTimes {
			for _, offset := range []float64{-logStretchStep, logStretchStep} {
				from := start{peakTime: peakTime, logStretch: m.view.prior.LogStretch() + offset}
				peaks = append(peaks, s.optimizer.MaximizeAbove(m, m.coordinates(from), lead.LogDensity))
			}
		}
		for _, p := range nuts.Highest(peaks, 0, 1) {
			if p.LogDensity > lead.LogDensity+0.5 {
				s.sweep(models, p)
			}
		}
	}
}

// startingPairs returns two starts for each of a grid of delays, the shortest first. The
// brightest point, at time 0, may belong to either image.
func (p *lensPrior) startingPairs() (starts []start) {
	const delayStep = 11 // days; less than the width of a supernova's peak
	for _, delay := range p.delays(delayStep) {
		starts = append(starts,
			start{peakTime: -2, lens: Draw{Delay: delay, Mu: 0.6}},
			start{peakTime: 2 - delay, lens: Draw{Delay: delay, Mu: 1.4}})
	}
	return starts
}

// startPairs tries every delay for one or two classes, and then takes at most so many of
// the best pairs through every class.
func (s *modeSearch) startPairs(one *modeSearch, pairs int) {
	var peaks []nuts.Peak
	for _, models := range s.pairModels(one, pairs > 1) {
		for _, pair := range models[0].lens.startingPairs() {
			from := bestStart(models, pair)
			peaks = append(peaks, s.maximize(from.Target, from.X))
		}
	}
	for i, pair := range distinct(peaks, sweepDepth) {
		// Where one image is ahead, the lesser pairs matter little and are only kept.
		if i >= pairs || i > 0 && pair.LogDensity < one.highest-lesserPairDepth {
			s.keep(pair)
			continue
		}
		for _, models := range s.byClass {
			p := pair
			if models[0].class != modelOf(pair).class {
				from := bestStart(models, startAt(pair))
				p = s.maximize(from.Target, from.X)
			}
			s.sweep(models, p)
		}
	}
}

// pairModels returns the groups of models in which every delay is tried. The first is the
// nearer half of the first class, type Ia: what one image makes of a pair says little of
// its redshift. If more are asked for, the next is the model that suits one image best.
func (s *modeSearch) pairModels(one *modeSearch, more bool) [][]*populationModel {
	first := s.byClass[0]
	pairModels := [][]*populationModel{first[:(len(first)+3)/2]}
	others := slices.Concat(s.byClass[1:]...)
	lead, ok := one.leader(func(c *class) bool { return c != first[0].class && c.supernova() })
	for i, m := range others {
		// A class that does not occur gets no hint from one image.
		if m.class.demography == nil || more && ok && m.view == modelOf(lead).view {
			pairModels = append(pairModels, others[i:i+1])
		}
	}
	return pairModels
}

// modes returns the modes that some hypothesis needs, with the models' shares balanced.
func (s *modeSearch) modes() []nuts.Mode {
	// The peaks' widths are dear, so a first balance goes by their heights.
	const widthMargin = 2
	for i, added := range balance(s.peaks, mapped(s.peaks, func(p nuts.Peak) float64 { return p.LogDensity })) {
		s.peaks[i].LogDensity += added
	}
	likely := nuts.Highest(s.peaks, populationDepth+widthMargin, 2*populationModes)
	modes := s.optimizer.Modes(likely, math.Inf(1), len(likely))
	peaks := make([]nuts.Peak, len(modes))
	for i, m := range modes {
		peaks[i] = m.Peak
	}
	for i, added := range balance(peaks, mapped(modes, func(m nuts.Mode) float64 { return m.LogMass })) {
		modes[i].LogDensity += added
		modes[i].LogMass += added
	}
	slices.SortStableFunc(modes, func(a, b nuts.Mode) int { return cmp.Compare(b.LogMass, a.LogMass) })
	end := 0
	for end < min(populationModes, len(modes)) && modes[end].LogMass >= modes[0].LogMass-populationDepth {
		end++
	}
	return modes[:end]
}
