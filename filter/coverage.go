package filter

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/lightcurve"
)

// Coverage is the sampling that a light curve needs before it is fitted.
type Coverage struct {
	Before     int     `json:"before" help:"points needed up to the peak"`
	After      int     `json:"after" help:"points needed after the peak"`
	Total      int     `json:"total" help:"points needed on both sides together; 0 asks for no more than before and after"`
	BeforeDays float64 `json:"before_days" help:"days before the peak in which points count"`
	AfterDays  float64 `json:"after_days" help:"days after the peak in which points count"`
	Fraction   float64 `json:"fraction" help:"share of its band's peak that a point must exceed to count"`
	MinSNR     float64 `json:"min_snr" help:"signal-to-noise ratio that a point must reach to count"`
	// LongRise keeps a candidate from being retracted while a brighter second
	// image rises and the newest point is the peak. It costs fits of slow risers.
	LongRise float64 `json:"long_rise" help:"no points are needed after a peak that comes this many days after the first that counts; 0 always needs them"`
	EachBand bool    `json:"each_band" help:"ask this of every band in the profile, not of all bands together"`
	// Nights keeps out asteroids and artefacts, and Positive what has only faded
	// from a bright reference image.
	Nights   int  `json:"nights" help:"different nights on which points must count; 0 asks for none"`
	Positive bool `json:"positive" help:"ask that more points count than are as far below zero"`
}

func (c Coverage) validate() error {
	if min(c.Before, c.After, c.Total, c.Nights) < 0 || !(c.BeforeDays > 0 && c.AfterDays > 0 && c.Fraction >= 0 && c.MinSNR >= 0 && c.LongRise >= 0) {
		return errors.New("before_days and after_days must be positive, and the rest not negative")
	}
	return nil
}

// Check returns a criterion for each count that the data must reach.
func (c Coverage) Check(d *fitter.Data, bands []lightcurve.Band) []Criterion {
	if !c.EachBand {
		// The other survey's points count too.
		return c.count(d, d.Points.Bands(), "")
	}
	var out []Criterion
	for _, band := range bands {
		out = append(out, c.count(d, []lightcurve.Band{band}, fmt.Sprintf("_%s", band))...)
	}
	return out
}

func (c Coverage) count(d *fitter.Data, bands []lightcurve.Band, suffix string) []Criterion {
	var before, after, negative float64
	nights := map[int]bool{}
	neededAfter := float64(c.After)
	for _, b := range d.Bands {
		if !slices.Contains(bands, b.Band) {
			continue
		}
		for i := range d.Points {
			p := &d.Points[i]
			if p.Band != b.Band || p.MJD < b.Peak.MJD-c.BeforeDays || p.MJD > b.Peak.MJD+c.AfterDays {
				continue
			}
			if math.Abs(p.Flux) <= c.Fraction*b.Peak.Flux || math.Abs(p.Flux) < c.MinSNR*p.FluxErr {
				continue
			}
			if p.Flux < 0 {
				negative++
				continue
			}
			nights[lightcurve.Night(p.MJD)] = true
			if p.MJD > b.Peak.MJD {
				after++
				continue
			}
			before++
			if c.LongRise > 0 && b.Peak.MJD-p.MJD >= c.LongRise {
				neededAfter = 0
			}
		}
	}
	out := []Criterion{
		test("points_before_peak"+suffix, before, ">=", float64(c.Before)),
		test("points_after_peak"+suffix, after, ">=", neededAfter),
	}
	if c.Total > 0 {
		out = append(out, test("points_near_peak"+suffix, before+after, ">=", float64(c.Total)))
	}
	if c.Nights > 0 {
		out = append(out, test("nights_near_peak"+suffix, float64(len(nights)), ">=", float64(c.Nights)))
	}
	if c.Positive && negative > 0 {
		out = append(out, test("negative_points"+suffix, negative, "<", before+after))
	}
	return out
}
