package fitter

import (
	"slices"

	"github.com/snblend/snblend/lightcurve"
)

// At interpolates values, which are one of a [BandCurve]'s series, at an MJD.
// It returns 0 outside the curve.
func (f *Fit) At(values []float64, mjd float64) float64 {
	i, exact := slices.BinarySearch(f.CurveMJD, mjd)
	switch {
	case i >= len(f.CurveMJD) || i >= len(values) || i == 0 && !exact:
		return 0
	case exact:
		return values[i]
	}
	return values[i-1] + (values[i]-values[i-1])*(mjd-f.CurveMJD[i-1])/(f.CurveMJD[i]-f.CurveMJD[i-1])
}

// Flux returns each image's flux in nJy at an MJD, from the two-image model's
// median curve. Both are 0 outside the curves, and in a band that was not fitted.
func (f *Fit) Flux(band lightcurve.Band, mjd float64) (first, second float64) {
	for _, c := range f.TwoImages.Curves {
		if c.Band == band {
			second = f.At(c.Second, mjd)
			return f.At(c.Median, mjd) - second, second
		}
	}
	return 0, 0
}
