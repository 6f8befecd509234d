// Package batch fits light curves that have already been read, on all cores.
//
// It is what the command fit and the Python package share, so that they cannot
// give different results: the choice of a profile, the search for a host, and the fits.
package batch
