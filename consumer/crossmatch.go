package consumer

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/snblend/snblend/alert"
)

// crossMatches are what brokers add to an alert about its surroundings.
type crossMatches struct {
	Fink finkMatches `avro:"xm"`
	finkZTFMatches
	Lasair struct {
		Sherlock []sherlockMatch `avro:"sherlock"` // best first
	} `avro:"annotations"`
}

// finkMatches come with Fink's Rubin alerts. They give neither distances nor magnitudes.
type finkMatches struct {
	Z               number `avro:"legacydr8_zphot"`
	ZErr            number `avro:"legacydr8_e_zphot"`
	ZQuality        number `avro:"legacydr8_fqual"` // 0 for a redshift that is not to be trusted
	StarProbability number `avro:"legacydr8_pstar"`
	Parallax        number `avro:"gaiadr3_Plx"`
	ParallaxErr     number `avro:"gaiadr3_e_Plx"`
	SimbadType      string `avro:"simbad_otype"`
}

// finkZTFMatches stand at the top of Fink's ZTF alerts.
type finkZTFMatches struct {
	Parallax    number `avro:"Plx"`
	ParallaxErr number `avro:"e_Plx"`
	SimbadType  string `avro:"cdsxmatch"`
}

// sherlockMatch keeps its numbers as text, since Lasair writes some of them so, and
// one that does not parse must not cost the alert its photometry.
type sherlockMatch struct {
	Class      string `avro:"classification"`
	Separation string `avro:"separationArcsec"`
	Z          string `avro:"z"`
	PhotoZ     string `avro:"photoZ"`
	PhotoZErr  string `avro:"photoZErr"`
	Mag        string `avro:"Mag"`
	MagFilter  string `avro:"MagFilter"`
}

const (
	// A source is a galaxy if its probability of being a star is below maxStarScore.
	// ZTF gives exactly 0.5 to a source that it could not classify.
	maxStarScore = 0.5
	// maxNearestOffset (arcsec) is the default radius of a match with a table of hosts.
	maxNearestOffset = 15
	// spectroscopicErr stands for the error of Sherlock's z, which has none. It allows for
	// a peculiar velocity of 300 km/s.
	spectroscopicErr = 0.001

	// Values beyond these bounds are placeholders. A photometric redshift can scatter below 0.
	minRedshift, maxRedshift = -0.5, 9
	minRedshiftErr           = 1e-6
	minMag, maxMag           = 1, 35
	maxSeparation            = 3600 // arcsec
)

// galaxy returns the broker's galaxy, or else the one that the survey's own fields show.
// The flux and its error are the trigger's.
func (m *crossMatches) galaxy(own alert.Galaxy, flux, fluxErr float64) alert.Galaxy {
	g := cmp.Or(m.sherlock().galaxy(), m.Fink.galaxy(), own)
	switch {
	case m.sherlock().Class == sherlockAGN:
		g.AGN, g.Source = true, cmp.Or(g.Source, alert.Sherlock)
	case simbadKinds[m.simbadType()] == simbadAGN:
		g.AGN, g.Source = true, cmp.Or(g.Source, alert.Fink)
	}
	snr := flux / fluxErr
	if g.Source != "" && math.Abs(snr) <= math.MaxFloat32 {
		g.SNR = float32(snr)
	}
	return g
}

func (m *crossMatches) simbadType() string { return cmp.Or(m.Fink.SimbadType, m.SimbadType) }

func (m *crossMatches) sherlock() sherlockMatch {
	if len(m.Lasair.Sherlock) == 0 {
		return sherlockMatch{}
	}
	return m.Lasair.Sherlock[0]
}

func nearestGalaxy(n alert.Nearest) alert.Galaxy {
	if n.StarScore == nil || *n.StarScore >= maxStarScore || n.Distance == nil || *n.Distance > maxNearestOffset {
		return alert.Galaxy{}
	}
	return alert.Galaxy{Source: alert.PanSTARRS, MagR: n.Mag, Offset: n.Distance}
}

func (f *finkMatches) galaxy() alert.Galaxy {
	z := within(f.Z, minRedshift, maxRedshift)
	untrusted := f.ZQuality.Valid && f.ZQuality.Value == 0
	if z == nil || untrusted || f.StarProbability.Value >= maxStarScore {
		return alert.Galaxy{}
	}
	return alert.Galaxy{Source: alert.Fink, Z: z, ZErr: within(f.ZErr, minRedshiftErr, maxRedshift)}
}

// galaxyClasses are those in which Sherlock has matched a galaxy: a supernova, a nuclear
// transient and an active nucleus.
var galaxyClasses = []string{"SN", "NT", sherlockAGN}

const sherlockAGN = "AGN"

func (s sherlockMatch) galaxy() alert.Galaxy {
	if !slices.Contains(galaxyClasses, s.Class) {
		return alert.Galaxy{}
	}
	g := alert.Galaxy{
		Z: parseWithin(s.Z, minRedshift, maxRedshift), Offset: parseWithin(s.Separation, 0, maxSeparation),
	}
	photoZ := parseWithin(s.PhotoZ, minRedshift, maxRedshift)
	if g.Z != nil {
		g.ZErr = new(spectroscopicErr)
	} else if photoZ != nil {
		g.Z = photoZ
		g.ZErr = parseWithin(s.PhotoZErr, minRedshiftErr, maxRedshift)
	}
	if s.MagFilter == "r" {
		g.MagR = parseWithin(s.Mag, minMag, maxMag)
	}
	if g != (alert.Galaxy{}) {
		g.Source = alert.Sherlock
	}
	return g
}

// starClasses are Sherlock's variable star and cataclysmic variable. Its class BS means
// only that a bright star is near.
var starClasses = []string{"VS", "CV"}

func (m *crossMatches) star() alert.Star {
	star := alert.Star{Score: within(m.Fink.StarProbability, 0, 1)}
	parallax, parallaxErr := cmp.Or(m.Fink.Parallax, m.Parallax), cmp.Or(m.Fink.ParallaxErr, m.ParallaxErr)
	snr := parallax.Value / parallaxErr.Value
	if parallax.Valid && parallaxErr.Value > 0 && !math.IsInf(snr, 0) {
		star.ParallaxSNR = new(snr)
	}
	match := m.sherlock()
	if simbadKinds[m.simbadType()] == simbadStar {
		star.Type = m.simbadType()
	} else if slices.Contains(starClasses, match.Class) {
		star.Type = match.Class
		star.Distance = parseWithin(match.Separation, 0, maxSeparation)
		star.Mag = parseWithin(match.Mag, minMag, maxMag)
	}
	return star
}

// mayBeStar reports whether a catalogue takes the source at the trigger for a star.
func (m *crossMatches) mayBeStar() bool {
	return m.Fink.StarProbability.Value >= maxStarScore || simbadKinds[m.simbadType()] == simbadStar ||
		slices.Contains(starClasses, m.sherlock().Class)
}

func parseWithin(text string, lo, hi float64) *float64 {
	value, err := strconv.ParseFloat(text, 64)
	return within(number{Value: value, Valid: err == nil && !math.IsNaN(value)}, lo, hi)
}
