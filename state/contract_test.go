package state

import (
	"fmt"
	"testing"

	"github.com/snblend/snblend/internal/test/testenv"
)

var contract = map[string]func(t *testing.T, fresh func() *Store){
	"order and repeats do not matter":                  orderAndRepeats,
	"concurrent writers lose no point":                 concurrentWriters,
	"bad values are left out":                          badValues,
	"points are binned at the limit":                   pointLimit,
	"idle objects expire":                              expiry,
	"a lapsed lease cannot overwrite":                  lapsedLease,
	"a job goes to one worker":                         exclusiveClaims,
	"points under a lease are not forgotten":           pointsUnderLease,
	"held objects wait out their night":                heldObjects,
	"failures are counted and cleared":                 failures,
	"a requeue ends a lease":                           requeueing,
	"each sink has its outbox, in order":               outboxes,
	"one process has an outbox":                        outboxLock,
	"refused events are kept apart":                    refusedEvents,
	"a state has one identity":                         oneIdentity,
	"an export misses no event that is made meanwhile": exportDuringAnEvent,
	"notes":                         notes,
	"an export restores everything": exportAndImport,
}

// TestContract holds every backend to the same rules. Each call of fresh gives an
// empty store; on Redis they all share one server, under prefixes of their own.
func TestContract(t *testing.T) {
	for backend, start := range locations {
		t.Run(backend, func(t *testing.T) {
			location, stores := start(t), 0
			for name, rule := range contract {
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

// The process that has the folder delivers its events, so a visitor takes no outbox's lock.
func TestContractOfAVisitor(t *testing.T) {
	for name, rule := range contract {
		if name == "one process has an outbox" {
			continue
		}
		t.Run(name, func(t *testing.T) {
			rule(t, func() *Store {
				dir := t.TempDir()
				holder := open(t, dir, Options{Share: true})
				holder.backend.(*boltBackend).db.NoSync = true
				return open(t, dir, Options{Visit: true})
			})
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
