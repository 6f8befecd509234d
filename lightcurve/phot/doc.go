// Package phot converts the surveys' magnitudes, fluxes and times to nJy and
// mid-exposure MJD (TAI), for alerts and light-curve files alike.
package phot
