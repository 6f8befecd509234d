// Package night makes full-size alerts for benchmarks and for tests of triage: the bursts of a
// night of Rubin or of ZTF, and the alerts of a given light curve.
//
// Only times, fluxes and positions are simulated. Every other field, and each cutout, is taken from
// real packets in the data folder that docs/data.md describes, so flags, sizes and compression are real.
package night
