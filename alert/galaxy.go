package alert

import "cmp"

// GalaxySource names what an alert's galaxy was taken from.
type GalaxySource string

// The sources. All but the last are cross-matches with catalogues.
const (
	PanSTARRS GalaxySource = "pan-starrs" // ZTF's own
	Fink      GalaxySource = "fink"       // with the photometric redshifts of the Legacy Surveys
	Sherlock  GalaxySource = "sherlock"   // Lasair's
	// Template is the light under the transient in Rubin's template image.
	Template GalaxySource = "template"
)

// Galaxy is the galaxy that an alert places its object in. The zero Galaxy means
// that the alert cannot tell, not that there is none. A nil field is unknown.
type Galaxy struct {
	Source GalaxySource `json:"source"`
	Z      *float64     `json:"z,omitempty"`
	ZErr   *float64     `json:"z_err,omitempty"`
	MagR   *float64     `json:"mag_r,omitempty"`  // AB
	Offset *float64     `json:"offset,omitempty"` // from the trigger, arcsec
	// AGN is set if a catalogue lists an active galactic nucleus at the position.
	AGN bool `json:"agn,omitempty"`
	// SNR is the trigger's signal-to-noise ratio. The higher it is, the better is the
	// position that was matched.
	SNR float32 `json:"snr"`
}

// CompareGalaxies orders what the alerts of one object say, from worst to best: a galaxy
// with a redshift beats one without, a catalogued one beats the [Template], and then that of
// the alert with the higher SNR wins. It returns 0 only for equal values, so the best does
// not depend on the order of the alerts.
func CompareGalaxies(a, b Galaxy) int {
	return cmp.Or(
		compareKnown(a.Source != "", b.Source != ""),
		compareKnown(a.Z != nil, b.Z != nil),
		compareKnown(a.Source != Template, b.Source != Template),
		cmp.Compare(a.SNR, b.SNR),
		compareKnown(a.AGN, b.AGN),
		cmp.Compare(a.Source, b.Source),
		compareOptional(a.Z, b.Z),
		compareOptional(a.ZErr, b.ZErr),
		compareOptional(a.MagR, b.MagR),
		compareOptional(a.Offset, b.Offset),
	)
}

func compareKnown(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return 1
	}
	return -1
}

func compareOptional(a, b *float64) int {
	if a == nil || b == nil {
		return compareKnown(a != nil, b != nil)
	}
	return cmp.Compare(*a, *b)
}
