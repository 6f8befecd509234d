package cli

import (
	"strings"
	"testing"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/test/presenttest"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/schemas"
)

func TestTheTablesShowEachKindOfResult(t *testing.T) {
	const (
		lensed   = " If lensed: Ia at z 0.81 (0.74 to 0.88), magnified 18.2 (12.5 to 25.1) times"
		evidence = " Log odds -0.8: base rate -8.3, brightness +5.6, delay -0.4, host +2.5, drift +0.0, not a supernova -0.2"
		measured = " 23.4 (22.1-24.9) 0.71 (0.65-0.78) 12.5"
	)
	for _, c := range []struct {
		result     filter.Result
		fit, event string
	}{
		{result: presenttest.Magnified(), fit: "candidate 36 0.31 magnification - - 12.5" + lensed, event: "0.31 magnification - - 12.5" + lensed + evidence},
		{result: presenttest.Delayed(), fit: ">0.99 delay,magnification" + measured + lensed, event: ">0.99 delay,magnification" + measured},
		{result: presenttest.Rejected(), fit: "3e-07 - - - 12.5 Likeliest: agn. It flickers", event: "3e-07 - - - 12.5 Likeliest without a lens: agn"},
		{result: presenttest.WithoutLensing(), fit: "candidate 36 - -" + measured, event: "0.00 - -" + measured},
		{result: filter.Result{Verdict: filter.Insufficient, Reasons: []string{"Few.", "Late."}}, fit: "0 - - - - - Few. (and 1 more)", event: "0.00 - - - - -"},
	} {
		var fit, event strings.Builder
		report := newFitReport(nil, true)
		report.count(c.result)
		testenv.Must(t, report.row(&fit, c.result))
		testenv.Must(t, printEvent(&event, schemas.Candidate{Result: c.result}))
		for got, want := range map[string]string{fit.String(): c.fit, event.String(): c.event} {
			if !strings.Contains(strings.Join(strings.Fields(got), " "), want) {
				t.Errorf("no %q in:\n%s", want, got)
			}
		}
	}
}
