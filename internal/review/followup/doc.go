// Package followup answers what an observer asks of a candidate: how bright it will be,
// when a later image peaks, and how it stands in tonight's sky.
package followup
