package roster

import (
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/alicebob/miniredis/v2"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/review/followup"
	"github.com/snblend/snblend/internal/review/roster/rostertest"
	"github.com/snblend/snblend/internal/test/presenttest"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/producer"
	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

var today = followup.MJD(time.Now())

func open(t *testing.T, location string) *Roster {
	t.Helper()
	store := testenv.Value(state.Open(t.Context(), location, state.Options{}))(t)
	t.Cleanup(func() { store.Close() })
	return New(store, Options{Observer: testenv.Value(followup.NewObserver(followup.DefaultSettings()))(t)})
}

func candidate(name string, ra, age float64) schemas.Candidate {
	r := presenttest.Delayed()
	r.Object = name
	return rostertest.Event(r, ra, 10, today-age)
}

func ztf(name string) state.Key { return state.Key{Survey: alert.ZTF, Name: name} }

func names(t *testing.T, r *Roster, q Query) (all []string) {
	t.Helper()
	testenv.Must(t, r.Refresh(t.Context()))
	for _, e := range r.Select(q).Entries {
		all = append(all, e.Name)
	}
	return all
}

func in(scope Scope) Query { return Query{Filter: Filter{Scope: scope}} }

func label(t *testing.T, r *Roster, key state.Key, label state.Label) {
	t.Helper()
	testenv.Value(r.SetMark(t.Context(), key, state.MarkChange{Label: &label}))(t)
}

// pause returns a moment that is after every earlier write and before every later one.
func pause(t *testing.T, r *Roster) time.Time {
	revisions := testenv.Value(r.Store.RevisedSince(t.Context(), time.Time{}))(t)
	moment := revisions[len(revisions)-1].At.Add(time.Millisecond)
	time.Sleep(time.Until(moment) + 2*time.Millisecond)
	return moment
}

func TestWhatIsNewAndBrightComesBeforeWhatIsProbable(t *testing.T) {
	r := open(t, "")
	rostertest.Announce(t, r.Store, candidate("faded", 1, 150), candidate("quiet", 2, 3), candidate("junk", 3, 1), candidate("updated", 4, 3), candidate("dropped", 5, 3))
	label(t, r, ztf("junk"), state.Junk)
	label(t, r, ztf("dropped"), state.Follow)
	visit := pause(t, r)

	tonight, dropped := candidate("tonight", 6, 1), candidate("dropped", 5, 1)
	tonight.Context.Rank, dropped.Event = -3, schemas.EventRetracted
	rostertest.Announce(t, r.Store, tonight, dropped, candidate("updated", 4, 1), candidate("junk", 3, 0), candidate("faded", 1, 149))
	morning := Query{Filter: Filter{Scope: Fresh, Visit: visit.UnixMilli()}, Order: Order{UrgentFirst: true}}
	testenv.Equal(t, "the morning's list", names(t, r, morning), []string{"tonight", "updated", "dropped"})
	testenv.Equal(t, "bright", names(t, r, in(Bright)), []string{"quiet", "updated", "tonight"})
	testenv.Equal(t, "faded", names(t, r, in(Faded)), []string{"faded"})

	digest := testenv.Value(r.Digest(t.Context(), visit))(t)
	testenv.Equal(t, "digest", []int{len(digest.New), len(digest.Updated), digest.Faint, len(digest.Retracted)}, []int{1, 1, 1, 1})
	testenv.Equal(t, "new in the digest", digest.New[0].Object, "tonight")
}

func TestTheLastDetectionAndTheNightMoveOnWithoutAnEvent(t *testing.T) {
	r := open(t, "")
	rostertest.Announce(t, r.Store, candidate("o", 1, 200))
	testenv.Equal(t, "bright in an archive", names(t, r, in(Bright)), []string{"o"})
	testenv.Equal(t, "live", r.Night().Live, false)

	add := func(name string, mjd float64, proprietary bool) {
		point := lightcurve.Point{MJD: mjd, Band: lightcurve.R, Flux: 1e4, FluxErr: 1e3, Proprietary: proprietary}
		testenv.Value(r.Store.Add(t.Context(), []alert.Alert{{Survey: alert.ZTF, Object: name, MJD: mjd, Points: lightcurve.Curve{point}}}))(t)
	}
	add("another", today-1, false)
	add("mistake", today+5000, false)
	testenv.Equal(t, "bright once the stream is live", names(t, r, in(Bright)), nil)
	testenv.Equal(t, "live", r.Night().Live, true)

	add("o", today-2, false)
	add("o", today-1, true)
	testenv.Equal(t, "bright after a late detection", names(t, r, in(Bright)), []string{"o"})
	e, _ := r.Get(ztf("o"))
	testenv.Equal(t, "last public detection", e.Latest.MJD, today-2)
}

func TestASourceIsListedOnceWithOneMark(t *testing.T) {
	r := open(t, "")
	older, newer := candidate("older", 20, 3), candidate("newer", 20.0001, 1)
	newer.Survey, newer.Aliases = alert.LSST, []schemas.Alias{{Survey: alert.ZTF, Object: "older"}}
	rostertest.Announce(t, r.Store, older, candidate("apart", 20.001, 1))
	testenv.Equal(t, "at first", names(t, r, in(Bright)), []string{"apart", "older"})
	testenv.Value(r.SetMark(t.Context(), ztf("older"), state.MarkChange{Label: new(state.Follow), Note: new("arc")}))(t)
	pause(t, r)
	rostertest.Announce(t, r.Store, newer)
	testenv.Equal(t, "followed", names(t, r, in(Followed)), []string{"newer"})
	testenv.Equal(t, "standing", names(t, r, in(Standing)), []string{"apart", "newer", "older"})

	label(t, r, state.Key{Survey: alert.LSST, Name: "newer"}, state.Junk)
	testenv.Equal(t, "bright", names(t, r, in(Bright)), []string{"apart"})
	e, _ := r.Get(ztf("older"))
	testenv.Equal(t, "mark and twins", []string{string(e.Mark.Label), e.Mark.Note, e.Context.Twins[0]}, []string{"junk", "arc", "newer"})
	testenv.Equal(t, "twins", len(e.Context.Twins), 1)
}

func randomQuery(rng *rand.Rand) Query {
	orders := append(Orders(), "")
	q := Query{Order: Order{By: orders[rng.IntN(len(orders))], Descending: rng.IntN(2) == 0, UrgentFirst: rng.IntN(2) == 0}}
	q.Scope = Scopes[rng.IntN(len(Scopes))]
	switch rng.IntN(5) {
	case 0:
		q.Ranges[MJDColumn].Min = Bound{Value: today - 8*rng.Float64(), Set: true}
	case 1:
		q.Ranges[1].Max = Bound{Value: 25, Set: true}
	case 2:
		q.FoundBy = filter.ByDelay
	}
	return q
}

// The kept views, which are changed entry by entry, must be what filtering and sorting everything gives.
func TestViewsFollowRandomChanges(t *testing.T) {
	const objects = 60
	rng, r := rand.New(rand.NewPCG(1, 1)), open(t, "")
	var queries []Query
	for range 40 {
		queries = append(queries, randomQuery(rng))
	}
	for range 250 {
		c := rostertest.Random(rng, rng.IntN(objects), today, 90)
		if rng.IntN(4) == 0 {
			c.Event = schemas.EventRetracted
		}
		if rng.IntN(4) == 0 {
			c.Aliases = []schemas.Alias{{Survey: alert.ZTF, Object: rostertest.Random(rng, rng.IntN(objects), today, 1).Object}}
		}
		rostertest.Announce(t, r.Store, c)
		label(t, r, ztf(c.Object), []state.Label{"", state.Seen, state.Junk, state.Follow}[rng.IntN(4)])
		names(t, r, queries[rng.IntN(len(queries))])
	}
	fresh := New(r.Store, r.Options)
	testenv.Must(t, fresh.Refresh(t.Context()))
	for _, q := range queries {
		all := fresh.Select(in(Every))
		passes, compare := q.test(), q.comparison()
		kept := slices.DeleteFunc(all.Entries, func(e Entry) bool { return !passes(&e) })
		slices.SortFunc(kept, func(a, b Entry) int { return compare(&a, &b) })
		var groups [urgencies][]string
		for _, e := range kept {
			group := 0
			if q.UrgentFirst {
				group = e.urgency(time.Time{}, all.Night.Tonight)
			}
			groups[group] = append(groups[group], e.Name)
		}
		q.Offset, q.Limit = 2, 3
		peeked := fresh.Peek(q)
		testenv.Equal(t, "a page without its total", peeked.Entries, fresh.Select(q).Entries)
		testenv.Equal(t, "more follow", peeked.Total > 5, len(kept) > 5)
		q.Offset, q.Limit = 0, 0
		testenv.Equal(t, "sorted by "+q.By+" in "+string(q.Scope), names(t, r, q), slices.Concat(groups[:]...))
	}
}

func TestAFirstVisitShowsTheLastWeekWithThoseNearAPeakFirst(t *testing.T) {
	r := open(t, "")
	r.Observer.LimitMag = 35
	tail, peaking := candidate("tail", 1, 50), candidate("peaking", 2, 4)
	tail.MJD = today - 1
	tail.Photometry = append(tail.Photometry, lightcurve.Point{MJD: tail.MJD, Band: lightcurve.R, Flux: 1e4, FluxErr: 1e3})
	peaking.Context.Rank = -3
	rostertest.Announce(t, r.Store, candidate("tail", 1, 50), candidate("quiet", 3, 10), candidate("lost", 4, 35))
	rostertest.Announce(t, r.Store, tail, peaking)
	testenv.Equal(t, "the list", names(t, r, Query{Filter: Filter{Scope: Fresh}, Order: Order{UrgentFirst: true}}), []string{"peaking", "tail"})
	testenv.Equal(t, "faded, however deep the limit", names(t, r, in(Faded)), []string{"lost"})
}

func TestUnknownValuesComeLastEitherWay(t *testing.T) {
	r := open(t, "")
	rostertest.Announce(t, r.Store, candidate("unknown", 1, 100), candidate("fainter", 2, 9), candidate("brighter", 3, 1))
	q := Query{Filter: Filter{Scope: Every}, Order: Order{By: "predicted_mag"}}
	testenv.Equal(t, "ascending", names(t, r, q), []string{"brighter", "fainter", "unknown"})
	q.Descending = true
	testenv.Equal(t, "descending", names(t, r, q), []string{"fainter", "brighter", "unknown"})
}

func TestAnAuditFindsWhatARefreshHasMissed(t *testing.T) {
	server := miniredis.RunT(t)
	r := open(t, "redis://"+server.Addr())
	rostertest.Announce(t, r.Store, candidate("deleted", 1, 1))
	testenv.Equal(t, "at first", names(t, r, in(Every)), []string{"deleted"})
	server.FlushAll()
	rostertest.Announce(t, r.Store, candidate("late", 2, 1))
	r.follower.turn <- struct{}{}
	r.follower.read = time.Now().Add(time.Hour) // as if the writer's clock were behind
	<-r.follower.turn
	testenv.Equal(t, "before the audit", names(t, r, in(Every)), []string{"deleted"})
	r.audit(t.Context())
	testenv.Equal(t, "after it", len(r.Select(in(Every)).Entries), 1)
	testenv.Equal(t, "after it", r.Select(in(Every)).Entries[0].Name, "late")
}

func TestReadersAndWritersTogether(t *testing.T) {
	r := open(t, "")
	var readers sync.WaitGroup
	for seed := range uint64(3) {
		readers.Go(func() {
			rng := rand.New(rand.NewPCG(seed, 2))
			for range 100 {
				if err := r.Refresh(t.Context()); err != nil {
					t.Error(err)
				}
				r.Select(randomQuery(rng))
			}
		})
	}
	rng := rand.New(rand.NewPCG(3, 3))
	for i := range 40 {
		rostertest.Announce(t, r.Store, rostertest.Random(rng, i, today, 20))
		r.audit(t.Context())
	}
	readers.Wait()
	testenv.Equal(t, "entries", len(names(t, r, in(Every))), 40)
}

func TestOneDigestADayFromTwoProcessesAndNoneLost(t *testing.T) {
	location := "redis://" + miniredis.RunT(t).Addr()
	now := time.Now().UTC().Add(-time.Minute)
	at := now.Add(time.Hour).Sub(now.Truncate(24*time.Hour)) % (24 * time.Hour)
	var sent []producer.Digest
	var outage error
	var senders []DailyDigest
	for range 2 {
		r := open(t, location)
		r.Clock = func() time.Time { return now }
		senders = append(senders, DailyDigest{Roster: r, At: at, Log: slog.Default(), Send: func(_ context.Context, d producer.Digest) error {
			if outage == nil {
				sent = append(sent, d)
			}
			return outage
		}})
	}
	after := func(wait time.Duration) int {
		now = now.Add(wait)
		for i, d := range senders {
			testenv.Equal(t, "fault", d.sendIfDue(t.Context(), string(rune('a'+i))), outage)
		}
		return len(sent)
	}
	testenv.Equal(t, "digests at the start", after(0), 0)
	rostertest.Announce(t, senders[0].Roster.Store, candidate("o", 1, 1))
	testenv.Equal(t, "before the time", after(59*time.Minute), 0)
	outage = errors.New("away")
	testenv.Equal(t, "in an outage", after(2*time.Minute), 0)
	outage = nil
	testenv.Equal(t, "after it", after(time.Hour), 1)
	testenv.Equal(t, "later that day", after(22*time.Hour), 1)
	testenv.Equal(t, "on the next", after(time.Hour), 2)
	testenv.Equal(t, "new in each", []int{len(sent[0].New), len(sent[1].New)}, []int{1, 0})
}
