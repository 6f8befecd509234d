package census

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/snblend/snblend/fitter/internal/population"
)

// These functions propose sources for a simulation. Each returns a weight with its draw,
// so that draws taken in proportion to their weights follow the census.

// ProposeRedshift returns a redshift, and a weight in proportion to the class's rate
// there. With a survey, that is the rate of its blended lenses.
func (d *Demography) ProposeRedshift(lensedIn *Survey, rng *rand.Rand) (z, weight float64) {
	s := shells()[rng.IntN(len(shells()))]
	if s.z > d.MaxRedshift {
		return s.z, 0
	}
	weight = d.perDay(s)
	if lensedIn != nil {
		weight *= lensedIn.lensedShare(s)
	}
	return s.near + rng.Float64()*(s.far-s.near), weight
}

// MagDensity is the luminosity function, of unlensed or of lensed sources, at an absolute magnitude.
func (d *Demography) MagDensity(mag float64, lensed bool) float64 {
	parts := d.Luminosity
	if lensed {
		parts = d.Lensed
	}
	return levelDensityOf(parts, population.LogFluxPerMag*(referenceMag-mag), 0) * population.LogFluxPerMag
}

// DrawReddening returns an E(B-V) beyond the class's own.
func (d *Demography) DrawReddening(rng *rand.Rand) float64 {
	u := rng.Float64()
	for step, reddening := range dustSteps {
		u -= d.dustShare(step)
		if u < 0 {
			return reddening
		}
	}
	return 0
}

// ProposeLens returns a total magnification, and the pair of images that the lens looks
// like, whose delay lies within the survey's bounds.
func (s Survey) ProposeLens(rng *rand.Rand) (magnification float64, pair Pair, weight float64) {
	lenses := lensesByInstrument()[s.Instrument]
	step := rng.IntN(MagnificationSteps)
	logMagnification := LogMagnification(step) + logStep*(rng.Float64()-0.5)
	pairs := lenses.Pairs[MagnificationBin(LogMagnification(step))]
	// Half of the proposals are too short to show, if the bounds allow that.
	weight = 2 * lenses.Magnification[step]
	if rng.IntN(2) == 0 {
		const ratioSD = 0.4 // the close images of a highly magnified source are much alike
		longest := min(ShortestDelay, s.MaxDelay)
		pair = Pair{Delay: s.MinDelay + (longest-s.MinDelay)*rng.Float64(), Mu: math.Exp(ratioSD * rng.NormFloat64())}
		if s.MinDelay >= ShortestDelay {
			return 0, pair, 0
		}
		return math.Exp(logMagnification), pair, weight * (1 - pairs.Share)
	}
	shortest := max(ShortestDelay, s.MinDelay)
	if s.MaxDelay < shortest {
		return 0, pair, 0
	}
	logDelay := math.Log(shortest) + math.Log(s.MaxDelay/shortest)*rng.Float64()
	pair = Pair{Delay: math.Exp(logDelay), Mu: math.Exp(pairs.LogRatio + pairs.LogRatioSD*rng.NormFloat64())}
	span := max(math.Log(s.MaxDelay/shortest), logStep)
	return math.Exp(logMagnification), pair, weight * pairs.Share * span * normal(logDelay, pairs.LogDelay, pairs.LogDelaySD)
}

// DrawGalaxy returns the galaxy of a supernova: its lens, or else its own.
func (d *Demography) DrawGalaxy(z float64, lensed bool, in population.Instrument, rng *rand.Rand) Entry {
	const redshiftError = 0.02 // in z / (1 + z)
	mag := d.Hosts.Mag + hostMagSD*rng.NormFloat64()
	offset := hostOffset(mag, comovingDistance(z)/(1+z)) * math.Exp(hostOffsetSD*rng.NormFloat64())
	if lensed {
		// The median of five even draws has the density 30 x^2 (1 - x)^2.
		fractions := []float64{rng.Float64(), rng.Float64(), rng.Float64(), rng.Float64(), rng.Float64()}
		slices.Sort(fractions)
		distance := fractions[2] * comovingDistance(z)
		z = shells()[sort.Search(len(shells())-1, func(i int) bool { return shells()[i].distance >= distance })].z
		mag, offset = lensMag+lensMagSD*rng.NormFloat64(), lensOffset[in]*math.Exp(lensOffsetSD*rng.NormFloat64())
	}
	zErr := redshiftError * (1 + z)
	return Entry{Listed: true, Z: z + zErr*rng.NormFloat64(), ZErr: zErr, Mag: mag + DistanceModulus(z), Offset: offset}
}
