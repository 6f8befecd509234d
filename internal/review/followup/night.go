package followup

import "math"

const (
	// darkSun is the sun's altitude, in degrees, at the end of nautical twilight.
	darkSun = -12
	// UsableAltitude (degrees) is an airmass of 2.
	UsableAltitude = 30
	// nightStep is five minutes, in days.
	nightStep = 5.0 / 1440
)

// Midnight returns the MJD of the site's mean solar midnight in the night that is under way
// at an MJD, or else in the next. A night is taken to end at six in the morning.
func (s Site) Midnight(mjd float64) float64 {
	const morning = 0.25 // days after midnight
	ahead := s.Longitude / 360
	return math.Floor(mjd+ahead-morning) + 1 - ahead
}

// Tonight is the MJD for which brightness is predicted: midnight at the first site, or at Greenwich.
func (o Observer) Tonight(now float64) float64 {
	if len(o.Sites) == 0 {
		return Site{}.Midnight(now)
	}
	return o.Sites[0].Midnight(now)
}

// Moment is the sky at one time. Angles are in degrees.
type Moment struct {
	MJD            float64 `json:"mjd"`
	Altitude       float64 `json:"altitude"`
	MoonAltitude   float64 `json:"moon_altitude"`
	MoonSeparation float64 `json:"moon_separation"`
}

// Visibility is how a target stands in one night at one site.
type Visibility struct {
	Site Site `json:"site"`
	// Midnight is the MJD of [Site.Midnight].
	Midnight float64 `json:"midnight"`
	// Dark has the moments between the nautical twilights. It is empty in a polar summer.
	Dark []Moment `json:"-"`
	// Best is the dark moment at which the target is highest, or nil.
	Best *Moment `json:"best"`
	// Hours counts the dark ones in which it is above [UsableAltitude].
	Hours float64 `json:"hours"`
	// MoonLit is the illuminated share of the moon at midnight.
	MoonLit float64 `json:"moon_lit"`
}

// Visibility follows a position (degrees, ICRS) through the night of [Site.Midnight].
func (s Site) Visibility(ra, dec, now float64) Visibility {
	midnight := s.Midnight(now)
	target := precessed(ra, dec, midnight)
	v := Visibility{Site: s, Midnight: midnight, MoonLit: moonLit(midnight)}
	steps := int(math.Round(0.5 / nightStep))
	for step := -steps; step < steps; step++ {
		mjd := midnight + float64(step)*nightStep
		if s.altitude(sun(mjd), mjd) > darkSun {
			continue
		}
		moon := s.moonFrom(mjd)
		m := Moment{MJD: mjd, Altitude: s.altitude(target, mjd), MoonAltitude: s.altitude(moon, mjd), MoonSeparation: angle(target, moon)}
		v.Dark = append(v.Dark, m)
		if m.Altitude >= UsableAltitude {
			v.Hours += 24 * nightStep
		}
		if v.Best == nil || m.Altitude > v.Best.Altitude {
			v.Best = &m
		}
	}
	return v
}

// Visibility gives each site's. It gives none for the position 0, 0, which stands for an unknown one.
func (o Observer) Visibility(ra, dec, now float64) []Visibility {
	all := []Visibility{}
	if ra == 0 && dec == 0 {
		return all
	}
	for _, site := range o.Sites {
		all = append(all, site.Visibility(ra, dec, now))
	}
	return all
}
