// Package fitter fits a light curve as one supernova and as two images of it,
// the second delayed and scaled, and says how probable a lens is.
//
// [Prepare] picks the points; [Data.Fit] finds each model's modes and samples
// across them. An image's shape comes from one of two families: [Chebyshev],
// that of Park et al., or [Population], learned from spectra and light curves. In
// both, flux is linear in coefficients with a Gaussian prior, which are integrated
// out exactly.
//
// [Fit.Score] compares two images with one by their shape alone. Most real lenses
// show as one image that is too bright, so under [Population] the same draws are
// also weighed by how often nature makes such a light curve, with a lens and
// without, beside the object's [Host] and with its [Drift]. That gives [Lensing].
// docs/method.md has the formulas.
package fitter
