// Package population describes supernovae by what real ones look like.
//
// A [Class] is a Gaussian distribution over surfaces of flux against
// rest-frame phase and wavelength, with priors on colour and stretch. Seen at
// one redshift through some bands it becomes a [Shape]: a mean light curve and
// its fifteen leading variations. A [Likelihood] holds a shape against data.
//
// The classes in classes.json are written by the command in learn/.
package population
