// Package lightcurve holds an object's photometry: points and bands, merging
// of repeated measurements, smoothing, and the choice of a fitting window.
//
// Flux is in nJy and time is the mid-exposure MJD (TAI) throughout.
package lightcurve
