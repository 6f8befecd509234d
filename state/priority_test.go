package state

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/snblend/snblend/internal/test/testenv"
)

func init() {
	contract["the promising go first, and no one starves"] = priorities
	contract["the unpromising are shed when overdue"] = shedding
}

func makeDue(t *testing.T, s *Store, name string, priority Priority) {
	t.Helper()
	add(t, s, alertOf(name, 1))
	finish(t, s, Report{Job: claimOne(t, s, Changed), Next: Due, Priority: &priority})
}

func priorities(t *testing.T, fresh func() *Store) {
	s := fresh()
	advance := fakeClock(s)
	makeDue(t, s, "hopeless", 0)
	advance(time.Second)
	makeDue(t, s, "middling", 3)
	for i := range 3 * fairShare {
		advance(time.Second)
		makeDue(t, s, fmt.Sprint("urgent ", i), MaxPriority)
	}
	testenv.Equal(t, "longest wait", testenv.Value(s.Waited(t.Context(), Due))(t).Round(time.Second), (1+3*fairShare)*time.Second)
	var order []string
	for range 2 + 3*fairShare {
		order = append(order, claimOne(t, s, Due).Name)
	}
	testenv.Equal(t, "front", order[:2], []string{"urgent 0", "urgent 1"})
	testenv.Equal(t, "turn of the hopeless", slices.Index(order, "hopeless"), fairShare-1)
	testenv.Equal(t, "turn of the middling", slices.Index(order, "middling"), 2*fairShare-1)
}

func shedding(t *testing.T, fresh func() *Store) {
	s := fresh()
	advance := fakeClock(s)
	makeDue(t, s, "under way", 0)
	job := testenv.Value(s.Claim(t.Context(), Due, 1, time.Hour))(t)[0]
	makeDue(t, s, "overdue", 0)
	makeDue(t, s, "overdue too", 4)
	makeDue(t, s, "promising", 5)
	advance(2 * time.Minute)
	makeDue(t, s, "recent", 0)
	testenv.Equal(t, "shed", testenv.Value(s.Shed(t.Context(), 5, time.Minute, 60010))(t), 2)
	for name, want := range map[string]Stage{"overdue": Held, "overdue too": Held, "promising": Due, "recent": Due} {
		testenv.Equal(t, name, get(t, s, name).Stage, want)
	}
	testenv.Equal(t, "jobs that finish", finish(t, s, Report{Job: job, Next: Settled}), 1)
	testenv.Equal(t, "released that night", testenv.Value(s.Release(t.Context(), 60010))(t), 0)
	testenv.Equal(t, "released after it", testenv.Value(s.Release(t.Context(), 60011))(t), 2)
}
