package fitter

import (
	"math"
	"slices"
	"sync"

	"github.com/snblend/snblend/fitter/internal/census"
	"github.com/snblend/snblend/fitter/internal/population"
)

// class joins what a kind of transient looks like to how often it occurs.
type class struct {
	*population.Class
	demography *census.Demography // nil for a class that only the test on shape knows
	// step is the width of the class's ranges of redshift, in ln(1 + z). Only type Ia
	// is uniform enough for narrow ones to matter. A class with no step was learned
	// in the observer's frame.
	step float64
	// minDelay (days) is the shortest delay that the class's own bumps do not mimic.
	minDelay float64
}

const (
	narrowStep = 0.1
	wideStep   = 0.2
)

var builtInClasses = sync.OnceValue(func() []*class {
	classes := []*class{}
	for _, learned := range population.Classes() {
		c := &class{Class: learned, demography: census.Demographies[learned.Name], step: wideStep}
		switch c.Name {
		case "ia":
			c.step = narrowStep
		case "outburst", "other":
			c.step = 0
		case "distorted":
			c.step, c.minDelay = 0, 17
		}
		classes = append(classes, c)
	}
	return classes
})

func (p Population) classes() []*class {
	if p.Added == nil {
		return builtInClasses()
	}
	return slices.Concat(builtInClasses(), p.Added.classes)
}

func (c *class) supernova() bool { return c.demography != nil && c.demography.Supernova }

// peculiarShare is that of all unlensed supernovae which look like so many images of the class.
func (c *class) peculiarShare(images int) float64 {
	const calibratedClasses = 5
	share := census.CalibrationOf(c.Class).Peculiar
	if images == 2 && share > 0 {
		share = census.PeculiarPairs / calibratedClasses
	}
	return share * c.Share
}

// ranges counts the class's ranges of redshift.
func (c *class) ranges() int {
	if c.step == 0 {
		return 1
	}
	return int(math.Round(math.Log1p(c.demography.MaxRedshift) / c.step))
}

// redshift returns that at a place, from 0 to 1, in the range of this number.
func (c *class) redshift(number int, place float64) float64 {
	return math.Expm1(c.step * (float64(number) + place))
}

// shares returns each class's share of the prior in the test on shape alone.
func (c Classes) shares(classes []*class, images int) []float64 {
	named := map[string]float64{"ia": c.Ia, "distorted": c.Distorted, "stripped": c.Stripped, "ii": c.II}
	isOther := func(k *class) bool {
		_, isNamed := named[k.Name]
		return !isNamed && (images == 1 || k.supernova())
	}
	others := 0.0
	for _, k := range classes {
		if isOther(k) {
			others += k.Share
		}
	}
	shares := make([]float64, len(classes))
	for i, k := range classes {
		shares[i] = k.Share * named[k.Name] / c.total()
		if isOther(k) {
			shares[i] = k.Share * c.Other / others / c.total()
		}
	}
	return shares
}

// redshiftShare is the part of a class's share that falls in one of its ranges.
func (c Classes) redshiftShare(k *class, number int) float64 {
	if k.step == 0 {
		return 1
	}
	end := min(math.Log1p(c.MaxRedshift), k.step*float64(k.ranges()))
	return min(max(end-k.step*float64(number), 0), k.step) / end
}
