package population

import (
	"math"

	"github.com/snblend/snblend/lightcurve"
)

// Passband is a filter, taken to be flat between the wavelengths (nm) at which
// its transmission is half of its greatest.
type Passband struct {
	Blue, Red float64
}

// Instrument names a set of passbands.
type Instrument string

// The instruments. ZTF borrows Rubin's passbands for those that it lacks.
const (
	ZTF   Instrument = "ztf"
	Rubin Instrument = "lsst"
)

var passbands = map[Instrument]map[lightcurve.Band]Passband{
	ZTF: {
		lightcurve.G: {Blue: 413, Red: 548}, lightcurve.R: {Blue: 564, Red: 721}, lightcurve.I: {Blue: 716, Red: 861},
	},
	Rubin: {
		lightcurve.U: {Blue: 336, Red: 398}, lightcurve.G: {Blue: 410, Red: 553}, lightcurve.R: {Blue: 554, Red: 689},
		lightcurve.I: {Blue: 691, Red: 817}, lightcurve.Z: {Blue: 817, Red: 921}, lightcurve.Y: {Blue: 922, Red: 1018},
	},
}

// JointBands lists the instrument's own bands, and then the other instrument's.
func (in Instrument) JointBands() []lightcurve.Band {
	ztf, rubin := []lightcurve.Band{lightcurve.G, lightcurve.R, lightcurve.I}, lightcurve.AllBands()
	own, other, survey := ztf, rubin, Rubin
	if in == Rubin {
		own, other, survey = rubin, ztf, ZTF
	}
	for _, band := range other {
		own = append(own, band.Of(string(survey)))
	}
	return own
}

// Passband returns the instrument's filter for a known band. A band that is qualified
// by a survey has that survey's filter.
func (in Instrument) Passband(band lightcurve.Band) Passband {
	if band.Survey() != "" {
		in, band = Instrument(band.Survey()), band.Letter()
	}
	p, ok := passbands[in][band]
	if ok {
		return p
	}
	return passbands[Rubin][band]
}

// Response says how a passband sees a class at one redshift, to first order
// about the class's mean spectrum.
type Response struct {
	// LogFlux is the log of the mean spectrum's average over the passband.
	LogFlux float64
	// Spectrum and Surface give each knot's share of the light in the passband.
	Spectrum [SpectrumKnots]float64
	Surface  [Wavelengths]float64
	// Extinction is the loss in ln flux to a unit of E(B-V) at the source.
	Extinction float64
}

// Respond integrates a mean spectrum over the passband, evenly in log
// wavelength as a photon counter does.
func (p Passband) Respond(spectrum []float64, redshift float64) Response {
	const samples = 12
	var r Response
	total := 0.0
	for i := range samples {
		wavelength := p.Blue * math.Pow(p.Red/p.Blue, (float64(i)+0.5)/samples) / (1 + redshift)
		k, above := spectrumBetween(wavelength)
		flux := math.Exp(spectrum[k]*(1-above) + spectrum[k+1]*above)
		r.Spectrum[k] += flux * (1 - above)
		r.Spectrum[k+1] += flux * above
		w, above := Between(wavelength)
		r.Surface[w] += flux * (1 - above)
		r.Surface[w+1] += flux * above
		r.Extinction += flux * extinction(wavelength)
		total += flux
	}
	for k := range r.Spectrum {
		r.Spectrum[k] /= total
	}
	for w := range r.Surface {
		r.Surface[w] /= total
	}
	r.Extinction /= total
	r.LogFlux = math.Log(total / samples)
	return r
}

// Basis visits the coefficients of a surface that make the passband's flux at one phase.
func (r *Response) Basis(phase float64, visit func(index int, weight float64)) {
	phaseBasis(phase, func(p int, weight float64) {
		for w, share := range r.Surface {
			if share > 0 {
				visit(w*Phases+p, weight*share)
			}
		}
	})
}

// LogFluxPerMag turns a difference of magnitudes into one of ln flux, but for its sign.
const LogFluxPerMag = 0.4 * math.Ln10

// extinction is the loss in ln flux to a unit of E(B-V): a power law with R_V = 3.1,
// which follows the Milky Way's curve to about 15% down to 150 nm.
func extinction(wavelength float64) float64 {
	return LogFluxPerMag * 3.1 * math.Pow(550/max(wavelength, 150), 1.1)
}
