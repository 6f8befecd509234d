package state

import (
	"fmt"
	"testing"

	"github.com/snblend/snblend/internal/testenv"
)

// TestContract holds every backend to the same rules. Each call of fresh gives an
// empty store; on Redis they all share one server, under prefixes of their own.
func TestContract(t *testing.T) {
	rules := map[string]func(t *testing.T, fresh func() *Store){
		"order and repeats do not matter":        orderAndRepeats,
		"concurrent writers lose no point":       concurrentWriters,
		"bad values are left out":                badValues,
		"the oldest points go at the limit":      pointLimit,
		"idle objects expire":                    expiry,
		"a lapsed lease cannot overwrite":        lapsedLease,
		"a job goes to one worker":               exclusiveClaims,
		"points under a lease are not forgotten": pointsUnderLease,
		"held objects wait out their night":      heldObjects,
		"failures are counted and cleared":       failures,
		"a requeue ends a lease":                 requeueing,
		"each sink has its outbox, in order":     outboxes,
		"one process has an outbox":              outboxLock,
		"notes":                                  notes,
		"an export restores everything":          exportAndImport,
	}
	for backend, start := range locations {
		t.Run(backend, func(t *testing.T) {
			location, stores := start(t), 0
			for name, rule := range rules {
				t.Run(name, func(t *testing.T) {
					rule(t, func() *Store {
						stores++
						return open(t, location, Options{Redis: RedisOptions{Prefix: fmt.Sprint("p", stores)}})
					})
				})
			}
		})
	}
}

func notes(t *testing.T, fresh func() *Store) {
	s, ctx := fresh(), t.Context()
	testenv.Must(t, s.SetNote(ctx, "n", []byte("v")))
	testenv.Equal(t, "note", string(testenv.Value(s.Note(ctx, "n"))(t)), "v")
	testenv.Equal(t, "another store's note", testenv.Value(fresh().Note(ctx, "n"))(t), nil)
	testenv.Must(t, s.SetNote(ctx, "n", nil))
	testenv.Equal(t, "deleted note", testenv.Value(s.Note(ctx, "n"))(t), nil)
}
