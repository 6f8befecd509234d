package filter

import "github.com/snblend/snblend/alert"

const (
	// minParallaxSNR is the significance from which a parallax shows a star. It is strict,
	// because Gaia's errors are too small for extended and blended sources.
	minParallaxSNR = 5
	// maxPointSharpness is the greatest sharpness of a point source in ZTF's reference image.
	// Of real stars brighter than 18 mag, nine in ten are under 0.02; such galaxies are over 0.1.
	maxPointSharpness = 0.05
)

// star reports whether the trigger lies on a star, or on a quasar that looks like one.
func (t Triage) star(a *alert.Alert) bool {
	return t.StarRadius > 0 && (t.scoredStar(a) || t.matchedStar(a.Star) || t.brightPoint(a))
}

// scoredStar goes by a catalogue's classifier: that of Pan-STARRS, or that of the Legacy Surveys.
// The latter comes with no magnitude or distance, so the template must show the source.
func (t Triage) scoredStar(a *alert.Alert) bool {
	n := a.Nearest
	if knownBelow(n.Distance, t.StarRadius) && knownAbove(n.StarScore, t.StarScore) {
		return n.Mag == nil || *n.Mag < t.StarMag
	}
	return knownAbove(a.Star.Score, t.StarScore) && knownBelow(a.Reference.Mag, t.StarMag)
}

// matchedStar goes by a broker's cross-match. Where that states no distance,
// the broker's own radius stands in for StarRadius.
func (t Triage) matchedStar(s alert.Star) bool {
	if s.ParallaxSNR != nil && *s.ParallaxSNR >= minParallaxSNR {
		return true
	}
	isClose := s.Distance == nil || *s.Distance < t.StarRadius
	isBright := s.Mag == nil || *s.Mag < t.StarMag
	return s.Type != "" && isClose && isBright
}

// brightPoint goes by the survey's own reference image. It catches the stars that Pan-STARRS
// could not classify, being saturated or crowded. Rubin states no shape, but it resolves galaxies,
// so that only a star or the nucleus of a very near one puts so much light into one point.
func (t Triage) brightPoint(a *alert.Alert) bool {
	r := a.Reference
	if !knownBelow(r.Mag, t.PointMag) {
		return false
	}
	return a.Survey == alert.LSST || knownBelow(r.Distance, t.StarRadius) && knownBelow(r.Sharpness, maxPointSharpness)
}

func knownAbove(value *float64, limit float64) bool { return value != nil && *value > limit }
