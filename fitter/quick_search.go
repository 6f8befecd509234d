package fitter

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/snblend/snblend/fitter/nuts"
)

// The quick search's tolerance and depths are in natural logs.
const (
	// quickTolerance is the log density that may be left to gain when an optimization ends.
	quickTolerance = 0.05
	// quickGiveUpDepth is giveUpDepth for the quick search, and quickSweepDepth its sweepDepth.
	quickGiveUpDepth, quickSweepDepth = 15, 3
	// curvatureDepth is how far below the highest a peak still has its own curvature measured.
	curvatureDepth = 8
	// maxLeaders bounds the peaks that are measured again for one hypothesis.
	maxLeaders = 5
	// quickPairs is the number of starting pairs of images that are optimized.
	quickPairs = 3
	// A pair is tried in every class if its delay (days) is at least widePairDelay, and it
	// is no more than widePairDepth below the best single image.
	widePairDelay, widePairDepth = 10, 5
)

// quickSearch is a [modeSearch] with few starts and a loose tolerance, which also
// gives each peak its mass.
type quickSearch struct {
	*modeSearch
	// masses holds each peak as one draw, whose part in an evidence is its Laplace approximation.
	masses reweighted
	// logVolume is that of the last peak whose curvature was measured. The peaks of one
	// light curve are much alike in width, so it serves for the others.
	logVolume float64
	// logVolumes holds what each peak was given, and measured whether measureLeaders has replaced that.
	logVolumes []float64
	measured   []bool
}

func newQuickSearch(s *modeSearch) *quickSearch {
	s.optimizer.Tolerance = quickTolerance
	q := &quickSearch{modeSearch: s, logVolume: math.NaN()}
	const usualPeaks = 48 // growing a slice for each hypothesis, step by step, shows in a profile
	storage := make([]float64, usualPeaks*hypothesisCount)
	for a := range q.masses.logPart {
		q.masses.logPart[a] = storage[a*usualPeaks:][:0:usualPeaks]
	}
	return q
}

// optimize finds the peak above a start, and measures its curvature if it may matter.
func (s *quickSearch) optimize(from nuts.Peak) nuts.Peak {
	p := s.optimizer.MaximizeAbove(from.Target, from.X, s.highest-quickGiveUpDepth)
	if p.LogDensity > s.highest-curvatureDepth {
		s.logVolume = s.optimizer.MeasureCurvature(p)
	}
	s.highest = max(s.highest, p.LogDensity)
	return p
}

// knows reports whether a peak has been kept already, which would count its mass twice.
func (s *quickSearch) knows(p nuts.Peak) bool {
	return slices.ContainsFunc(s.peaks, func(q nuts.Peak) bool {
		return q.Target == p.Target && q.LogDensity > p.LogDensity-1 && sameTimes(p, q)
	})
}

// keep records a new peak, and returns its height under each hypothesis's prior.
func (s *quickSearch) keep(p nuts.Peak) byHypothesis {
	if math.IsInf(p.LogDensity, -1) || math.IsNaN(s.logVolume) {
		return impossible()
	}
	if s.knows(p) {
		return impossible()
	}
	heights := s.modeSearch.keep(p)
	s.logVolumes, s.measured = append(s.logVolumes, s.logVolume), append(s.measured, false)
	s.masses.draws = append(s.masses.draws, nuts.Draw{Target: p.Target, X: p.X})
	for a, height := range heights {
		s.masses.logPart[a] = append(s.masses.logPart[a], height+s.logVolume)
	}
	return heights
}

// heaviest returns the number of the peak with the most mass under a hypothesis. There must be a peak.
func (s *quickSearch) heaviest(a hypothesis) int { return floats.MaxIdx(s.masses.logPart[a]) }

// measureLeaders gives the heaviest peak under each hypothesis its own volume, until one that has
// it stays ahead. A peak often leads only because it borrowed the volume of a far broader one.
func (s *quickSearch) measureLeaders(hypotheses ...hypothesis) {
	for _, a := range hypotheses {
		for range maxLeaders {
			i := s.heaviest(a)
			if s.measured[i] {
				break
			}
			logVolume := s.optimizer.MeasureCurvature(s.peaks[i])
			for _, parts := range s.masses.logPart {
				parts[i] += logVolume - s.logVolumes[i]
			}
			s.logVolumes[i], s.measured[i] = logVolume, true
		}
	}
}

// sweep is [modeSearch.sweep] for the three hypotheses that a verdict depends on.
func (s *quickSearch) sweep(models []*populationModel, from nuts.Peak, depth float64) {
	first := s.keep(from)
	for _, step := range []int{-1, 1} {
		last, lastHeights := from, first
		for i := slices.Index(models, modelOf(from)) + step; i >= 0 && i < len(models); i += step {
			next := s.optimizer.Resume(models[i], last.X, s.highest-quickGiveUpDepth)
			heights := s.keep(next)
			rising := func(a hypothesis) bool { return heights[a] > lastHeights[a]+1 }
			matters := func(a hypothesis) bool { return rising(a) || heights[a] > s.best[a]-depth }
			promising := matters(shapeAlone) || matters(unlensedWithHost) || matters(lensedWithDrift)
			farBelow := next.LogDensity < s.highest-quickGiveUpDepth && next.LogDensity < last.LogDensity+1
			if !promising || farBelow {
				break
			}
			last, lastHeights = next, heights
		}
	}
}

// ranked returns the starts in one model, the one with the highest density first.
func (m *populationModel) ranked(starts []start) []nuts.Peak {
	peaks := mapped(starts, func(from start) nuts.Peak {
		x := m.withUsualStretch(from)
		return nuts.Peak{Target: m, X: x, LogDensity: m.LogDensity(x, nil)}
	})
	slices.SortStableFunc(peaks, func(a, b nuts.Peak) int { return cmp.Compare(b.LogDensity, a.LogDensity) })
	return peaks
}

// startEachClass optimizes from the best of a few peak times in each class.
func (s *quickSearch) startEachClass() {
	starts := mapped(startingPeakTimes, func(t float64) start { return start{peakTime: t} })
	for _, models := range s.byClass {
		m := modelOf(bestStart(models, start{peakTime: nearPeakTime}))
		s.sweep(models, s.optimize(m.ranked(starts)[0]), quickSweepDepth)
	}
}

// startFarAway optimizes in one distant range of redshifts of each class of supernova, from the
// best peak time so far. A lens's source is far away, and its peak may not be joined to that
// of a near supernova.
func (s *quickSearch) startFarAway() {
	best := startAt(s.peaks[s.heaviest(shapeAlone)])
	for _, models := range s.byClass {
		m := models[len(models)*3/5]
		if m.class.supernova() {
			x := m.withUsualStretch(best)
			s.follow(models, nuts.Peak{Target: m, X: x}, curvatureDepth)
		}
	}
}

// follow optimizes from a start in one of the models, and sweeps from a new peak that is within depth of the highest.
func (s *quickSearch) follow(models []*populationModel, from nuts.Peak, depth float64) {
	p := s.optimizer.MaximizeAbove(from.Target, from.X, s.highest-2*depth)
	if p.LogDensity > s.highest-depth && !s.knows(p) {
		s.logVolume = s.optimizer.MeasureCurvature(p)
		s.sweep(models, p, quickSweepDepth)
	}
}

// startEachRange optimizes in every second range of redshifts of each class of supernova.
func (s *quickSearch) startEachRange() {
	starts := mapped(startingPeakTimes, func(t float64) start { return start{peakTime: t} })
	for _, models := range s.byClass {
		for i := 1; i < len(models) && models[i].class.supernova(); i += 2 {
			for _, from := range models[i].ranked(starts)[:2] {
				s.follow(models, from, quickGiveUpDepth)
			}
		}
	}
}

// startPairs looks for two images in three ways.
func (s *quickSearch) startPairs(one *quickSearch) {
	typeIa := s.pairModels(one.modeSearch, false)[0]
	starts := typeIa[0].lens.startingPairs()

	// Most pairs that can be told from one image are of type Ia, so the best few starts are tried there.
	ranked := modelOf(bestStart(typeIa, starts[0])).ranked(starts)
	pairs := mapped(ranked[:min(quickPairs, len(ranked))], func(from nuts.Peak) nuts.Peak { return s.maximize(from.Target, from.X) })
	for _, best := range nuts.Highest(pairs, 0, 1) {
		s.logVolume = s.optimizer.MeasureCurvature(best)
		// A pair's best redshift may lie far from where it was found, across a shallow dip.
		s.sweep(s.byClass[0], best, sweepDepth)
	}

	// Most lenses are a close pair, of the class and redshift that a lens with one image prefers.
	lensed := one.peaks[one.heaviest(lensedWithDrift)]
	for _, models := range s.byClass {
		i := slices.IndexFunc(models, func(m *populationModel) bool { return m.view == modelOf(lensed).view })
		if i < 0 {
			continue
		}
		from := startAt(lensed)
		from.lens = starts[0].lens
		from.peakTime -= from.lens.Delay * from.lens.Mu / (1 + from.lens.Mu) // keeps the light's mean time
		s.sweep(models, s.optimize(nuts.Peak{Target: models[i], X: models[i].coordinates(from)}), quickSweepDepth)
		if models[0].class != typeIa[0].class {
			wide := models[i].ranked(starts[min(2, len(starts)-1):])[0]
			pairs = append(pairs, s.maximize(wide.Target, wide.X))
		}
	}

	// A wide pair that comes near one image may overtake it in another class.
	pairs = slices.DeleteFunc(pairs, func(p nuts.Peak) bool {
		return startAt(p).lens.Delay < widePairDelay || p.LogDensity < one.highest-widePairDepth
	})
	for _, best := range nuts.Highest(pairs, 0, 1) {
		for _, models := range s.byClass[1:] {
			s.sweep(models, s.optimize(bestStart(models, startAt(best))), quickSweepDepth)
		}
	}
}

// startEachDelay optimizes from every starting pair in the model of the best pair so far, and
// takes the best few that differ through every class.
func (s *quickSearch) startEachDelay() {
	m := modelOf(s.peaks[s.heaviest(shapeAlone)])
	pairs := mapped(m.ranked(m.lens.startingPairs()), func(from nuts.Peak) nuts.Peak {
		return s.optimizer.MaximizeAbove(m, from.X, s.highest-quickGiveUpDepth)
	})
	pairs = distinct(pairs, sweepDepth)
	for _, pair := range pairs[:min(fullPairs, len(pairs))] {
		for _, models := range s.byClass {
			from := pair
			if models[0].class != m.class {
				from = bestStart(models, startAt(pair))
			}
			s.follow(models, from, curvatureDepth)
		}
	}
}
