package census

import "github.com/snblend/snblend/fitter/internal/population"

// anySupernova stands for all unlensed supernovae together.
var anySupernova = Demography{
	Rate: 1.3e-4, Evolution: StarFormation, Hosts: Hosts{Mag: -19.5},
	Luminosity: []Luminosity{{Share: 0.995, Mag: -17.1, SD: 1.1}, {Share: 0.005, Mag: -19.5, SD: 1.1}},
}

// AnySupernova returns how many unlensed supernovae a day, of whatever colour and shape,
// peak at a flux, as a density in its log (nJy). The second rate is also a density in
// what is known of the galaxy.
func AnySupernova(logFlux float64, galaxy *Galaxy) (rate, withHost float64) {
	// In place of a K-correction, supernovae fade out as they shift into the ultraviolet.
	const fadePerRedshift = 1.0 // mag
	own := galaxy.ofHosts(anySupernova.Hosts)
	for i, s := range shells() {
		mag := (s.logFlux-logFlux)/population.LogFluxPerMag + referenceMag - fadePerRedshift*s.z
		density := 0.0
		for _, part := range anySupernova.Luminosity {
			density += part.Share * normal(mag, part.Mag, part.SD) / population.LogFluxPerMag
		}
		density *= anySupernova.perDay(s)
		rate += density
		withHost += density * own[i]
	}
	return rate, withHost
}
