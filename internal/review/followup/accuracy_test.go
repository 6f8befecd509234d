package followup_test

import (
	"flag"
	"math"
	"slices"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/files/lcfile"
	"github.com/snblend/snblend/internal/offline/evaluate"
	"github.com/snblend/snblend/internal/review/followup"
	"github.com/snblend/snblend/internal/test/shareddata"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
)

var (
	forecastHalf    = flag.String("forecast-half", "tune", "the half of the real transients on which forecasts are checked")
	forecastObjects = flag.Int("forecast-objects", 80, "how many of them")
)

// Each curve is cut off 3 to 22 days after its brightest point, and its next two weeks are predicted.
func TestForecastsHoldTheLaterPointsOfRealTransients(t *testing.T) {
	curves := testenv.Value(lcfile.ReadAll(shareddata.Path(t, "data/lightcurves/ztf-bts")))(t)
	curves = slices.DeleteFunc(curves, func(c lcfile.Curve) bool { return string(evaluate.HalfOf(c.Object)) != *forecastHalf })
	var errs, naive []float64
	inside := 0.0
	for i, c := range curves[:min(len(curves), *forecastObjects)] {
		peak, _ := c.Points.Measured().Brightest()
		known := c.Points.Between(0, peak.MJD+float64(3+i%20))
		result := testenv.Value(filter.ProfileFor(alert.ZTF).Examine(t.Context(), c.Object, known))(t)
		if result.Fit == nil {
			continue
		}
		end := known[len(known)-1].MJD
		for _, f := range followup.Forecasts(alert.ZTF, result, known) {
			last, _ := known.In(f.Band).LastDetection()
			for _, q := range c.Points.Measured().In(f.Band).Between(end+0.5, end+followup.PlanDays) {
				p, predicted := f.At(q.MJD)
				if !predicted || q.Flux < 3*q.FluxErr {
					continue
				}
				miss := lightcurve.Magnitude(q.Flux) - p.Mag
				allowed := p.Faint - p.Mag
				if miss < 0 {
					allowed = p.Mag - p.Bright
				}
				if math.Abs(miss) <= math.Hypot(allowed, 2.5/math.Ln10*q.FluxErr/q.Flux) {
					inside++
				}
				errs = append(errs, math.Abs(miss))
				naive = append(naive, math.Abs(lightcurve.Magnitude(q.Flux)-lightcurve.Magnitude(last.Flux)))
			}
		}
	}
	slices.Sort(errs)
	slices.Sort(naive)
	share, median, naiveMedian := inside/float64(len(errs)), errs[len(errs)/2], naive[len(naive)/2]
	t.Logf("%d points: %.1f%% inside, median error %.3f mag, against %.3f for the last detection", len(errs), 100*share, median, naiveMedian)
	if share < 0.58 || share > 0.85 || median > naiveMedian/2 {
		t.Error("want about 68% inside, and less than half the error of the last detection")
	}
}
