package main

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/snblend/snblend/fitter/internal/census"
	"github.com/snblend/snblend/fitter/internal/population"
)

// catalogueLimit is the i magnitude at which the mock catalogue stops, for a
// system's brightest image.
const catalogueLimit = 22.6

// system is one mock lens.
type system struct {
	images     []census.Image // by delay
	separation float64        // arcsec
	brightest  float64        // magnification of the brightest image
	needed     float64        // magnification that brings its source into the catalogue
	weight     float64
}

// learnLenses returns the lenses that stay blended in each instrument.
func learnLenses(path string) (map[population.Instrument]census.Lenses, error) {
	rows, err := readCSV(path)
	if err != nil {
		return nil, err
	}
	column := func(name string) int { return slices.Index(rows[0], name) }
	var systems []*system
	byName := map[string]*system{}
	for _, row := range rows[1:] {
		values := numbers(row)
		s := byName[row[0]]
		if s == nil {
			s = &system{separation: values[column("separation")], needed: math.Pow(10, 0.4*(values[column("mag_i")]-catalogueLimit))}
			systems, byName[row[0]] = append(systems, s), s
		}
		s.images = append(s.images, census.Image{Delay: values[column("delay")], Magnification: values[column("mu")]})
		s.brightest = max(s.brightest, values[column("mu")])
	}
	for _, s := range systems {
		slices.SortFunc(s.images, func(a, b census.Image) int { return cmp.Compare(a.Delay, b.Delay) })
	}
	undoSelection(systems)
	return map[population.Instrument]census.Lenses{population.ZTF: describe(systems, 2), population.Rubin: describe(systems, 1)}, nil
}

// undoSelection weighs each system by the inverse of the share of sources that its
// magnification would bring into the catalogue, which favours high magnifications.
// That share is the C- estimate of Lynden-Bell (1971) for truncated samples.
func undoSelection(systems []*system) {
	const leastAtRisk = 10 // fewer make the product too noisy
	for _, s := range systems {
		s.weight = 1
	}
	for _, edge := range systems {
		atRisk := 0.0
		for _, s := range systems {
			if s.needed <= edge.needed && s.brightest >= edge.needed {
				atRisk++
			}
		}
		for _, s := range systems {
			if atRisk >= leastAtRisk && s.brightest < edge.needed {
				s.weight /= 1 - 1/atRisk
			}
		}
	}
}

// describe summarises the systems up to a separation in arcsec.
func describe(systems []*system, separation float64) census.Lenses {
	// The kernel on ln magnification widens where the systems thin out.
	kernel := func(logMagnification float64) float64 { return 0.08 + 0.06*(logMagnification-math.Ln2) }
	type pair struct{ logDelay, logRatio, weight float64 }
	var lenses census.Lenses
	var all [census.MagnificationBins]float64
	var pairs [census.MagnificationBins][]pair
	lenses.Magnification = make([]float64, census.MagnificationSteps)
	for _, s := range systems {
		if s.separation > separation {
			continue
		}
		total := 0.0
		for _, image := range s.images {
			total += image.Magnification
		}
		logTotal := math.Log(total)
		for i := range lenses.Magnification {
			z := (census.LogMagnification(i) - logTotal) / kernel(logTotal)
			lenses.Magnification[i] += s.weight * math.Exp(-z*z/2) / kernel(logTotal)
		}
		bin := census.MagnificationBin(logTotal)
		all[bin] += s.weight
		delay, ratio := census.AsPair(s.images)
		if delay >= census.ShortestDelay {
			pairs[bin] = append(pairs[bin], pair{logDelay: math.Log(delay), logRatio: math.Log(ratio), weight: s.weight})
		}
	}
	floats.Scale(1/floats.Sum(lenses.Magnification), lenses.Magnification)
	for i, share := range lenses.Magnification {
		lenses.Magnification[i] = float64(float32(share))
	}
	for bin, list := range pairs {
		var delays, ratios, weights []float64
		for _, p := range list {
			delays, ratios, weights = append(delays, p.logDelay), append(ratios, p.logRatio), append(weights, p.weight)
		}
		b := &lenses.Pairs[bin]
		b.Share = floats.Sum(weights) / all[bin]
		b.LogDelay, b.LogDelaySD = stat.PopMeanStdDev(delays, weights)
		b.LogRatio, b.LogRatioSD = stat.PopMeanStdDev(ratios, weights)
	}
	return lenses
}
