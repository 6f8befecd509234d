package fitter

import (
	"cmp"
	"context"
	"slices"

	"github.com/snblend/snblend/lightcurve"
)

// family is a way to pick points and to model them.
type family interface {
	validate() error
	// prepare fills d's exported fields from valid measurements in time order.
	prepare(curve lightcurve.Curve, d *Data)
	search(ctx context.Context, d *Data) (*modelPair, error)
}

// BandPeak is where a band is brightest, as estimated without a model.
type BandPeak struct {
	Band lightcurve.Band
	Peak lightcurve.Sample
	end  float64 // MJD at which the band's own window ends
}

// Data is a light curve made ready for fitting. It is not safe for concurrent use.
type Data struct {
	// Points are the measurements inside the window; none if no peak was found.
	Points lightcurve.Curve
	// Bands are the bands fitted, from blue to red.
	Bands []BandPeak
	// Start and End are the MJDs that bound the window.
	Start, End float64
	// Limits are the upper limits that are fitted, each as a flux of 0 with an error.
	Limits lightcurve.Curve
	// Located are the single detections in the window that have positions of their own.
	Located lightcurve.Curve
	// Activity holds points, far from the window, which show that the source is no
	// supernova but varies for years. It is empty if there are too few to show that.
	Activity lightcurve.Curve
	// Host is what is known of the galaxy, and may be nil. Set it before the first fit.
	Host *Host

	settings Settings
	found    *modelPair // the modes, which no seed affects
	memo     Memo
}

// Prepare finds the peak and the window, which costs far less than a fit. It
// fails only on bad settings. Invalid points are left out.
func Prepare(curve lightcurve.Curve, s Settings) (*Data, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	curve = curve.Where(func(p lightcurve.Point) bool { return p.Measured() || p.Kind == lightcurve.Limit && p.Valid() })
	curve = s.jointCurve(curve)
	// A total order makes the fit independent of the order of the input.
	slices.SortFunc(curve, func(a, b lightcurve.Point) int {
		if a.MJD != b.MJD {
			return cmp.Compare(a.MJD, b.MJD)
		}
		return cmp.Or(cmp.Compare(a.Band, b.Band), cmp.Compare(a.Flux, b.Flux), cmp.Compare(a.FluxErr, b.FluxErr),
			cmp.Compare(a.RA, b.RA), cmp.Compare(a.Dec, b.Dec))
	})
	d := &Data{settings: s}
	var limits lightcurve.Curve
	measured := curve[:0] // the curve is a copy by now
	for _, p := range curve {
		if p.Kind == lightcurve.Limit {
			limits = append(limits, p)
		} else {
			measured = append(measured, p)
		}
	}
	s.family().prepare(measured, d)
	if s.Family == FamilyPopulation && len(d.Points) > 0 {
		d.Limits = limitsBeforeRise(limits, d.Points, d.Bands[0].Peak.MJD-s.Population.Before)
	}
	return d, nil
}

func bandsOf(peaks []BandPeak) []lightcurve.Band {
	bands := make([]lightcurve.Band, len(peaks))
	for i, p := range peaks {
		bands[i] = p.Band
	}
	return bands
}
