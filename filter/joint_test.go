package filter

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/fitter/synthetic"
	"github.com/snblend/snblend/lightcurve"
)

func TestEachSurveysPointsAreFittedInTheirOwnPassbands(t *testing.T) {
	const peakFlux = 1e5 // nJy
	rng := rand.New(rand.NewPCG(1, 2))
	sn, err := synthetic.Draw(synthetic.Request{PeakFlux: peakFlux, Classes: []string{"ia"}}, rng)
	if err != nil {
		t.Fatal(err)
	}
	passbands := []lightcurve.Band{"ztfg", "ztfr", "ztfi", "lsstu", "lsstg", "lsstr", "lssti", "lsstz", "lssty"}
	var curve lightcurve.Curve
	for b, band := range passbands {
		flux := sn.LightCurve(band)
		for day := -12 + 0.4*float64(b); day < 40; day += 5 {
			curve = append(curve, lightcurve.Point{MJD: 61000 + day, Band: band, Flux: flux(day) + 1000*rng.NormFloat64(), FluxErr: 1000})
		}
	}
	ztfI, rubinI := sn.LightCurve("ztfi")(0), sn.LightCurve("lssti")(0)
	if math.Abs(ztfI/rubinI-1) < 0.05 {
		t.Fatalf("the two i bands see the same flux, %g and %g", ztfI, rubinI)
	}
	for _, survey := range []alert.Survey{alert.ZTF, alert.LSST} {
		r, err := ProfileFor(survey).Examine(t.Context(), "both", curve)
		if err != nil || r.Verdict != Rejected || r.Fit == nil {
			t.Fatalf("%s: %s, %v", survey, r.Verdict, err)
		}
		for _, band := range passbands {
			name := band
			if band.Survey() == string(survey) {
				name = band.Letter()
			}
			want := sn.LightCurve(band)(0)
			model := r.OneImage.Curves[slices.Index(r.Photometry.Bands(), name)]
			got := r.At(model.Median, 61000)
			if model.Band != name || math.Abs(got-want) > 0.03*peakFlux {
				t.Errorf("%s: the model has %.0f nJy in %s, and the truth is %.0f", survey, got, name, want)
			}
		}
	}
}
