package state

import (
	"bytes"
	"strings"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
)

// populate stores an object in each stage, and a point of each kind. The fixtures
// of format 1 hold this state, so it must not change.
func populate(t testing.TB, s *Store) {
	t.Helper()
	add(t, s, alertOf("candidate", 1, 2))
	finish(t, s, announce(claimOne(t, s, Changed), "first"))
	testenv.Must(t, s.Acknowledge(t.Context(), "a", testenv.Value(s.Pending(t.Context(), "a", 1))(t)))
	add(t, s, alertOf("candidate", 3))
	finish(t, s, announce(claimOne(t, s, Changed), "second"))
	for _, stage := range []Stage{Settled, Held, Due, Failed} {
		add(t, s, alertOf(string(stage), 4))
		report := Report{Job: claimOne(t, s, Changed), Next: stage, Night: 60004}
		report.Outcome = &Outcome{Verdict: "rejected", Reasons: []string{"one", "two"}, Input: "digest", Night: 60004}
		if stage == Failed {
			report.Failure = "panic: no"
		}
		finish(t, s, report)
	}
	add(t, s, alert.Alert{Survey: alert.LSST, Object: "170094456248729605", RA: 150.1, Dec: 2.2, MJD: 61004, Points: lightcurve.Curve{
		{MJD: 61001, Band: lightcurve.U, Flux: -12.5, FluxErr: 3.25, Kind: lightcurve.Forced, Exposure: 2026022400123, Revision: 170094456248729605},
		{MJD: 61002, Band: lightcurve.Y, FluxErr: 0.1, Kind: lightcurve.Limit, Proprietary: true},
		{MJD: 61003, Band: lightcurve.Z, Kind: lightcurve.Withdrawn, Withdrawals: 2, Exposure: 2026022600001},
		{MJD: 61004, Band: lightcurve.I, Flux: 1e-300, FluxErr: 1e300, Exposure: 2026022700001, Revision: -1},
	}})
}

// isPopulated checks the objects, their queues and the events against a store filled afresh.
func isPopulated(t *testing.T, s *Store) {
	t.Helper()
	want, ctx := open(t, "", Options{}), t.Context()
	populate(t, want)
	testenv.Equal(t, "objects", everything(t, s), everything(t, want))
	testenv.Equal(t, "counts", testenv.Value(s.Stats(ctx))(t), Stats{
		Objects: 6, Announced: 1, Stages: map[Stage]int{Settled: 2, Changed: 1, Held: 1, Due: 1, Failed: 1}, Outbox: map[string]int{"a": 1, "b": 2},
	})
	testenv.Equal(t, "last event", string(testenv.Value(s.LastEvent(ctx, key("candidate")))(t)), "body of second")
	testenv.Equal(t, "outbox", bodies(t, s, "b"), []string{"body of first", "body of second"})
	testenv.Equal(t, "released early", testenv.Value(s.Release(ctx, 60004))(t), 0)
}

func exported(t testing.TB, s *Store) string {
	var text strings.Builder
	testenv.Value(s.Export(t.Context(), &text))(t)
	return text.String()
}

func exportAndImport(t *testing.T, fresh func() *Store) {
	from, to, busy := fresh(), fresh(), fresh()
	populate(t, from)
	text := exported(t, from)
	for range 2 {
		testenv.Equal(t, "imported", testenv.Value(to.Import(t.Context(), strings.NewReader(text)))(t), 6)
		isPopulated(t, to)
	}

	add(t, busy, alertOf("candidate", 9), alertOf("settled", 9))
	testenv.Value(busy.Import(t.Context(), strings.NewReader(text)))(t)
	merged := get(t, busy, "candidate")
	testenv.Equal(t, "merged points", merged.Points, alertOf("", 1, 2, 3, 9).Points)
	testenv.Equal(t, "adopted history", merged.LastNotice().ID, "second")
	testenv.Equal(t, "points of another", len(get(t, busy, "settled").Points), 2)
}

func TestImportRefusesWhatIsNotAWholeExport(t *testing.T) {
	s := open(t, "", Options{})
	populate(t, s)
	text := exported(t, s)
	lines := strings.SplitAfter(text, "\n")
	for name, c := range map[string]struct{ text, want string }{
		"empty":        {text: "", want: "not what"},
		"events":       {text: `{"format":1}`, want: "not what"},
		"newer":        {text: `{"snblend_state":2}`, want: "format 2"},
		"no trailer":   {text: strings.Join(lines[:4], ""), want: "cut short after 3"},
		"torn line":    {text: text[:len(lines[0])+20], want: "cut short after 0"},
		"line missing": {text: lines[0] + strings.Join(lines[2:], ""), want: "should end after 6"},
		"two exports":  {text: text + text, want: "should end after 6"},
		"bad point":    {text: strings.Replace(text, `"fluxerr":7`, `"fluxerr":-7`, 1), want: "bad name, stage or point"},
	} {
		if _, err := open(t, "", Options{}).Import(t.Context(), strings.NewReader(c.text)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}
}

// Whatever an import takes must be readable afterwards.
func FuzzImport(f *testing.F) {
	seed := open(f, "", Options{})
	populate(f, seed)
	f.Add([]byte(exported(f, seed)))
	f.Fuzz(func(t *testing.T, text []byte) {
		s := open(t, "", Options{})
		n, _ := s.Import(t.Context(), bytes.NewReader(text))
		if stored := len(everything(t, s)); stored > n || n > 0 && stored == 0 {
			t.Fatalf("%d objects imported, and %d stored", n, stored)
		}
	})
}
