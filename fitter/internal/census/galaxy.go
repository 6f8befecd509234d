package census

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/snblend/snblend/fitter/internal/population"
)

// HostKind says what a class's members lie on.
type HostKind int

// The kinds of host.
const (
	OwnGalaxy HostKind = iota // one at the transient's redshift
	NoGalaxy                  // none, as for a star
	AnyGalaxy                 // any or none, at any redshift
)

// Hosts describes the galaxies of a class.
type Hosts struct {
	Kind HostKind
	// Mag is their mean r magnitude less the distance modulus.
	Mag float64
	// Nuclear marks a class that occurs only at a galaxy's centre.
	Nuclear bool
}

// Entry is what a catalogue lists at a transient's place. An unknown value is NaN.
type Entry struct {
	Listed  bool
	Z, ZErr float64
	Mag     float64 // in r
	Offset  float64 // arcsec
}

// Catalogue is what is assumed of a catalogue of galaxies.
type Catalogue struct {
	Depth    float64 // the r magnitude to which it lists galaxies
	Coverage float64 // the share of those that it does list
}

// The laws of the galaxies, fitted to the tuning half of the simulated sky and then
// given heavy tails.
const (
	hostMagSD             = 2.0
	lensMag, lensMagSD    = -21.2, 0.75
	hostOffsetSD          = 1.05 // of ln offset
	lensOffsetSD          = 0.7
	nuclearOffset         = 0.1  // arcsec: the error of the positions alone
	leastOffset           = 0.02 // arcsec; a smaller one is rounding
	chanceGalaxy          = 0.02 // share of objects with an unrelated galaxy listed
	catastrophicRedshifts = 0.03 // share of redshifts that are unrelated to the galaxy's
	// sourceRedshifts is the share of lenses listed with their source's redshift,
	// whose own galaxy is blended with them.
	sourceRedshifts = 0.18
)

// lensOffset (arcsec) is the median angle from a lens to its blended images.
var lensOffset = map[population.Instrument]float64{population.ZTF: 0.3, population.Rubin: 0.2}

// Galaxy holds the likelihood of a catalogue's entry against the transient's
// redshift, as a density in the entry's redshift, magnitude and ln offset. It is
// not safe for concurrent use.
type Galaxy struct {
	entry     *Entry // nil if no catalogue was consulted
	catalogue Catalogue
	byChance  float64   // the likelihood if the galaxy merely lies near the transient
	redshift  []float64 // the likelihood of the listed redshift, by the galaxy's shell
	asLens    []float64 // by the source's shell
	asHost    map[Hosts][]float64
}

// NewGalaxy takes a nil entry to mean that nothing is known: every likelihood is 1.
func NewGalaxy(entry *Entry, catalogue Catalogue, in population.Instrument) *Galaxy {
	ones := slices.Repeat([]float64{1}, len(shells()))
	if entry == nil {
		return &Galaxy{asLens: ones}
	}
	g := &Galaxy{entry: entry, catalogue: catalogue, redshift: ones, asHost: map[Hosts][]float64{}}
	if entry.Listed && !math.IsNaN(entry.Z) {
		for i, s := range shells() {
			measured := student(entry.Z, s.z, math.Hypot(entry.ZErr, (s.far-s.near)/2))
			g.redshift[i] = (1-catastrophicRedshifts)*measured + catastrophicRedshifts*anyRedshift(entry.Z)
		}
	}
	g.byChance = g.unrelated(2.5, 0.8)
	g.weighAsLens(lensOffset[in])
	return g
}

// anyRedshift is the density of a listed redshift that says nothing of the transient.
func anyRedshift(z float64) float64 {
	const scale = 0.5
	return math.Exp(-math.Abs(z)/scale) / scale
}

// known returns the density, or 1 if the value that it is of is unknown.
func known(value, density float64) float64 {
	if math.IsNaN(value) {
		return 1
	}
	return density
}

func (g *Galaxy) offset(median, sd float64) float64 {
	return known(g.entry.Offset, student(math.Log(max(g.entry.Offset, leastOffset)), math.Log(median), sd))
}

// listing is the probability of the entry, but for its redshift and offset, given a
// galaxy whose apparent magnitude has this mean and spread.
func (g *Galaxy) listing(mean, sd float64, density func(x, mean, sd float64) float64) float64 {
	switch {
	case !g.entry.Listed:
		return 1 - g.catalogue.Coverage*normalBelow(g.catalogue.Depth, mean, sd)
	case math.IsNaN(g.entry.Mag):
		// A redshift with no magnitude may come from a spectrum of any depth, so that
		// being listed does not show the galaxy to be bright.
		return g.catalogue.Coverage
	}
	return g.catalogue.Coverage * density(g.entry.Mag, mean, sd)
}

// unrelated is the likelihood of a listed galaxy that has nothing to do with the
// transient, and lies a median of so many arcsec from it.
func (g *Galaxy) unrelated(offset, offsetSD float64) float64 {
	if !g.entry.Listed {
		return 0
	}
	e := g.entry
	return known(e.Z, anyRedshift(e.Z)) * known(e.Mag, student(e.Mag, g.catalogue.Depth-2.5, 1.7)) * g.offset(offset, offsetSD)
}

func (g *Galaxy) withChance(likelihood float64) float64 {
	return (1-chanceGalaxy)*likelihood + chanceGalaxy*g.byChance
}

// lensShells holds, for a source in each shell, the share of its lenses in each nearer one. An isothermal
// lens at a fraction x of its source's comoving distance has the density 30 x^2 (1 - x)^2 (Gott et al. 1989).
var lensShells = sync.OnceValue(func() [][]float64 {
	all := shells()
	shares := make([][]float64, len(all))
	for i, source := range all {
		for _, lens := range all[:i] {
			x := lens.distance / source.distance
			shares[i] = append(shares[i], 30*x*x*(1-x)*(1-x)*lens.thickness/source.distance)
		}
	}
	return shares
})

// weighAsLens sums over the lens's redshift.
func (g *Galaxy) weighAsLens(offset float64) {
	all := shells()
	listing, withRedshift := make([]float64, len(all)), make([]float64, len(all))
	for i, s := range all {
		listing[i] = g.listing(lensMag+s.modulus, lensMagSD, student)
		withRedshift[i] = listing[i] * g.redshift[i]
	}
	place := 1.0
	if g.entry.Listed {
		place = g.offset(offset, lensOffsetSD)
	}
	g.asLens = make([]float64, len(all))
	for i, shares := range lensShells() {
		sum := (1-sourceRedshifts)*floats.Dot(shares, withRedshift[:i]) + sourceRedshifts*g.redshift[i]*floats.Dot(shares, listing[:i])
		g.asLens[i] = g.withChance(sum * place)
	}
}

// ofHosts returns the likelihood by the shell of an unlensed member of a class.
func (g *Galaxy) ofHosts(h Hosts) []float64 {
	if g.entry == nil {
		return g.asLens
	}
	if g.asHost[h] == nil {
		out := make([]float64, len(shells()))
		for i, s := range shells() {
			out[i] = g.withChance(g.own(h, s, g.redshift[i]))
		}
		g.asHost[h] = out
	}
	return g.asHost[h]
}

func (g *Galaxy) own(h Hosts, s shell, redshift float64) float64 {
	switch {
	case h.Kind == NoGalaxy && g.entry.Listed:
		return 0
	case h.Kind == NoGalaxy:
		return 1
	case h.Kind == AnyGalaxy && g.entry.Listed:
		return g.unrelated(0.4, 1.3) / 2
	case h.Kind == AnyGalaxy:
		return 0.5
	}
	listing := g.listing(h.Mag+s.modulus, hostMagSD, normal)
	if !g.entry.Listed {
		return listing
	}
	if h.Nuclear {
		return listing * redshift * g.offset(nuclearOffset, lensOffsetSD)
	}
	mag := h.Mag
	if !math.IsNaN(g.entry.Mag) {
		mag = min(max(g.entry.Mag-s.modulus, -24), -15)
	}
	return listing * redshift * g.offset(hostOffset(mag, s.distance/(1+s.z)), hostOffsetSD)
}

// hostOffset is the median angle (arcsec) from a galaxy of an absolute magnitude to its
// supernovae, at an angular-diameter distance in Mpc. They lie 2 kpc from the centre of
// one of magnitude -20, and further out in a brighter one.
func hostOffset(mag, distance float64) float64 {
	kpc := 2 * math.Exp(-0.2*(mag+20))
	kpcPerArcsec := 1000 * distance * math.Pi / (180 * 3600)
	return math.Hypot(kpc/kpcPerArcsec, nuclearOffset)
}

// Variable is the likelihood if the object is an active nucleus or a variable star.
func (g *Galaxy) Variable() float64 {
	switch {
	case g.entry == nil:
		return 1
	case !g.entry.Listed:
		return 0.5
	}
	e := g.entry
	// Active nuclei are seen much further than the galaxies of supernovae.
	const scale = 1.0
	redshift := known(e.Z, math.Exp(-math.Abs(e.Z)/scale)/scale)
	return g.withChance(redshift * known(e.Mag, student(e.Mag, g.catalogue.Depth-3, 1.7)) * g.offset(nuclearOffset, lensOffsetSD) / 2)
}
