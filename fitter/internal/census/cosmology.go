package census

import (
	"math"
	"sync"

	"github.com/snblend/snblend/fitter/internal/population"
	"github.com/snblend/snblend/lightcurve"
)

// The universe is flat, with H0 = 70 km/s/Mpc and a matter density of 0.3.
const (
	hubbleDistance = 299792.458 / 70 // Mpc
	matterDensity  = 0.3
)

// comovingDistance (Mpc) integrates by Simpson's rule, good to 1e-5 out to z = 4.
func comovingDistance(z float64) float64 {
	const steps = 32
	sum := 0.0
	for i := range steps + 1 {
		weight := float64(2 + 2*(i%2))
		if i == 0 || i == steps {
			weight = 1
		}
		sum += weight / math.Sqrt(matterDensity*math.Pow(1+z*float64(i)/steps, 3)+1-matterDensity)
	}
	return hubbleDistance * sum * z / (3 * steps)
}

// DistanceModulus is apparent less absolute magnitude, without a K-correction.
func DistanceModulus(z float64) float64 { return 25 + 5*math.Log10((1+z)*comovingDistance(z)) }

// LogFlux is the log of the flux in nJy of a source of absolute AB magnitude mag, seen
// at redshift z at the wavelength into which that magnitude's is shifted.
func LogFlux(mag, z float64) float64 {
	return population.LogFluxPerMag*(lightcurve.ZeroPoint-mag-DistanceModulus(z)) + math.Log1p(z)
}

// shell is a thin slice of redshift.
type shell struct {
	z, near, far float64 // its middle and its ends
	distance     float64 // comoving, Mpc
	thickness    float64 // comoving, Mpc
	modulus      float64
	logFlux      float64 // of a source of referenceMag
}

// MaxRedshift is where the census ends.
const MaxRedshift = 3.5

// shells are thin enough that a type Ia's brightness, colours and stretch change
// by less than their spread from one to the next.
var shells = sync.OnceValue(func() (all []shell) {
	const nearest, stepInLogZ, stepInLog1pZ = 0.001, 0.08, 0.016
	for near := nearest; near < MaxRedshift; {
		far := near + min(stepInLogZ*near, stepInLog1pZ*(1+near))
		z := (near + far) / 2
		all = append(all, shell{
			z: z, near: near, far: far, modulus: DistanceModulus(z), logFlux: LogFlux(referenceMag, z),
			distance: comovingDistance(z), thickness: comovingDistance(far) - comovingDistance(near),
		})
		near = far
	}
	return all
})

func normal(x, mean, sd float64) float64 {
	z := (x - mean) / sd
	return math.Exp(-z*z/2) / (sd * math.Sqrt(2*math.Pi))
}

func normalBelow(x, mean, sd float64) float64 { return math.Erfc((mean-x)/(sd*math.Sqrt2)) / 2 }

// student is the density of a Student-t law with five degrees of freedom.
func student(x, centre, scale float64) float64 {
	z := (x - centre) / scale
	base := 1 + z*z/5
	return 8 / (3 * math.Pi * math.Sqrt(5)) / (scale * base * base * base)
}
