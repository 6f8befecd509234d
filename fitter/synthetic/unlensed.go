package synthetic

import (
	"math"
	"math/rand/v2"

	"github.com/snblend/snblend/fitter/internal/census"
	"github.com/snblend/snblend/lightcurve"
)

// UnlensedPeak returns the mean and the standard deviation of the apparent AB magnitude at
// which a class peaks in a band, at a redshift, without a lens and without extra dust. It
// reports false for a class that is not among [Classes], or a band that is unknown.
func UnlensedPeak(class string, band lightcurve.Band, redshift float64) (mean, sd float64, ok bool) {
	kinds := supernovae([]string{class})
	if len(kinds) == 0 || band.Wavelength() == 0 || !(redshift > 0) {
		return 0, 0, false
	}
	var shares, absolute, squares float64
	for _, part := range census.Demographies[class].Luminosity {
		shares += part.Share
		absolute += part.Share * part.Mag
		squares += part.Share * (part.Mag*part.Mag + part.SD*part.SD)
	}
	absolute /= shares

	// A variety of 0 gives the class's mean member, whatever the random numbers.
	member := kinds[0].Draw(0, rand.New(rand.NewPCG(0, 0)))
	curve := Supernova{Redshift: redshift, AbsoluteMag: absolute, member: member}.LightCurve(band)
	peak := 0.0
	for day := -60.0; day < 100; day++ {
		peak = max(peak, curve(day))
	}
	return lightcurve.Magnitude(peak), math.Sqrt(squares/shares - absolute*absolute), peak > 0
}
