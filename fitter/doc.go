// Package fitter fits a light curve as one supernova and as two images of it,
// the second delayed and scaled, and compares the two fits.
//
// [Prepare] picks the points; [Data.Fit] finds each model's modes and samples
// across them. An image's shape comes from one of two families: [Chebyshev],
// that of Park et al., or [Population], learned from supernovae. In both, flux
// is linear in coefficients with a Gaussian prior, which are integrated out
// exactly. docs/method.md gives the formulas.
package fitter
