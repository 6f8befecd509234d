package followup

import (
	"math"
	"time"

	"gonum.org/v1/gonum/spatial/r3"
)

// The positions here are the low-precision ones of the Astronomical Almanac, good to
// 0.01 degrees for the sun and 0.3 for the moon. They leave out refraction, and the
// minute between the scales of time. Vectors are equatorial, for the equinox of the date.

const (
	degree = math.Pi / 180
	// j2000 is the MJD of the epoch J2000.0.
	j2000          = 51544.5
	daysPerCentury = 36525
)

// MJD returns a moment as a modified Julian date.
func MJD(t time.Time) float64 {
	const unixEpoch = 40587
	return unixEpoch + float64(t.UnixMilli())/86400e3
}

// direction takes degrees.
func direction(longitude, latitude float64) r3.Vec {
	sinLon, cosLon := math.Sincos(longitude * degree)
	sinLat, cosLat := math.Sincos(latitude * degree)
	return r3.Vec{X: cosLat * cosLon, Y: cosLat * sinLon, Z: sinLat}
}

// angle is that between two vectors, in degrees.
func angle(a, b r3.Vec) float64 { return math.Atan2(r3.Norm(r3.Cross(a, b)), r3.Dot(a, b)) / degree }

func obliquity(mjd float64) float64 { return (23.439 - 4e-7*(mjd-j2000)) * degree }

func fromEcliptic(v r3.Vec, mjd float64) r3.Vec { return r3.Rotate(v, obliquity(mjd), r3.Vec{X: 1}) }

// precessed turns an ICRS position, in degrees, about the pole of the ecliptic.
func precessed(ra, dec, mjd float64) r3.Vec {
	const perCentury = 1.397 * degree
	pole := fromEcliptic(r3.Vec{Z: 1}, j2000)
	return r3.Rotate(direction(ra, dec), perCentury*(mjd-j2000)/daysPerCentury, pole)
}

// zenith has the local sidereal time for its right ascension.
func (s Site) zenith(mjd float64) r3.Vec {
	greenwich := 280.46061837 + 360.98564736629*(mjd-j2000)
	return direction(math.Mod(greenwich, 360)+s.Longitude, s.Latitude)
}

// altitude is in degrees.
func (s Site) altitude(of r3.Vec, mjd float64) float64 { return 90 - angle(of, s.zenith(mjd)) }

func sun(mjd float64) r3.Vec {
	days := mjd - j2000
	anomaly := (357.528 + 0.9856003*days) * degree
	longitude := 280.460 + 0.9856474*days + 1.915*math.Sin(anomaly) + 0.020*math.Sin(2*anomaly)
	return fromEcliptic(direction(longitude, 0), mjd)
}

// wave is amplitude * sin(phase + rate * centuries), all in degrees.
type wave struct{ amplitude, phase, rate float64 }

var (
	moonLongitude = []wave{
		{amplitude: 6.29, phase: 135.0, rate: 477198.87}, {amplitude: -1.27, phase: 259.3, rate: -413335.36},
		{amplitude: 0.66, phase: 235.7, rate: 890534.22}, {amplitude: 0.21, phase: 269.9, rate: 954397.74},
		{amplitude: -0.19, phase: 357.5, rate: 35999.05}, {amplitude: -0.11, phase: 186.5, rate: 966404.03},
	}
	moonLatitude = []wave{
		{amplitude: 5.13, phase: 93.3, rate: 483202.02}, {amplitude: 0.28, phase: 228.2, rate: 960400.89},
		{amplitude: -0.28, phase: 318.3, rate: 6003.15}, {amplitude: -0.17, phase: 217.6, rate: -407332.21},
	}
)

// moon returns the moon's place from the earth's centre, in radii of the earth. Its distance is
// taken to be the mean, which is wrong by at most 0.07 degrees of parallax.
func moon(mjd float64) r3.Vec {
	const distance = 60.3
	centuries := (mjd - j2000) / daysPerCentury
	sum := func(waves []wave) (total float64) {
		for _, w := range waves {
			total += w.amplitude * math.Sin((w.phase+w.rate*centuries)*degree)
		}
		return total
	}
	longitude := 218.32 + 481267.881*centuries + sum(moonLongitude)
	return r3.Scale(distance, fromEcliptic(direction(longitude, sum(moonLatitude)), mjd))
}

// moonFrom allows for the parallax, which is up to a degree.
func (s Site) moonFrom(mjd float64) r3.Vec { return r3.Sub(moon(mjd), s.zenith(mjd)) }

// moonLit is the illuminated share of the moon's disc.
func moonLit(mjd float64) float64 { return (1 - math.Cos(angle(sun(mjd), moon(mjd))*degree)) / 2 }
