package lightcurve

import (
	"errors"
	"math"
)

// Window picks the span of a smooth curve that holds the supernova.
type Window struct {
	Before   float64 `json:"before" help:"days before the peak in which the span may start"`
	After    float64 `json:"after" help:"days after the peak in which the span may end"`
	Fraction float64 `json:"fraction" help:"share of the peak above which the smooth curve is in the span"`
	Margin   float64 `json:"margin" help:"days added at each end of the span"`
}

// Validate reports the first setting that cannot work.
func (w Window) Validate() error {
	if !(w.Before > 0 && w.After > 0 && w.Margin > 0 && w.Fraction >= 0 && w.Fraction < 1) {
		return errors.New("before, after and margin must be positive, and fraction from 0 to below 1")
	}
	return nil
}

// Span returns a smooth curve's maximum and the window around it. It reports
// false if the curve is nowhere positive.
func (w Window) Span(smooth []Sample) (peak Sample, start, end float64, ok bool) {
	for _, s := range smooth {
		if s.Flux > peak.Flux && !math.IsInf(s.Flux, 0) {
			peak, ok = s, true
		}
	}
	const rounding = 1e-6 // days; keeps a grid time that falls on a bound
	start, end = peak.MJD, peak.MJD
	for _, s := range smooth {
		d := s.MJD - peak.MJD
		if d >= -w.Before-rounding && d <= w.After+rounding && s.Flux > w.Fraction*peak.Flux {
			start, end = min(start, s.MJD), max(end, s.MJD)
		}
	}
	return peak, start - w.Margin, end + w.Margin, ok
}
