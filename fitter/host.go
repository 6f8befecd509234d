package fitter

// Host is what a catalogue of galaxies says of a transient's place. A nil *Host
// means that no catalogue was consulted, and a nil field that it is unknown.
//
// The galaxy of an unlensed supernova is at the supernova's redshift, and often
// arcseconds away. That of a lensed one is mostly the lens: nearer, luminous,
// and within the images' separation.
type Host struct {
	// Listed is false where the catalogue has no galaxy, which is itself weak
	// evidence: a lens is nearly always bright enough to be listed.
	Listed bool `json:"listed"`
	// Z is the galaxy's redshift, and ZErr its standard error. Without ZErr the
	// redshift is taken to be photometric.
	Z    *float64 `json:"z"`
	ZErr *float64 `json:"z_err"`
	// MagR is the galaxy's apparent AB magnitude in r.
	MagR *float64 `json:"mag_r"`
	// Offset is the angle between the galaxy's centre and the transient, in arcsec.
	Offset *float64 `json:"offset"`
}
