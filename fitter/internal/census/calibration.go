package census

import (
	"math"

	"github.com/snblend/snblend/fitter/internal/population"
)

// Calibration corrects a class's rates for what its shapes get wrong. A few templates
// stand for all core-collapse supernovae, so one that is unlike them often fits another
// class or redshift better than its own, and such a misfit can pass for a lens.
//
// The values maximise the likelihood of the labels, lensed or not, on the tuning half of
// the simulated sky, with each supernova fitted by classes that had not seen its
// spectrum. They were then rounded.
type Calibration struct {
	// Peculiar is the share of all unlensed supernovae that look like this class at any
	// one of its redshifts, whatever their own type, redshift and brightness.
	Peculiar float64
	// The rate of lenses is multiplied by Weight ((1 + z) / (1 + pivotRedshift))^Tilt.
	Weight, Tilt float64
}

const (
	// pivotRedshift is about that of the median lens.
	pivotRedshift = 0.85
	// PeculiarPairs is the share of unlensed supernovae that look like some pair of images.
	PeculiarPairs = 0.004
	// pairWeight is the factor on the rate of lenses that show as a pair.
	pairWeight = 0.3
)

var calibrations = map[string]Calibration{
	"ia":       {Peculiar: 0.009, Weight: 1.5, Tilt: 1.5},
	"stripped": {Peculiar: 0.12, Weight: 30},
	"ii":       {Peculiar: 0.14, Weight: 2.5, Tilt: -3},
	"iin":      {Peculiar: 0.03, Weight: 2},
	"slsn":     {Peculiar: 0.02, Weight: 6},
}

// CalibrationOf leaves the rates of a class that it does not know as they are. So it does
// those of a class made of one odd template, which stands for nothing but itself.
func CalibrationOf(class *population.Class) Calibration {
	c, ok := calibrations[class.Name]
	if !ok || class.Templates == 1 && class.Examples == 0 {
		return Calibration{Peculiar: c.Peculiar, Weight: 1}
	}
	return c
}

func (c Calibration) factor(z float64) float64 {
	return c.Weight * math.Pow((1+z)/(1+pivotRedshift), c.Tilt)
}
