package night

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/lightcurve"
)

// ztfHistoryDays is how far back a ZTF alert looks.
const ztfHistoryDays = 30

// Galaxies are real ZTF alerts that lie near a galaxy, one for each object.
type Galaxies []alert.Alert

// GalaxiesIn picks the alerts whose nearest source is the same in Pan-STARRS and in ZTF's reference
// image, and is a galaxy by either. So each of the two tells how often the other mistakes a galaxy for a star.
// A source that has itself varied for years is left out, since most such are stars or quasars.
func GalaxiesIn(alerts []alert.Alert) Galaxies {
	const (
		sameSource      = 0.7 // arcsec
		galaxyScore     = 0.3
		galaxySharpness = 0.2
		saturated       = 15 // mag
		shapeless       = 21 // mag, beyond which the sharpness is noise
	)
	var galaxies Galaxies
	seen := map[string]bool{}
	for _, a := range alerts {
		n, r := a.Nearest, a.Reference
		if seen[a.Object] || slices.Contains([]*float64{n.Distance, n.Mag, n.StarScore, r.Distance, r.Mag, r.Sharpness}, nil) {
			continue
		}
		extended := *n.StarScore < galaxyScore || *r.Sharpness > galaxySharpness && *r.Mag < shapeless
		varies := *n.Distance < sameSource && a.MJD-a.Past.FirstMJD > year && a.Past.Detections >= 50
		if math.Abs(*n.Distance-*r.Distance) < sameSource && *n.Mag > saturated && extended && !varies {
			galaxies, seen[a.Object] = append(galaxies, a), true
		}
	}
	return galaxies
}

// like returns one of the galaxies that are nearest to a magnitude.
func (g Galaxies) like(mag float64, rng *rand.Rand) alert.Alert {
	const choices = 10
	sorted := slices.SortedStableFunc(slices.Values(g), func(a, b alert.Alert) int {
		return cmp.Compare(math.Abs(*a.Nearest.Mag-mag), math.Abs(*b.Nearest.Mag-mag))
	})
	return pick(sorted[:min(choices, len(sorted))], rng)
}

// ZTFAlerts returns the alerts of a transient that lies on a real galaxy, decoded. The galaxy has
// about the magnitude and the offset of the transient's host, or is any one right under it. Each alert
// has the scores of one of some real alerts of supernovae.
func (g Galaxies) ZTFAlerts(t Transient, supernovae []alert.Alert, rng *rand.Rand) []alert.Alert {
	const (
		// oldArtefacts is the share of galaxies at which ZTF has detected something years ago.
		oldArtefacts = 0.5
		surveyDays   = 2000
		exposureRate = 0.7 // a day, in all programmes
		// unsent is ZTF's count of detections over that of its public alerts: it includes those from 3 sigma.
		unsent = 2
	)
	galaxy, offset := pick(g, rng), 0.3
	if t.Host != nil && t.Host.MagR != nil && t.Host.Offset != nil {
		galaxy, offset = g.like(*t.Host.MagR, rng), *t.Host.Offset
	}
	galaxy.Nearest.Distance, galaxy.Reference.Distance = &offset, &offset
	flux := lightcurve.Flux(*galaxy.Reference.Mag)
	s := t.Observe(rng.Int64(), map[lightcurve.Band]float64{"g": flux, "r": flux, "i": flux}, rng)
	detections := s.Detections()
	if len(detections) == 0 {
		return nil
	}
	first := s.Visits[detections[0]].MJD
	if rng.Float64() < oldArtefacts {
		first = s.Visits[0].MJD - uniform(0, surveyDays-year, rng)
	}
	alerts := make([]alert.Alert, len(detections))
	for n, i := range detections {
		p := s.Visits[i]
		alerts[n] = alert.Alert{
			Survey: alert.ZTF, ID: fmt.Sprint(n), Object: t.Object, RA: s.RA, Dec: s.Dec, MJD: p.MJD, Negative: p.Flux < 0,
			Scores: pick(supernovae, rng).Scores, Nearest: galaxy.Nearest, Reference: galaxy.Reference, Star: galaxy.Star,
			Past:   alert.Past{FirstMJD: first, Detections: unsent * (n + 1), Exposures: exposureRate*surveyDays + unsent*i},
			Points: s.Visits[:i+1].Between(p.MJD-ztfHistoryDays, p.MJD),
		}
	}
	return alerts
}
