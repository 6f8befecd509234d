package fitter

import (
	"slices"
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/snblend/snblend/fitter/internal/census"
	"github.com/snblend/snblend/fitter/internal/population"
	"github.com/snblend/snblend/lightcurve"
)

// view is a class in one range of redshifts, as seen in one set of bands. It is read-only.
type view struct {
	shape *population.Shape
	prior *population.Prior
	cell  *census.Cell // nil if the class has no demography
}

// viewsKey holds all that the views depend on.
type viewsKey struct {
	added  *AddedClasses
	bands  [population.MaxBands]lightcurve.Band
	survey census.Survey
	spread population.Spread
}

// maxBandSets bounds the sets of bands whose views are kept, at about 0.2 MB a set. The two
// surveys have 70 sets by themselves, and about 1,000 when their points are joined.
const maxBandSets = 96

// viewCache holds, for the sets of bands last seen, a function that builds their views once.
var viewCache, _ = lru.New[viewsKey, func() [][]*view](maxBandSets) // it fails only for a size below 1

// views returns the views of each of [Population.classes], from its nearest range of
// redshifts to its furthest. Building them takes a few milliseconds.
func (p Population) views(bands []lightcurve.Band, survey census.Survey) [][]*view {
	key := viewsKey{added: p.Added, survey: survey, spread: population.Spread{Scatter: p.ScatterSD, Dust: p.DustSD}}
	copy(key.bands[:], bands)
	build, cached := viewCache.Get(key)
	if !cached {
		build = sync.OnceValue(func() [][]*view {
			return mapped(p.classes(), func(c *class) []*view { return c.views(bands, survey, key.spread) })
		})
		viewCache.Add(key, build)
	}
	return build()
}

func (c *class) views(bands []lightcurve.Band, survey census.Survey, spread population.Spread) []*view {
	spread.Redshift = c.step
	views := make([]*view, c.ranges())
	for number := range views {
		near, middle, far := c.redshift(number, 0), c.redshift(number, 0.5), c.redshift(number, 1)
		v := &view{
			shape: c.shape(number, bands, survey.Instrument),
			prior: population.NewPrior(c.Class, survey.Instrument, bands, middle, spread),
		}
		if c.demography != nil {
			v.cell = census.NewCell(c.Class, c.demography, survey, bands, near, far)
		}
		views[number] = v
	}
	return views
}

// shapes holds a *population.Shape for each shapeKey. They are few, and dear to build.
var shapes sync.Map

type shapeKey struct {
	class      *class
	number     int // of the range of redshifts
	instrument population.Instrument
	bands      int // how many are projected
}

// shape spends the variations on g, r and i alone if no other band was observed.
func (c *class) shape(number int, observed []lightcurve.Band, in population.Instrument) *population.Shape {
	bands := []lightcurve.Band{lightcurve.G, lightcurve.R, lightcurve.I}
	switch {
	case slices.ContainsFunc(observed, func(b lightcurve.Band) bool { return b.Survey() != "" }):
		bands = in.JointBands()
	case slices.ContainsFunc(observed, func(b lightcurve.Band) bool { return !slices.Contains(bands, b) }):
		bands = lightcurve.AllBands()
	}
	key := shapeKey{class: c, number: number, instrument: in, bands: len(bands)}
	shape, cached := shapes.Load(key)
	if !cached {
		shape, _ = shapes.LoadOrStore(key, c.Project(in, bands, c.redshift(number, 0.5), c.step))
	}
	return shape.(*population.Shape)
}
