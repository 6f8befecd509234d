// Package filter makes the decisions, each with its reasons: which alerts to
// keep, which light curves to fit, and which fits are candidates. A [Profile]
// holds every threshold, and [Profile.Examine] takes a light curve to its
// verdict. Nothing here does I/O or needs cgo.
package filter
