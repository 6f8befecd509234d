package producer

import (
	"strings"
	"testing"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/test/presenttest"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/schemas"
)

func TestMessagesGiveTheProbabilityAndOnlyAMeasuredDelay(t *testing.T) {
	for _, c := range []struct {
		result           filter.Result
		kind             schemas.EventKind
		slack, skyPortal string
		delay            bool
	}{
		{result: presenttest.Magnified(), kind: schemas.EventNew, slack: "ZTF1, probability of lensing 0.31, found by magnification", skyPortal: `"p_lensed":0.31,"found_by":"magnification"`},
		{result: presenttest.Delayed(), kind: schemas.EventNew, slack: "If lensed: Ia at z 0.81", skyPortal: `"evidence_delay":12.1`, delay: true},
		{result: presenttest.Rejected(), kind: schemas.EventRetracted, slack: "as no supernova does.\nLikeliest without a lens: agn", skyPortal: `"alternative":"agn"`},
		{result: presenttest.WithoutLensing(), kind: schemas.EventNew, slack: "candidate: ZTF1\n", skyPortal: `"second_peak_mjd":60043.4}`, delay: true},
	} {
		event := schemas.Candidate{Event: c.kind, Result: c.result}
		event.Object = "ZTF1"
		server := portal{filters: []int{1}}
		sink := testenv.Value(NewSkyPortal(SkyPortalSettings{URL: server.serve(t), Token: "hush", FilterIDs: []int{1}}))(t)
		testenv.Must(t, sink.annotation(t.Context(), event))
		for got, want := range map[string]string{strings.Join(new(Slack).describe(event), "\n"): c.slack, server.annotation: c.skyPortal} {
			if !strings.Contains(got, want) || strings.Contains(got, "23.4") != c.delay {
				t.Errorf("want %q, and a delay only if %t, in:\n%s", want, c.delay, got)
			}
		}
	}
}
