package state

import (
	"bytes"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/snblend/snblend/internal/test/testenv"
)

func init() {
	contract["marks survive refits, exports and older imports"] = marks
	contract["revisions list what has changed"] = revisions
	contract["each night has one probability"] = probabilities
	contract["the latest cutouts are kept"] = cutouts
	contract["the latest alert is found"] = latestAlert
}

// flag gives an object a point on a day, and an event.
func flag(t *testing.T, s *Store, name string, day int, pLensed float64) {
	t.Helper()
	add(t, s, alertOf(name, day))
	report := announce(claimOne(t, s, Changed), name)
	report.PLensed = pLensed
	finish(t, s, report)
}

func copyInto(t *testing.T, to, from *Store) {
	t.Helper()
	var export bytes.Buffer
	testenv.Value(from.Export(t.Context(), &export))(t)
	testenv.Value(to.Import(t.Context(), &export))(t)
}

func marks(t *testing.T, fresh func() *Store) {
	s, backup, ctx := fresh(), fresh(), t.Context()
	flag(t, s, "o", 1, 0.1)
	add(t, s, alertOf("o", 2))
	job := claimOne(t, s, Changed)
	testenv.Value(s.SetMark(ctx, key("o"), MarkChange{Label: new(Follow)}))(t)
	mark := testenv.Value(s.SetMark(ctx, key("o"), MarkChange{Note: new("arc to the north")}))(t)
	testenv.Equal(t, "label after a note", mark.Label, Follow)
	testenv.Equal(t, "fits finished across a mark", finish(t, s, announce(job, "second")), 1)
	testenv.Equal(t, "mark after a refit", get(t, s, "o").Mark, mark)

	copyInto(t, backup, s)
	testenv.Equal(t, "imported mark", get(t, backup, "o").Mark, mark)
	cleared := testenv.Value(s.SetMark(ctx, key("o"), MarkChange{Label: new(Label("")), Note: new("")}))(t)
	copyInto(t, s, backup)
	testenv.Equal(t, "mark after an older import", get(t, s, "o").Mark, cleared)
	copyInto(t, backup, s)
	testenv.Equal(t, "mark after a newer import", get(t, backup, "o").Mark, cleared)

	add(t, s, alertOf("quiet", 1))
	for _, c := range []struct {
		name   string
		change MarkChange
		want   error
	}{
		{name: "none", want: ErrNotFound},
		{name: "quiet", want: ErrBadMark},
		{name: "o", change: MarkChange{Label: new(Label("lens"))}, want: ErrBadMark},
		{name: "o", change: MarkChange{Note: new(strings.Repeat("é", MaxNoteLength+1))}, want: ErrBadMark},
	} {
		_, err := s.SetMark(ctx, key(c.name), c.change)
		testenv.Equal(t, "refusal of "+c.name, errors.Is(err, c.want), true)
	}
	testenv.Equal(t, "mark after refusals", get(t, s, "o").Mark, cleared)
}

func revisions(t *testing.T, fresh func() *Store) {
	s, ctx := fresh(), t.Context()
	advance := fakeClock(s)
	since := func(when time.Time) []string {
		return convert(testenv.Value(s.RevisedSince(ctx, when))(t), func(r Revision) string { return r.Name })
	}
	testenv.Equal(t, "revisions of an empty state", since(time.Time{}), nil)
	flag(t, s, "a", 1, 0.1)
	first := s.now().Truncate(time.Millisecond)
	advance(time.Hour)
	flag(t, s, "b", 1, 0.1)
	testenv.Equal(t, "revised in the last minute", since(s.now().Add(-time.Minute)), []string{"b"})
	advance(time.Hour)
	add(t, s, alertOf("a", 2), alertOf("quiet", 2))
	testenv.Equal(t, "all revisions", since(time.Time{}), []string{"b", "a"})
	testenv.Equal(t, "announced", len(testenv.Value(s.AnnouncedKeys(ctx))(t)), 2)

	found := testenv.Value(s.GetTimed(ctx, []Key{key("none"), key("a")}))(t)
	testenv.Equal(t, "objects found", len(found), 1)
	ages := []time.Duration{found[0].Flagged.Sub(first), found[0].Event.Sub(first), found[0].Revised.Sub(first)}
	testenv.Equal(t, "times after the first event", ages, []time.Duration{0, 0, 2 * time.Hour})
}

func probabilities(t *testing.T, fresh func() *Store) {
	s, restored := fresh(), fresh()
	flag(t, s, "o", 1, 0.125)
	flag(t, s, "o", 3, 0.25)
	flag(t, s, "o", 2, 0.5) // a late alert: the fit is still of the third night
	flag(t, s, "o", 4, 0)   // as under the profile paper
	want := []NightlyProbability{{Night: 60001, PLensed: 0.125}, {Night: 60003, PLensed: 0.5}}
	testenv.Equal(t, "probabilities", get(t, s, "o").Probabilities, want)
	copyInto(t, restored, s)
	testenv.Equal(t, "imported", get(t, restored, "o").Probabilities, want)
}

func cutouts(t *testing.T, fresh func() *Store) {
	s, restored, ctx := fresh(), fresh(), t.Context()
	flag(t, s, "o", 1, 0.1)
	later, earlier := alertOf("o", 3), alertOf("o", 2)
	later.Origin, earlier.Origin = "alerts[0]@7", "alerts[1]@9"
	add(t, s, later)
	add(t, s, earlier)
	testenv.Equal(t, "origin", get(t, s, "o").Origin, later.Origin)

	testenv.Equal(t, "cutouts at first", testenv.Value(s.Cutouts(ctx, key("o")))(t), nil)
	want := Cutouts{MJD: later.MJD, Science: []byte("s"), Reference: []byte("r"), Difference: []byte("d")}
	testenv.Must(t, s.KeepCutouts(ctx, key("o"), want))
	testenv.Must(t, s.KeepCutouts(ctx, key("o"), Cutouts{MJD: earlier.MJD}))
	copyInto(t, restored, s)
	testenv.Equal(t, "imported cutouts", testenv.Value(restored.Cutouts(ctx, key("o")))(t), &want)
}

func latestAlert(t *testing.T, fresh func() *Store) {
	s := fresh()
	latest := func(to float64) float64 { return testenv.Value(s.LatestAlert(t.Context(), 0, to))(t) }
	testenv.Equal(t, "in an empty state", latest(7e4), 0)
	flag(t, s, "announced", 40, 0.1)
	add(t, s, alertOf("a", 1), alertOf("b", 39), alertOf("c", 41), alertOf("far", 9000))
	testenv.Equal(t, "latest", latest(61000), alertOf("c", 41).MJD)
	testenv.Equal(t, "latest that is announced", latest(60041), alertOf("announced", 40).MJD)
}
