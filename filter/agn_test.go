package filter

import (
	"testing"

	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/fitter/synthetic"
	"github.com/snblend/snblend/lightcurve"
)

func TestTheLabelOfAnAGNLowersTheProbabilityAndKeepsAClearLens(t *testing.T) {
	_, clear := blendOf(t, synthetic.Request{Lensed: true, MaxDelay: 1, MaxRatio: 2}, false)
	plain := fitter.Host{Listed: true, Z: new(0.27), ZErr: new(0.02), MagR: new(19.4), Offset: new(0.3)}
	labelled := plain
	labelled.AGN = true

	without, with := assess(t, clear, &plain), assess(t, clear, &labelled)
	if with.Verdict != Candidate || with.PLensed > without.PLensed/2 || !says(with, "lists an active nucleus") {
		t.Errorf("a clear lens is %s with p %g, against %g without the label: %q", with.Verdict, with.PLensed, without.PLensed, with.Reasons)
	}

	// A few nights of the rise could as well be a nucleus that brightens.
	rise := clear.Where(func(p lightcurve.Point) bool { return p.MJD > 59990 && p.MJD < 59999 })
	without, with = assess(t, rise, &plain), assess(t, rise, &labelled)
	lost := without.Evidence.LogOdds() - with.Evidence.LogOdds()
	if lost < 1 {
		t.Errorf("the label takes %.2f from the log odds of a rising source", lost)
	}
}
