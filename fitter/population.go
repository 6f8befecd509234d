package fitter

import (
	"errors"

	"github.com/snblend/snblend/lightcurve"
)

// Classes gives each class of transient its share of one model's prior. The
// shares need not sum to 1, and a class with none is not fitted.
type Classes struct {
	Ia          float64 `json:"ia" help:"share of type Ia supernovae"`
	Distorted   float64 `json:"distorted" help:"share of brief supernovae whose bands differ widely in shape and timing"`
	Stripped    float64 `json:"stripped" help:"share of types Ib, Ic and IIb"`
	II          float64 `json:"ii" help:"share of type II"`
	Other       float64 `json:"other" help:"share of all else: IIn, superluminous, tidal disruptions, novae"`
	MaxRedshift float64 `json:"max_redshift" help:"the prior is flat in ln(1 + z) up to about this"`
}

type classShare struct {
	name  string
	share float64
	// step is the spacing of the class's redshifts, in ln(1 + z). Only type Ia
	// is uniform enough for a fine grid to matter. A class with no step was
	// learned in the observer's frame.
	step float64
	// minDelay (days) is the shortest delay that the class's own bumps do not mimic.
	minDelay float64
}

func (c Classes) total() float64 { return c.Ia + c.Distorted + c.Stripped + c.II + c.Other }

func (c Classes) list() []classShare {
	return []classShare{
		{"ia", c.Ia, 0.1, 0},
		{"distorted", c.Distorted, 0, 17},
		{"stripped", c.Stripped, 0.2, 0},
		{"ii", c.II, 0.2, 0},
		{"other", c.Other, 0.2, 0},
	}
}

// Population is the family of shapes learned from supernovae. All bands share
// one peak time, one stretch and fifteen coefficients; class and redshift are
// summed over.
type Population struct {
	OneImage  Classes `json:"one_image" help:"what an unlensed transient may be"`
	TwoImages Classes `json:"two_images" help:"what a lensed supernova may be"`
	DustSD    float64 `json:"dust_sd" help:"spread in ln(g / r) beyond that of the examples"`
	Variation float64 `json:"variation" help:"factor on the spread of shapes among the examples; more allows for what they lack"`
	Before    float64 `json:"before" help:"days before the brightest point that are fitted; must hold a faint first image"`
	After     float64 `json:"after" help:"days after the brightest point that are fitted"`
	// The floors keep small faults of the data, or of the shapes, from passing
	// for a second image. They cost sensitivity at high signal-to-noise ratio.
	FluxFloor    float64 `json:"flux_floor" help:"share of each night's flux added to its error"`
	PeakFloor    float64 `json:"peak_floor" help:"share of the peak flux added to each night's error"`
	OutlierSigma float64 `json:"outlier_sigma" help:"a point this many sigma from its neighbours has its error widened; 0 widens none"`
	ScatterSD    float64 `json:"scatter_sd" help:"width of the prior on the log of the fitted factor on all errors"`
}

// DefaultPopulation returns the settings for ZTF, measured in docs/performance.md.
func DefaultPopulation() Population {
	return Population{
		OneImage:  Classes{Ia: 0.58, Distorted: 0.02, Stripped: 0.1, II: 0.2, Other: 0.1, MaxRedshift: 0.2},
		TwoImages: Classes{Ia: 0.98, Distorted: 0.02, MaxRedshift: 0.6},
		DustSD:    0.2, Variation: 1, Before: 90, After: 100,
		FluxFloor: 0.02, PeakFloor: 0.01, OutlierSigma: 4, ScatterSD: 0.25,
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
	case !(min(p.DustSD, p.FluxFloor, p.PeakFloor, p.OutlierSigma) >= 0 && p.ScatterSD > 0 && p.Variation > 0):
		return errors.New("scatter_sd and variation must be positive, and dust_sd, the floors and outlier_sigma not negative")
	}
	return nil
}

// prepare bins by night and takes a fixed span around the brightest point.
func (p Population) prepare(curve lightcurve.Curve, d *Data) {
	curve = curve.Nightly()
	peak, ok := curve.Brightest()
	if !ok {
		return
	}
	d.Points = curve.Between(peak.MJD-p.Before, peak.MJD+p.After)
	for _, band := range d.Points.Bands() {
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
		points = points.Tempered(p.OutlierSigma)
	}
	return points
}
