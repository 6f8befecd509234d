// Package fitter fits a light curve as one supernova and as two images of it, the second
// delayed and scaled, and says how probable a lens is. It gives numbers and no verdict:
// for that, start with package filter.
//
// # Use
//
// Take [Stream] or [Paper] as the [Settings]. [Prepare] picks the points, and [Data.Fit] finds
// each model's modes and samples across them. Fluxes are in nJy, times are MJDs, and every
// logarithm is natural. The same data, settings and seed give the same [Fit].
//
// # Models
//
// An image's shape comes from one of two families: [Chebyshev], that of Park et al. 2026
// (arXiv:2604.27511), or [Population], learned from spectra and light curves. In both, flux is
// linear in coefficients with a Gaussian prior, which are integrated out exactly.
//
// # Results
//
// [Fit.Score] compares two images with one by their shape alone. Most real lenses show as one
// image that is too bright, so under [Population] the same draws are also weighed by how often
// nature makes such a light curve, with a lens and without, beside the object's [Host] and with
// its [Drift]. That gives [Lensing].
//
// [Data.Estimate] approximates these numbers at a sixth of the cost, and [Data.Surprise] says
// whether new points can have changed them much. docs/method.md has the formulas.
package fitter
