package consumer

import (
	"math"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/lightcurve"
)

const (
	// minTemplateFlux (nJy, 23.9 mag) is the least that shows a source. On blank sky, real templates
	// scatter by some 300 nJy, ten times their stated error, which is therefore not used.
	minTemplateFlux = 1000
	// lensApertureLoss (mag) is how much fainter than a typical lens is a point source fitted at its
	// blended images: a de Vaucouleurs profile of half-light radius 0.7 arcsec, 0.2 arcsec from its
	// centre, in seeing of 0.8 arcsec.
	lensApertureLoss = 1.0
)

// lensColours are r less each band, roughly, for an elliptical galaxy at redshift 0.4. In u
// it is too faint to tell anything.
var lensColours = map[lightcurve.Band]float64{"g": -1.4, "r": 0, "i": 0.6, "z": 1.0, "y": 1.2}

// templateMag returns the template's magnitude at a detection, or nil if it shows no source.
func (r *rubinRow) templateMag() *float64 {
	if r.Template.Value < minTemplateFlux {
		return nil
	}
	return within(number{Value: lightcurve.Magnitude(r.Template.Value), Valid: true}, minMag, maxMag)
}

// templateGalaxy returns the galaxy that would give a template magnitude if it were a lens right
// under the transient. That is the case in which the magnitude matters: lenses have a narrow range
// of luminosities, and hosts so wide a one that it absorbs the error made for them.
func templateGalaxy(mag *float64, band lightcurve.Band) alert.Galaxy {
	colour, known := lensColours[band]
	if mag == nil || !known {
		return alert.Galaxy{}
	}
	const steps = 10 // in a magnitude; the estimate is no better
	total := math.Round((*mag+colour-lensApertureLoss)*steps) / steps
	return alert.Galaxy{Source: alert.Template, MagR: &total}
}
