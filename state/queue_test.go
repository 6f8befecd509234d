package state

import (
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/snblend/snblend/internal/test/testenv"
)

func lapsedLease(t *testing.T, fresh func() *Store) {
	s, ctx := fresh(), t.Context()
	advance := fakeClock(s)
	add(t, s, alertOf("o", 1))
	slow := claimOne(t, s, Changed)
	advance(50 * time.Second)
	testenv.Equal(t, "renewed", testenv.Value(s.Renew(ctx, slow, time.Minute))(t), true)
	advance(50 * time.Second)
	testenv.Equal(t, "jobs while the renewed lease holds", len(testenv.Value(s.Claim(ctx, Changed, 1, time.Minute))(t)), 0)
	testenv.Equal(t, "busy under a lease", testenv.Value(s.Busy(ctx))(t), true)

	advance(11 * time.Second)
	add(t, s, alertOf("o", 2))
	next := claimOne(t, s, Changed)
	testenv.Equal(t, "lapses", next.Lapses, 1)
	testenv.Equal(t, "renewed after the takeover", testenv.Value(s.Renew(ctx, slow, time.Minute))(t), false)
	testenv.Equal(t, "finished by the slow worker first", finish(t, s, announce(slow, "old")), 0)
	testenv.Equal(t, "finished by the next", finish(t, s, announce(next, "new")), 1)
	testenv.Equal(t, "finished by the slow worker last", finish(t, s, announce(slow, "old")), 0)
	testenv.Equal(t, "finished twice", finish(t, s, announce(next, "new")), 0)

	testenv.Equal(t, "outcome", get(t, s, "o").Outcome.Input, "new")
	testenv.Equal(t, "last event", string(testenv.Value(s.LastEvent(ctx, key("o")))(t)), "body of new")
	testenv.Equal(t, "outbox", bodies(t, s, "a"), []string{"body of new"})
	testenv.Equal(t, "busy at the end", testenv.Value(s.Busy(ctx))(t), false)
}

func exclusiveClaims(t *testing.T, fresh func() *Store) {
	const objects = 40
	s := fresh()
	for i := range objects {
		add(t, s, alertOf(fmt.Sprint(i), 1))
	}
	claimed := make(chan Key, 4*objects)
	var wg sync.WaitGroup
	for range 4 {
		wg.Go(func() {
			for range objects {
				jobs, err := s.Claim(t.Context(), Changed, 3, time.Hour)
				if err != nil {
					t.Error(err)
				}
				for _, job := range jobs {
					claimed <- job.Key
				}
			}
		})
	}
	wg.Wait()
	close(claimed)
	times := map[Key]int{}
	for k := range claimed {
		times[k]++
		testenv.Equal(t, "claims of "+k.ID(), times[k], 1)
	}
	testenv.Equal(t, "objects claimed", len(times), objects)
}

func pointsUnderLease(t *testing.T, fresh func() *Store) {
	s := fresh()
	add(t, s, alertOf("o", 1))
	job := claimOne(t, s, Changed)
	add(t, s, alertOf("o", 2))
	finish(t, s, announce(job, "e"))
	again := claimOne(t, s, Changed)
	testenv.Equal(t, "points of the next job", len(again.Points), 2)

	add(t, s, alertOf("o", 1, 2))
	finish(t, s, Report{Job: again, Next: Settled})
	add(t, s, alertOf("o", 1))
	testenv.Equal(t, "stage after repeats alone", get(t, s, "o").Stage, Settled)
}

func heldObjects(t *testing.T, fresh func() *Store) {
	s, ctx := fresh(), t.Context()
	add(t, s, alertOf("o", 1))
	finish(t, s, Report{Job: claimOne(t, s, Changed), Next: Held, Night: 60001})
	testenv.Equal(t, "released on the same night", testenv.Value(s.Release(ctx, 60001))(t), 0)
	testenv.Equal(t, "released on the next", testenv.Value(s.Release(ctx, 60002))(t), 1)
	testenv.Equal(t, "due", claimOne(t, s, Due).Key, key("o"))
}

func failures(t *testing.T, fresh func() *Store) {
	s := fresh()
	add(t, s, alertOf("o", 1))
	finish(t, s, Report{Job: claimOne(t, s, Changed), Next: Due, Failure: "first"})
	finish(t, s, Report{Job: claimOne(t, s, Due), Next: Failed, Failure: "second"})
	o := get(t, s, "o")
	testenv.Equal(t, "failure", fmt.Sprint(o.Stage, " ", o.Failures, " ", o.Error), "failed 2 second")
	add(t, s, alertOf("o", 2))
	testenv.Equal(t, "failures after new points", claimOne(t, s, Changed).Failures, 0)
}

func requeueing(t *testing.T, fresh func() *Store) {
	s, ctx := fresh(), t.Context()
	add(t, s, alertOf("done", 1))
	finish(t, s, announce(claimOne(t, s, Changed), "e"))
	add(t, s, alertOf("failed", 1))
	finish(t, s, Report{Job: claimOne(t, s, Changed), Next: Failed, Failure: "x"})
	add(t, s, alertOf("leased", 1))
	job := claimOne(t, s, Changed)

	testenv.Equal(t, "failed objects requeued", testenv.Value(s.RequeueAll(ctx, true))(t), 1)
	testenv.Equal(t, "named objects requeued", testenv.Value(s.Requeue(ctx, key("leased"), key("leased"), key("absent")))(t), 1)
	testenv.Equal(t, "finished on the old settings", finish(t, s, announce(job, "late")), 0)
	testenv.Equal(t, "all requeued", testenv.Value(s.RequeueAll(ctx, false))(t), 3)
	o := get(t, s, "done")
	testenv.Equal(t, "requeued candidate", fmt.Sprintf("%s %q %t", o.Stage, o.Outcome.Input, o.IsCandidate()), `changed "" true`)
}

func outboxes(t *testing.T, fresh func() *Store) {
	s, ctx := fresh(), t.Context()
	var want []string
	for day := range 12 {
		add(t, s, alertOf("o", day))
		finish(t, s, announce(claimOne(t, s, Changed), fmt.Sprint(day)))
		want = append(want, fmt.Sprint("body of ", day))
	}
	first := testenv.Value(s.Pending(ctx, "a", 2))(t)
	testenv.Equal(t, "key", first[0].Key, key("o"))
	testenv.Must(t, s.Acknowledge(ctx, "a", first))
	testenv.Must(t, s.Acknowledge(ctx, "a", first))
	testenv.Equal(t, "outbox a", bodies(t, s, "a"), want[2:])
	testenv.Equal(t, "outbox b", bodies(t, s, "b"), want)
	testenv.Equal(t, "outbox c", bodies(t, s, "c"), nil)
	testenv.Equal(t, "counts", testenv.Value(s.Stats(ctx))(t).Outbox, map[string]int{"a": 10, "b": 12})
}

func outboxLock(t *testing.T, fresh func() *Store) {
	s := fresh()
	for i, step := range []struct {
		sink, owner string
		ttl         time.Duration
		want        bool
	}{
		{sink: "a", owner: "x", ttl: time.Hour, want: true}, {sink: "a", owner: "y", ttl: time.Hour, want: false}, {sink: "b", owner: "y", ttl: time.Hour, want: true}, {sink: "a", owner: "x", ttl: time.Hour, want: true},
		{sink: "a", owner: "y", ttl: 0, want: false}, {sink: "a", owner: "y", ttl: time.Hour, want: false}, {sink: "a", owner: "x", ttl: 0, want: true}, {sink: "a", owner: "y", ttl: time.Hour, want: true},
	} {
		testenv.Equal(t, fmt.Sprint("step ", i), testenv.Value(s.LockOutbox(t.Context(), step.sink, step.owner, step.ttl))(t), step.want)
	}
}

func TestAFolderTakesBackTheLeasesOfADeadProcess(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir, Options{})
	add(t, s, alertOf("o", 1))
	testenv.Value(s.Claim(t.Context(), Changed, 1, time.Hour))(t)
	refuses(t, dir, Options{}, "in use by another process")
	testenv.Must(t, s.Close())
	testenv.Equal(t, "lapses", claimOne(t, open(t, dir, Options{}), Changed).Lapses, 1)
}
