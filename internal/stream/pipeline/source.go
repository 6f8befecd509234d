package pipeline

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/lightcurve/sphere"
	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

const (
	// joinRadius (arcsec) is about ZTF's seeing, within which it cannot tell two sources apart.
	// It is half of [state.NeighbourRadius], so that an object sees the rivals of its neighbours.
	joinRadius = 2.0
	// leastDetections makes a Rubin object count as a rival of another. One with fewer
	// is more often an artefact of the other's subtraction.
	leastDetections = 2

	// Two objects' fluxes of one night and band clash if they differ by more than clashShare
	// of the larger plus clashSigmas errors. Passbands and seeing explain less than that.
	clashShare  = 0.3
	clashSigmas = 4
)

// source is an object with what other ids have seen of the same thing in the sky.
type source struct {
	// Object has the object's own key, place and past, and all the members' points and time.
	// The other survey's points have qualified bands.
	state.Object
	// members are the objects that were joined, this one too, in the order of their ids.
	members []*state.Object
}

// sourceOf joins an object with its neighbours. It depends on nothing but their records.
func sourceOf(o *state.Object, neighbours []state.Object) source {
	s := source{Object: *o, members: []*state.Object{o}}
	for i := range neighbours {
		other := &neighbours[i]
		if sameSource(o, other, neighbours) {
			s.members = append(s.members, other)
		}
	}
	if len(s.members) == 1 {
		return s
	}
	slices.SortFunc(s.members, func(a, b *state.Object) int { return cmp.Compare(a.ID(), b.ID()) })
	s.Points, s.Galaxy, s.Clearest = nil, alert.Galaxy{}, state.Sighting{}
	for _, m := range s.members {
		s.MJD = max(s.MJD, m.MJD)
		s.Points = lightcurve.Merge(s.Points, pointsAsSeenFrom(s.Survey, m))
		if alert.CompareGalaxies(m.Galaxy, s.Galaxy) > 0 {
			s.Galaxy = m.Galaxy
		}
		if m.Clearest.SNR > s.Clearest.SNR {
			s.Clearest = m.Clearest
		}
	}
	return s
}

func pointsAsSeenFrom(survey alert.Survey, o *state.Object) lightcurve.Curve {
	if o.Survey == survey {
		return o.Points
	}
	points := slices.Clone(o.Points)
	for i := range points {
		points[i].Band = points[i].Band.Of(string(o.Survey))
	}
	return points
}

// sameSource decides whether an object and one of its neighbours are one source.
//
// Two of Rubin's never are, since Rubin resolves them. For the same reason neither is the
// counterpart of a ZTF object that blends them: each has only a part of its light.
func sameSource(o, other *state.Object, neighbours []state.Object) bool {
	if o.Survey == alert.LSST && other.Survey == alert.LSST || !withinJoinRadius(o, other) {
		return false
	}
	if o.Survey != other.Survey {
		ztf, rubin := o, other
		if o.Survey == alert.LSST {
			ztf, rubin = other, o
		}
		for i := range neighbours {
			rival := &neighbours[i]
			if rival.Survey == alert.LSST && rival.Key != rubin.Key && detections(rival) >= leastDetections && withinJoinRadius(ztf, rival) {
				return false
			}
		}
	}
	agreeing, clashing := compareFluxes(o.Points, other.Points)
	moreAgreeing, moreClashing := compareFluxes(other.Points, o.Points)
	return clashing+moreClashing <= agreeing+moreAgreeing
}

func withinJoinRadius(a, b *state.Object) bool {
	var p, q sphere.Position
	p.RA, p.Dec = a.Position()
	q.RA, q.Dec = b.Position()
	return p.Separation(q) <= joinRadius*sphere.Arcsec
}

func detections(o *state.Object) (n int) {
	for _, p := range o.Points {
		if p.Kind == lightcurve.Detection {
			n++
		}
	}
	return n
}

// compareFluxes sets each detection of a beside the first measurement of b in its night and
// band. Fluxes that clash show two sources, or a reference image with the supernova in it.
// Joined, either would look like a second image.
func compareFluxes(a, b lightcurve.Curve) (agreeing, clashing int) {
	const halfNight = 0.4 // days
	for _, p := range a {
		if p.Kind != lightcurve.Detection {
			continue
		}
		night := b[sort.Search(len(b), func(i int) bool { return b[i].MJD >= p.MJD-halfNight }):]
		for _, q := range night {
			if q.MJD > p.MJD+halfNight {
				break
			}
			if q.Band != p.Band || !q.Measured() {
				continue
			}
			allowed := clashShare*max(math.Abs(p.Flux), math.Abs(q.Flux)) + clashSigmas*math.Hypot(p.FluxErr, q.FluxErr)
			if math.Abs(p.Flux-q.Flux) > allowed {
				clashing++
			} else {
				agreeing++
			}
			break
		}
	}
	return agreeing, clashing
}

// fitName names the fit, and so seeds it. The ids that one survey gives a source get the same result.
func (s *source) fitName() string {
	first := slices.IndexFunc(s.members, func(m *state.Object) bool { return m.Survey == s.Survey })
	return s.members[first].Name
}

// aliases names the other members.
func (s *source) aliases() []schemas.Alias {
	aliases := []schemas.Alias{}
	for _, m := range s.members {
		if m.Key != s.Key {
			aliases = append(aliases, schemas.Alias{Survey: m.Survey, Object: m.Name})
		}
	}
	return aliases
}
