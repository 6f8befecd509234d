// Package evaluate measures a profile on light curves whose truth is known:
// completeness, false positives, the accuracy of delays, and how early and how
// steadily a stream would have flagged each object.
package evaluate
