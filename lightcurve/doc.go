// Package lightcurve holds an object's photometry. Every other package speaks in its types.
//
// A [Point] is what one exposure says of one object, and a [Curve] is an object's points
// in time order. Flux is in nJy, measured on a difference image, so it can be negative.
// Time is the MJD (TAI) of the middle of the exposure. A [Band] names the passband.
//
// Start with [Merge], which turns points in any order, with repeats, into a curve. These
// then prepare a curve for a fit:
//
//   - [Curve.Nightly] takes each night's weighted mean.
//   - [Curve.Floored] and [Curve.DownweightOutliers] widen the errors.
//   - [Curve.Brightest] finds the peak without a model.
//   - [Smoother] and [Window] choose the points to fit as Park et al. (2026) do.
package lightcurve
