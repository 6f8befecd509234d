package fitter

import (
	"errors"
	"math"
	"slices"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/lightcurve"
)

// Classes gives each class of transient its share of one model's prior in the test on
// shape alone, whose result is [Fit.Score]. The shares need not sum to 1. They have no
// part in [Lensing], which weighs each class by how often it occurs.
type Classes struct {
	Ia          float64 `json:"ia" help:"share of type Ia supernovae"`
	Distorted   float64 `json:"distorted" help:"share of brief simulated supernovae whose bands differ widely in shape and timing; any share flags more real single ones"`
	Stripped    float64 `json:"stripped" help:"share of types Ib, Ic and IIb"`
	II          float64 `json:"ii" help:"share of type II"`
	Other       float64 `json:"other" help:"share of all else: IIn, superluminous and added classes, and with one image also tidal disruptions and outbursts"`
	MaxRedshift float64 `json:"max_redshift" help:"the prior is flat in ln(1 + z) up to this"`
}

func (c Classes) total() float64 { return c.Ia + c.Distorted + c.Stripped + c.II + c.Other }

// Population is the family of shapes learned from supernovae. All bands share
// one peak time, one stretch and fifteen coefficients; class and redshift are
// summed over.
type Population struct {
	OneImage  Classes `json:"one_image" help:"what one image may be, in the test on shape alone"`
	TwoImages Classes `json:"two_images" help:"what two images may be, in the test on shape alone"`
	DustSD    float64 `json:"dust_sd" help:"spread in ln(g / r) beyond that of the examples, in the test on shape alone"`
	Variation float64 `json:"variation" help:"factor on the spread of shapes among the examples; more allows for what they lack"`
	Before    float64 `json:"before" help:"days before the brightest point that are fitted; must hold a faint first image"`
	After     float64 `json:"after" help:"days after the brightest point that are fitted"`
	// The floors keep small faults of the data, or of the shapes, from passing
	// for a second image. They cost sensitivity at high signal-to-noise ratio.
	FluxFloor       float64 `json:"flux_floor" help:"share of each night's flux added to its error"`
	PeakFloor       float64 `json:"peak_floor" help:"share of the peak flux added to each night's error"`
	ShapeFloor      float64 `json:"shape_floor" help:"share of the flux by which the shapes may be wrong for ten days at a time; unlike flux_floor it does not average away in a dense curve"`
	OutlierSigma    float64 `json:"outlier_sigma" help:"a point this many sigma from its neighbours has its error widened; 0 widens none"`
	ScatterSD       float64 `json:"scatter_sd" help:"width of the prior on the log of the fitted factor on all errors"`
	Sky             Sky     `json:"sky" help:"what the survey sees"`
	IgnorePositions bool    `json:"ignore_positions" help:"leave out the drift of the detections' positions, as for astrometry that cannot be trusted"`
	// Added holds classes beyond the built-in ones, and may be nil.
	Added *AddedClasses `json:"-"`
}

// DefaultPopulation returns the settings for ZTF, measured in docs/performance.md.
func DefaultPopulation() Population {
	return Population{
		OneImage:  Classes{Ia: 0.6, Stripped: 0.1, II: 0.2, Other: 0.1, MaxRedshift: 1.5},
		TwoImages: Classes{Ia: 0.9, Stripped: 0.04, II: 0.04, Other: 0.02, MaxRedshift: 1.5},
		Sky:       DefaultSky(alert.ZTF),
		DustSD:    0.2, Variation: 1, Before: 90, After: 100,
		FluxFloor: 0.02, PeakFloor: 0.01, ShapeFloor: 0.05, OutlierSigma: 4, ScatterSD: 0.25,
	}
}

func (p Population) validate() error {
	for _, c := range []Classes{p.OneImage, p.TwoImages} {
		if !(min(c.Ia, c.Distorted, c.Stripped, c.II, c.Other) >= 0 && c.total() > 0) {
			return errors.New("one_image and two_images each need a class with a positive share, and no negative one")
		}
		if !(c.MaxRedshift > 0 && c.MaxRedshift <= 3) {
			return errors.New("max_redshift must be above 0 and at most 3")
		}
	}
	switch {
	case !(min(p.Before, p.After) > 0 && p.Before+p.After <= 1000):
		return errors.New("before and after must be positive, and at most 1000 days together")
	case !(min(p.DustSD, p.FluxFloor, p.PeakFloor, p.ShapeFloor, p.OutlierSigma) >= 0 && p.ScatterSD > 0 && p.Variation > 0):
		return errors.New("scatter_sd and variation must be positive, and dust_sd, the floors and outlier_sigma not negative")
	}
	return p.Sky.validate()
}

// prepare bins by night and takes a fixed span around the brightest point.
func (p Population) prepare(curve lightcurve.Curve, d *Data) {
	nightly := curve.Nightly()
	peak, ok := nightly.Brightest()
	if !ok {
		return
	}
	start, end := peak.MJD-p.Before, peak.MJD+p.After
	d.Points, d.Activity = nightly.Between(start, end), activity(nightly, peak)
	bands := d.Points.Bands()
	if !p.IgnorePositions {
		d.Located = curve.Where(func(q lightcurve.Point) bool {
			return q.Located() && q.MJD >= start && q.MJD <= end && slices.Contains(bands, q.Band)
		})
	}
	for _, band := range bands {
		d.Bands = append(d.Bands, BandPeak{Band: band, Peak: peak})
	}
	// The margins show the rise, and what the models expect next.
	const lead, forecast = 10, 20 // days
	d.Start, d.End = d.Points[0].MJD-lead, d.Points[len(d.Points)-1].MJD+forecast
}

// Weigh returns the points of d, which must have some, with the errors that the likelihood uses.
func (p Population) Weigh(d *Data) lightcurve.Curve {
	points := d.Points.Floored(p.FluxFloor, p.PeakFloor*d.Bands[0].Peak.Flux)
	if p.OutlierSigma > 0 {
		points = points.DownweightOutliers(p.OutlierSigma)
	}
	if p.ShapeFloor > 0 {
		points = withShapeFloor(points, p.ShapeFloor)
	}
	return points
}

// withShapeFloor stands in for an error of the shapes that a band's neighbouring points
// share. If n points share one of size s, their mean is no better than s, and adding
// s sqrt(n) to the error of each does the same. The points must be in time order.
func withShapeFloor(points lightcurve.Curve, share float64) lightcurve.Curve {
	const reach = 10 // days
	out, first := slices.Clone(points), 0
	for i, p := range points {
		for points[first].MJD <= p.MJD-reach {
			first++
		}
		var neighbours, flux float64
		for j := first; j < len(points) && points[j].MJD < p.MJD+reach; j++ {
			q := &points[j]
			if q.Band == p.Band {
				weight := 1 - math.Abs(q.MJD-p.MJD)/reach
				neighbours += weight
				flux += weight * q.Flux
			}
		}
		out[i].FluxErr = math.Hypot(p.FluxErr, share*flux/math.Sqrt(neighbours))
	}
	return out
}
