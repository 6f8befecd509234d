package synthetic

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/fitter/internal/census"
	"github.com/snblend/snblend/fitter/internal/population"
	"github.com/snblend/snblend/lightcurve"
)

// Request says what kind of supernova to draw, as ZTF would see it. Within these bounds,
// classes, redshifts and lenses come as often as nature makes them.
type Request struct {
	// PeakFlux (nJy) is that of the brightest image or close group of images, in r.
	PeakFlux float64
	// Classes lists those that may be drawn; see [Classes]. Empty allows all.
	Classes []string
	// Lensed asks for a lens whose delay (days) lies between MinDelay and MaxDelay, and
	// whose flux ratio lies between MaxRatio and its inverse.
	Lensed                       bool
	MinDelay, MaxDelay, MaxRatio float64
}

// Image is one image of a supernova.
type Image struct {
	Delay         float64 // days after the first
	Magnification float64
	East, North   float64 // arcsec from the first
}

// Supernova is one explosion, as the observer sees it.
type Supernova struct {
	Class       string
	Redshift    float64
	AbsoluteMag float64 // in B, before dust
	// Images are in order of delay. An unlensed supernova has one, of magnification 1.
	Images []Image
	// Delay (days) and Ratio describe the pair that the images look like: the later image or
	// close group against the earlier. Magnification is that of all together.
	Delay, Ratio, Magnification float64
	// Galaxy is the lens, or else the supernova's own.
	Galaxy fitter.Host

	member    population.Member
	reddening float64
}

// LightCurve returns the unmagnified flux in nJy against the observer's days from the peak.
func (s Supernova) LightCurve(band lightcurve.Band) func(days float64) float64 {
	relative := s.member.LightCurve(population.ZTF.Passband(band), s.Redshift, s.reddening)
	scale := math.Exp(census.LogFlux(s.AbsoluteMag, s.Redshift))
	return func(days float64) float64 { return scale * relative(days) }
}

// Classes lists the classes of supernova.
func Classes() (names []string) {
	for _, c := range supernovae(nil) {
		names = append(names, c.Name)
	}
	return slices.Compact(names)
}

func supernovae(names []string) []*population.Class {
	return slices.DeleteFunc(slices.Clone(population.Classes()), func(c *population.Class) bool {
		d := census.Demographies[c.Name]
		return d == nil || !d.Supernova || len(names) > 0 && !slices.Contains(names, c.Name)
	})
}

const (
	// proposals is the number of draws among which one is chosen by its weight.
	proposals = 6000
	// variety keeps members near their class's mean, since a Gaussian's tails hold shapes that no supernova has.
	variety = 0.5
)

// proposal is a source before its member of the class is drawn.
type proposal struct {
	class                              *population.Class
	redshift, reddening, magnification float64
	pair                               census.Pair
}

// Draw returns one supernova. It fails for a class that is unknown, and for bounds that nature does not meet.
func Draw(r Request, rng *rand.Rand) (Supernova, error) {
	for _, name := range r.Classes {
		if !slices.Contains(Classes(), name) {
			return Supernova{}, fmt.Errorf("class %q is unknown; use some of %q", name, Classes())
		}
	}
	classes := supernovae(r.Classes)
	var chosen proposal
	total := 0.0
	for range proposals {
		p, weight := r.propose(classes[rng.IntN(len(classes))], rng)
		total += weight
		if rng.Float64()*total < weight {
			chosen = p
		}
	}
	if chosen.class == nil {
		return Supernova{}, errors.New("no supernova is that bright with such a delay and ratio")
	}
	s := Supernova{
		Class: chosen.class.Name, Redshift: chosen.redshift, Images: chosen.images(rng),
		Delay: chosen.pair.Delay, Ratio: chosen.pair.Mu, Magnification: chosen.magnification,
		member: chosen.class.Draw(variety, rng), reddening: chosen.reddening,
	}
	curve, peak := s.LightCurve(lightcurve.R), 0.0
	for day := -60.0; day < 100; day++ {
		peak = max(peak, curve(day))
	}
	s.AbsoluteMag = -2.5 * math.Log10(r.PeakFlux/(peak*chosen.brighterImage()))
	e := census.Demographies[s.Class].DrawGalaxy(s.Redshift, r.Lensed, population.ZTF, rng)
	s.Galaxy = fitter.Host{Listed: true, Z: &e.Z, ZErr: &e.ZErr, MagR: &e.Mag, Offset: &e.Offset}
	return s, nil
}

// propose weighs a source by its rate, at the luminosity that would give the flux asked for.
func (r Request) propose(class *population.Class, rng *rand.Rand) (proposal, float64) {
	d := census.Demographies[class.Name]
	p, weight := proposal{class: class, magnification: 1, reddening: d.DrawReddening(rng)}, class.Share
	var survey *census.Survey
	if r.Lensed {
		survey = &census.Survey{Instrument: population.ZTF, Blended: 1, MinDelay: r.MinDelay, MaxDelay: r.MaxDelay}
		var lensWeight float64
		p.magnification, p.pair, lensWeight = survey.ProposeLens(rng)
		p.pair.Mu = min(max(p.pair.Mu, 1/r.MaxRatio), r.MaxRatio)
		weight *= lensWeight
	}
	redshift, rate := d.ProposeRedshift(survey, rng)
	if weight*rate == 0 {
		return p, 0
	}
	p.redshift = redshift
	response := population.ZTF.Passband(lightcurve.R).Respond(class.Spectrum.Mean, redshift)
	logFlux := census.LogFlux(0, redshift) + response.LogFlux - p.reddening*response.Extinction + math.Log(p.brighterImage())
	mag := (logFlux - math.Log(r.PeakFlux)) / population.LogFluxPerMag
	return p, weight * rate * d.MagDensity(mag, r.Lensed)
}

// brighterImage is the magnification of the brighter of the pair.
func (p proposal) brighterImage() float64 {
	return p.magnification * max(1, p.pair.Mu) / (1 + p.pair.Mu)
}

// images turns the pair into two images or four. A high magnification mostly means a source
// near a caustic, and so four: the pair's brighter member is then three that arrive within a day.
func (p proposal) images(rng *rand.Rand) []Image {
	if p.pair.Mu == 0 {
		return []Image{{Magnification: 1}}
	}
	const evenOdds = 15 // the magnification at which half of the lenses have four images
	// A delay goes as the square of the separation.
	separation := min(max(0.35*math.Sqrt(p.pair.Delay), 0.2), 2)
	north, east := math.Sincos(2 * math.Pi * rng.Float64())
	first := Image{Magnification: p.magnification / (1 + p.pair.Mu)}
	second := Image{Delay: p.pair.Delay, Magnification: first.Magnification * p.pair.Mu, East: separation * east, North: separation * north}
	if rng.Float64() > 1/(1+evenOdds*evenOdds/(p.magnification*p.magnification)) {
		return []Image{first, second}
	}
	split := func(group Image, within float64) (three []Image) {
		for i, share := range []float64{0.25, 0.45, 0.3} {
			aside := separation / 4 * float64(i-1)
			three = append(three, Image{
				Delay: group.Delay + within*float64(i)/2, Magnification: share * group.Magnification,
				East: group.East + aside*north, North: group.North - aside*east,
			})
		}
		return three
	}
	within := min(p.pair.Delay, 1) * rng.Float64()
	if p.pair.Mu > 1 {
		return append([]Image{first}, split(second, within)...)
	}
	return append(split(first, within), second)
}
