// Package filter makes the decisions, each with its reasons: which alerts to keep, which
// light curves to fit, and which fits are candidates. Nothing here does I/O or needs cgo.
//
// Start with a [Profile], which holds every threshold. [ProfileFor] gives a survey's.
//
//   - [Profile.Examine] takes one light curve to its [Result]: a [Verdict], the reasons for
//     it, and the fit. [Profile.Assess] also weighs the host galaxy.
//   - [Profile.Monitor] is for a stream, which sees each object night after night. It rejects
//     most objects without the full fit.
//   - [Triage] drops asteroids, artefacts and stars from single alerts, before any light curve is kept.
//
// A light curve passes three steps. [Coverage] asks for enough points around the peak. Package
// [fitter] then fits one image and two. [Selection] holds that fit against its thresholds, each
// test being a [Criterion]. An object is a [Candidate] if a lens is probable enough from all the
// evidence, or if its light curve shows a clear second image.
//
// docs/method.md gives the thresholds, and docs/performance.md what they find.
package filter
