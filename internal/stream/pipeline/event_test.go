package pipeline

import (
	"testing"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/schemas"
)

func TestProprietaryPositionsAreWithheld(t *testing.T) {
	track := []fitter.TrackPoint{{MJD: day0, Band: lightcurve.G}, {MJD: day0, Band: lightcurve.R}, {MJD: day0 + 2, Band: lightcurve.G}}
	fit := &fitter.Fit{Lensing: fitter.Lensing{Drift: &fitter.Drift{Track: track}}}
	event := schemas.Candidate{Result: filter.Result{Fit: fit}}
	withhold(&event, lightcurve.Curve{{MJD: day0, Band: lightcurve.G, Proprietary: true}})
	testenv.Equal(t, "published track", event.Drift.Track, track[1:])
	testenv.Equal(t, "positions left in the fit", len(fit.Drift.Track), 3)
}
