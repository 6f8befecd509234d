package state

import (
	"fmt"
	"testing"
	"time"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/lightcurve/sphere"
)

func init() {
	contract["neighbours are found anywhere on the sky"] = neighboursAnywhere
	contract["neighbours wake each other, and come to rest"] = neighboursWake
	contract["a crowd has no neighbours"] = crowd
	contract["a counterpart is an object without alerts"] = counterparts
}

// alertAt has three points, the last on the day given.
func alertAt(name string, ra, dec float64, day int) alert.Alert {
	a := alertOf(name, -2, 0, day)
	a.RA, a.Dec = ra, dec
	return a
}

// settle works off the queue in batches, and returns the last neighbours of each object that was in it.
func settle(t *testing.T, s *Store, batch int) map[string][]string {
	t.Helper()
	found := map[string][]string{}
	for range 100 {
		jobs := testenv.Value(s.Claim(t.Context(), Changed, batch, time.Minute))(t)
		if len(jobs) == 0 {
			return found
		}
		testenv.Must(t, s.FindNeighbours(t.Context(), jobs))
		for _, job := range jobs {
			found[job.Name] = convert(job.Neighbours, func(o Object) string { return o.Name })
			finish(t, s, Report{Job: job, Next: Settled})
		}
	}
	t.Fatal("the objects keep waking each other")
	return nil
}

func neighboursAnywhere(t *testing.T, fresh func() *Store) {
	s := fresh()
	add(t, s,
		alertAt("west of the seam", 360-sphere.Arcsec, 10, 1), alertAt("east of the seam", sphere.Arcsec, 10, 1),
		alertAt("below a zone", 50, 30-sphere.Arcsec, 1), alertAt("above a zone", 50, 30+sphere.Arcsec, 1), alertAt("too far", 50, 30+5.5*sphere.Arcsec, 1),
		alertAt("at the pole", 10, 90-sphere.Arcsec, 1), alertAt("across the pole", 190, 90-sphere.Arcsec, 1),
		alertAt("nowhere", 0, 0, 1), alertAt("nowhere too", 0, 0, 1), alertAt("two points", 50, 30, 0))
	testenv.Equal(t, "neighbours", settle(t, s, 100), map[string][]string{
		"west of the seam": {"east of the seam"}, "east of the seam": {"west of the seam"},
		"below a zone": {"above a zone"}, "above a zone": {"below a zone"}, "too far": nil,
		"at the pole": {"across the pole"}, "across the pole": {"at the pole"}, "nowhere": nil, "nowhere too": nil, "two points": nil,
	})
}

func neighboursWake(t *testing.T, fresh func() *Store) {
	both := map[string][]string{"a": {"b"}, "b": {"a"}}
	for _, batch := range []int{1, 100} {
		s := fresh()
		add(t, s, alertAt("a", 10, 20, 1))
		testenv.Equal(t, "alone", settle(t, s, batch), map[string][]string{"a": nil})
		add(t, s, alertAt("b", 10, 20+sphere.Arcsec, 2))
		testenv.Equal(t, "after a newcomer", settle(t, s, batch), both)
		add(t, s, alertAt("a", 10, 20, 3))
		testenv.Equal(t, "after new points", settle(t, s, batch), both)
		add(t, s, alertAt("a", 10, 20, 3))
		testenv.Equal(t, "after a repeat", settle(t, s, batch), map[string][]string{})
		add(t, s, alertAt("b", 10, 21, 4))
		testenv.Equal(t, "after a move", settle(t, s, batch), map[string][]string{"a": nil, "b": nil})
	}
}

func crowd(t *testing.T, fresh func() *Store) {
	s := fresh()
	for i := range MaxNeighbours + 2 {
		add(t, s, alertAt(fmt.Sprint(i), 10, 20, 1))
	}
	for name, neighbours := range settle(t, s, 100) {
		testenv.Equal(t, name, neighbours, nil)
	}
}

func counterparts(t *testing.T, fresh func() *Store) {
	own := alertAt("7", 10, 20, 5)
	own.Survey, own.Nearest.Mag = alert.LSST, new(20.0)
	carrier := alertAt("a", 10, 20, 6)
	carrier.Counterparts = []alert.Counterpart{{Survey: alert.LSST, Object: "7", RA: 10.0001, Dec: 20, Points: lightcurve.Merge(alertOf("", 4).Points, own.Points)}}
	rubin := Key{Survey: alert.LSST, Name: "7"}

	s, other := fresh(), fresh()
	add(t, s, carrier)
	testenv.Equal(t, "neighbours", settle(t, s, 100), map[string][]string{"a": {"7"}, "7": {"a"}})
	testenv.Equal(t, "without an alert", everything(t, s)[rubin].CounterpartOnly, true)
	add(t, s, own)
	got := everything(t, s)[rubin]
	if got.CounterpartOnly || got.Stage != Changed || len(got.Points) != 4 || got.Nearest.Mag == nil {
		t.Errorf("with an alert of its own, it is %+v", got)
	}
	add(t, other, own)
	add(t, other, carrier)
	testenv.Equal(t, "in the other order", everything(t, other)[rubin], got)
}
