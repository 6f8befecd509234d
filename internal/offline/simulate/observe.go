package simulate

import (
	"math"
	"math/rand/v2"

	"github.com/snblend/snblend/lightcurve"
)

// Each supernova is observed from before its first peak to after its last, in days.
const before, after = 35.0, 80.0

// noise (nJy) is that of a ZTF exposure whose 5-sigma limit is 20.5 mag.
var noise = lightcurve.Flux(20.5) / 5

// A detection's position is wrong by positionError arcsec over its signal-to-noise
// ratio, and by positionFloor however bright it is.
const positionError, positionFloor = 0.75, 0.04

// observe fills in the visits of a supernova whose first image peaks at an MJD.
func (o *Object) observe(s Settings, peak float64, rng *rand.Rand) {
	images := o.Source.Images
	curves := map[lightcurve.Band]func(float64) float64{
		lightcurve.G: o.Source.LightCurve(lightcurve.G), lightcurve.R: o.Source.LightCurve(lightcurve.R),
	}
	for date := math.Floor(peak - before); date < peak+images[len(images)-1].Delay+after; date += float64(s.Cadence) {
		if rng.Float64() < s.Weather {
			continue
		}
		dusk := date + 0.15 + 0.25*rng.Float64()
		for i, band := range []lightcurve.Band{lightcurve.G, lightcurve.R} {
			mjd := dusk + 0.04*float64(i)
			var flux, east, north float64
			for _, image := range images {
				own := image.Magnification * curves[band](mjd-peak-image.Delay)
				flux, east, north = flux+own, east+own*image.East, north+own*image.North
			}
			// The moon and the seeing move the sky's noise; calibration adds 1.5%.
			err := math.Hypot(noise*math.Exp(0.25*rng.NormFloat64()), 0.015*flux)
			p := visit(mjd, band, flux+err*rng.NormFloat64(), err)
			if detected(p) && flux > 0 {
				sd := math.Hypot(positionError*err/p.Flux, positionFloor)
				p.RA, p.Dec = o.offset(east/flux+sd*rng.NormFloat64(), north/flux+sd*rng.NormFloat64())
			}
			o.Visits = append(o.Visits, p)
		}
	}
}

// offset returns the position so many arcsec from the object's.
func (o *Object) offset(east, north float64) (ra, dec float64) {
	return math.Mod(o.RA+east/3600/math.Cos(o.Dec*math.Pi/180)+360, 360), o.Dec + north/3600
}

func visit(mjd float64, band lightcurve.Band, flux, err float64) lightcurve.Point {
	return lightcurve.Point{MJD: mjd, Band: band, Flux: flux, FluxErr: err, Kind: lightcurve.Forced, Exposure: int64(mjd * 1e6)}
}

func detected(p lightcurve.Point) bool { return p.Flux >= 5*p.FluxErr }
