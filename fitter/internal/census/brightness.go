package census

import (
	"math"
	"sync"

	"github.com/snblend/snblend/fitter/internal/population"
)

// A source's level is the log of its luminosity over that of referenceMag, times
// its magnification. Its density is tabulated from faintestLevel up.
const (
	referenceMag  = -19.0
	faintestLevel = -11.0
	levelSteps    = 460
)

// levelDensity is the density of one level.
type levelDensity struct {
	// These are without a lens, with any lens, and with one that shows as one image.
	unlensed, magnified, asOneImage float64
	lensed                          [MagnificationBins]float64 // with a lens in each bin of magnification
}

// brightness tabulates the density of the level of one class.
type brightness struct {
	table [levelSteps]levelDensity
	// source is the density of the level before the lens's smooth part magnifies it:
	// the luminosity function, widened by microlensing.
	source [levelSteps]float64
}

type brightnessKey struct {
	demography *Demography
	lenses     *Lenses
	asOneImage [MagnificationBins]float64
	blur       int // in units of logStep / 2
}

var brightnesses sync.Map // of brightnessKey to *brightness

// brightnessOf returns the table for levels that are known to within a variance.
func brightnessOf(d *Demography, survey Survey, lenses *Lenses, variance float64) *brightness {
	key := brightnessKey{
		demography: d, lenses: lenses, asOneImage: survey.lensWeights(lenses, Pair{}),
		blur: int(math.Round(math.Sqrt(variance) / (logStep / 2))),
	}
	known, cached := brightnesses.Load(key)
	if cached {
		return known.(*brightness)
	}
	blur := float64(key.blur) * logStep / 2
	b := &brightness{}
	for i := range b.table {
		level := faintestLevel + logStep*float64(i)
		b.table[i].unlensed = levelDensityOf(d.Luminosity, level, blur)
		b.source[i] = levelDensityOf(d.Lensed, level, math.Hypot(blur, microlensing/math.Sqrt2))
	}
	for step, share := range lenses.Magnification {
		bin, shift := MagnificationBin(LogMagnification(step)), firstMagnification+step
		for i := shift; i < levelSteps; i++ {
			density := share * b.source[i-shift]
			b.table[i].lensed[bin] += density
			b.table[i].magnified += density
			b.table[i].asOneImage += key.asOneImage[bin] * density
		}
	}
	brightnesses.Store(key, b)
	return b
}

// levelDensityOf is a luminosity function at a level, blurred by a Gaussian.
func levelDensityOf(parts []Luminosity, level, blur float64) (density float64) {
	for _, part := range parts {
		mean := population.LogFluxPerMag * (referenceMag - part.Mag)
		density += part.Share * normal(level, mean, math.Hypot(population.LogFluxPerMag*part.SD, blur))
	}
	return density
}

// locate returns the step of the table below a level, and the weight of the one
// above. It reports false outside the table, where the density is zero.
func locate(level float64) (step int, above float64, ok bool) {
	u := (level - faintestLevel) / logStep
	if !(u >= 0 && u < levelSteps-1) {
		return 0, 0, false
	}
	return int(u), u - float64(int(u)), true
}
