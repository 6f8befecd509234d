// Package synthetic draws supernovae, lensed or not, from the populations that package
// fitter assumes. It serves demonstrations and tests of a pipeline. It cannot measure
// how well the fit does on the sky, since it shares the fit's assumptions.
//
// Describe what you want in a [Request], and call [Draw]. The [Supernova] has no noise and no
// cadence: to observe it, add up [Supernova.LightCurve] over its images, each delayed and
// magnified, at the times of your choice.
package synthetic
