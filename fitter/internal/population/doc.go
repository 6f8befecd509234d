// Package population describes the light curves of transients by what real ones
// look like.
//
// A [Class] is a Gaussian distribution over surfaces of flux against rest-frame
// phase and wavelength, and another over the peak spectrum and the time scale.
// Seen at one redshift through some bands it becomes a [Shape]: a mean light
// curve and its fifteen leading variations. A [Likelihood] holds a shape against
// data, under a [Prior] that leaves the brightness free. How bright and how
// common each class is belongs to package census.
//
// A [Recipe] makes a class from spectral templates. The command in learn/ refines
// such classes with observed light curves, and writes classes.json.
package population
