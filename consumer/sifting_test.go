package consumer

import (
	"fmt"
	"reflect"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter"
)

func TestSiftingChangesNothingButTheHistoriesOfDroppedAlerts(t *testing.T) {
	whole, triage, spared := sampleDecoder(t), filter.DefaultTriage(), map[alert.Survey]int{}
	sifting := whole.Sifting(triage.NeedsHistory)
	paths := []string{samplePath(t, "alerts/ztf-undecodable")}
	for _, set := range sampleSets {
		paths = append(paths, samplePath(t, set.path))
	}
	for _, m := range drain(t, must(OpenFiles(paths, whole))) {
		want, wantErr := whole.Decode(t.Context(), m)
		got, err := sifting.Decode(t.Context(), m)
		if fmt.Sprint(err) != fmt.Sprint(wantErr) || len(got) != len(want) {
			t.Fatalf("%s: %d alerts and %v, want %d and %v", m.Origin, len(got), err, len(want), wantErr)
		}
		for i, a := range got {
			reason := triage.Reason(want[i])
			if triage.Reason(a) != reason {
				t.Errorf("%s: the reason is %q, want %q", m.Origin, triage.Reason(a), reason)
			}
			// The history of a flagged trigger can be one forced row, which takes its place.
			suspectAlone := len(a.Points) == 1 && a.Points[0].Revision == suspectRevision
			if reason != "" && (len(a.Points) < len(want[i].Points) || suspectAlone) {
				spared[a.Survey]++
				a.Points = want[i].Points
			}
			if !reflect.DeepEqual(a, want[i]) {
				t.Errorf("%s: got %+v, want %+v", m.Origin, a, want[i])
			}
		}
	}
	t.Log(spared)
	if spared[alert.ZTF] == 0 || spared[alert.LSST] == 0 {
		t.Errorf("histories spared: %v", spared)
	}
}
