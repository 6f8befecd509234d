// Package evaluate measures a profile on light curves whose truth is known:
// completeness and false positives, as shares and in objects a year; whether its
// probabilities and intervals mean what they say; and how early and how steadily
// a stream would have flagged each object.
package evaluate
