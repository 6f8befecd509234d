// Package census says how often nature makes a light curve of given colours, width
// and brightness, with a lens and without, beside a given galaxy.
//
// A [Demography] holds a class's rate and luminosity function, and [Lenses] the
// magnifications and delays of lenses. A [Cell] sums them over a range of redshifts,
// over dust and over magnification. [Galaxy] adds one more factor in redshift.
//
// Every rate counts objects on the whole sky. Whether a survey would have caught an
// object depends only on its data, and so cancels from the odds of any two hypotheses.
package census
