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
	search(ctx context.Context, d *Data) (*hypotheses, error)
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

	settings Settings
	found    *hypotheses // the modes, which no seed affects
	memo     Memo
}

// Prepare finds the peak and the window, which costs far less than a fit. It
// fails only on bad settings. Limits and invalid points are left out.
func Prepare(curve lightcurve.Curve, s Settings) (*Data, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	curve = curve.Measured()
	// A total order makes the fit independent of the order of the input.
	slices.SortFunc(curve, func(a, b lightcurve.Point) int {
		return cmp.Or(cmp.Compare(a.MJD, b.MJD), cmp.Compare(a.Band, b.Band), cmp.Compare(a.Flux, b.Flux), cmp.Compare(a.FluxErr, b.FluxErr))
	})
	d := &Data{settings: s}
	s.family().prepare(curve, d)
	return d, nil
}

func bandsOf(peaks []BandPeak) []lightcurve.Band {
	bands := make([]lightcurve.Band, len(peaks))
	for i, p := range peaks {
		bands[i] = p.Band
	}
	return bands
}
