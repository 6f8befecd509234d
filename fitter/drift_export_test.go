package fitter

// AstrometryOf lets a test outside the package use the assumed errors. The tests on real
// alerts must be outside, because the package that decodes alerts imports this one.
var AstrometryOf = Sky.astrometry
