package population

import (
	"math"
	"sort"
)

// A surface is a cubic B-spline in phase, and linear in log wavelength.
const (
	FirstPhase = -28.0 // rest-frame days from the peak; flux is zero before it
	PhaseStep  = 4.0
	// Phases counts the free coefficients along phase. Three more, before them, are zero.
	Phases = 34
	// pieces counts the cubics. The last coefficient is repeated, so that the
	// curve levels off smoothly: a peak on a kink would seem to have no width.
	pieces = Phases + 2
	// Wavelengths counts the knots along wavelength.
	Wavelengths = 12
	// Size is the number of coefficients of a surface, phase running fastest.
	Size = Phases * Wavelengths
)

// knots are in nm, in the rest frame.
var knots = [Wavelengths]float64{150, 200, 250, 300, 345, 395, 450, 510, 580, 660, 770, 920}

// Knot is the wavelength of knot w.
func Knot(w int) float64 { return knots[w] }

// Phase is the phase at which coefficient p counts most.
func Phase(p int) float64 { return FirstPhase + PhaseStep*float64(p+2) }

// Between returns the knot below a wavelength and the weight of the one above.
// Beyond the outer knots the surface is constant.
func Between(wavelength float64) (w int, above float64) {
	w = min(max(sort.SearchFloat64s(knots[:], wavelength)-1, 0), Wavelengths-2)
	return w, min(max(math.Log(wavelength/knots[w])/math.Log(knots[w+1]/knots[w]), 0), 1)
}

// Locate returns the spline piece that holds a phase, and the place within it.
// Outside the spline it returns the nearer end, where the derivative is zero.
func Locate(phase float64) (piece int, at float64) {
	u := (phase - FirstPhase) * (1.0 / PhaseStep)
	switch {
	case u >= pieces:
		return pieces - 1, 1
	case u > 0:
		return int(u), u - float64(int(u))
	}
	return 0, 0
}

// coefficient returns the number of the i-th of a piece's four, which is negative for a zero.
func coefficient(piece, i int) int { return min(piece-3+i, Phases-1) }

// bSpline[power][i] turns the i-th coefficient into the piece's polynomial.
var bSpline = [4][4]float64{
	{1.0 / 6, 4.0 / 6, 1.0 / 6, 0},
	{-0.5, 0, 0.5, 0},
	{0.5, -1, 0.5, 0},
	{-1.0 / 6, 0.5, -0.5, 1.0 / 6},
}

// phaseBasis visits the coefficients that make a curve's value at one phase.
func phaseBasis(phase float64, visit func(p int, weight float64)) {
	piece, at := Locate(phase)
	for i := range 4 {
		p := coefficient(piece, i)
		if p >= 0 {
			visit(p, bSpline[0][i]+at*(bSpline[1][i]+at*(bSpline[2][i]+at*bSpline[3][i])))
		}
	}
}

// A spectrum, the log of the peak flux against wavelength, needs finer knots
// than a surface: at high redshift the colours come from its steep ultraviolet
// edge. Its knots are evenly spaced in log wavelength.
const (
	// SpectrumKnots counts the knots of a spectrum.
	SpectrumKnots = 31
	// StretchPlace is the place of the log stretch in [Class.Spectrum], after the knots.
	StretchPlace = SpectrumKnots

	bluestKnot   = 110.0 // nm, in the rest frame
	spectrumStep = 0.075 // in ln wavelength
)

// SpectrumKnot is the wavelength of a spectrum's knot k, in nm.
func SpectrumKnot(k int) float64 { return bluestKnot * math.Exp(spectrumStep*float64(k)) }

// spectrumBetween is [Between] for the knots of a spectrum.
func spectrumBetween(wavelength float64) (k int, above float64) {
	u := min(max(math.Log(wavelength/bluestKnot)/spectrumStep, 0), SpectrumKnots-1)
	k = min(int(u), SpectrumKnots-2)
	return k, u - float64(k)
}
