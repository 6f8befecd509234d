package state

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/snblend/snblend/internal/test/testenv"
)

func TestAFolderInUseIsReachedThroughItsHolder(t *testing.T) {
	// The path is too long for a socket, and a dead holder has left its own behind.
	dir := filepath.Join(t.TempDir(), strings.Repeat("long", 30))
	testenv.Must(t, os.Mkdir(dir, 0o755))
	testenv.Must(t, os.WriteFile(filepath.Join(dir, socketFile), nil, 0o600))
	holder := open(t, dir, Options{Share: true})
	testenv.Equal(t, "warnings", holder.Warnings(t.Context()), nil)
	add(t, holder, alertOf("o", 1))
	job := claimOne(t, holder, Changed)

	guest := open(t, dir, Options{Visit: true, MustExist: true})
	testenv.Equal(t, "points", get(t, guest, "o").Points, alertOf("o", 1).Points)
	testenv.Equal(t, "leases that the visit has ended", len(testenv.Value(holder.Claim(t.Context(), Changed, 1, time.Minute))(t)), 0)
	testenv.Equal(t, "jobs finished", finish(t, holder, announce(job, "e")), 1)

	testenv.Must(t, holder.Close())
	_, err := guest.Stats(t.Context())
	testenv.Fails(t, err, "no longer answers")
	open(t, dir, Options{Share: true})
	testenv.Equal(t, "the outbox, from the next holder", bodies(t, guest, "a"), []string{"body of e"})
}

type writerFunc func([]byte)

func (w writerFunc) Write(p []byte) (int, error) {
	w(p)
	return len(p), nil
}

func exportDuringAnEvent(t *testing.T, fresh func() *Store) {
	from, to := fresh(), fresh()
	add(t, from, alertOf("o", 1))
	var text strings.Builder
	testenv.Value(from.Export(t.Context(), writerFunc(func(line []byte) {
		if text.Len() == 0 {
			finish(t, from, announce(claimOne(t, from, Changed), "e"))
		}
		text.Write(line)
	})))(t)
	testenv.Value(to.Import(t.Context(), strings.NewReader(text.String())))(t)
	testenv.Equal(t, "outbox", bodies(t, to, "a"), []string{"body of e"})
}

func oneIdentity(t *testing.T, fresh func() *Store) {
	s, copied, other, ctx := fresh(), fresh(), fresh(), t.Context()
	testenv.Equal(t, "a new state's identity", testenv.Value(s.Identity(ctx))(t), Identity{})
	first := Identity{ID: "first", SequenceFloor: 7}
	testenv.Value(s.Identify(ctx, first))(t)
	testenv.Equal(t, "the identity after a second proposal", testenv.Value(s.Identify(ctx, Identity{ID: "second"}))(t), first)

	testenv.Must(t, other.SetIdentity(ctx, Identity{ID: "own"}))
	for into, want := range map[*Store]Identity{copied: first, other: {ID: "own", SequenceFloor: 7}} {
		testenv.Value(into.Import(ctx, strings.NewReader(exported(t, s))))(t)
		testenv.Equal(t, "the identity after an import", testenv.Value(into.Identity(ctx))(t), want)
	}

	s.now = func() time.Time { return time.Date(2026, time.January, 2, 0, 0, 0, 0, time.UTC) }
	second := s.Successor(first)
	testenv.Equal(t, "floors of two successors", []int{second.SequenceFloor, s.Successor(second).SequenceFloor}, []int{86400, 87400})
}

func refusedEvents(t *testing.T, fresh func() *Store) {
	s, copied, ctx := fresh(), fresh(), t.Context()
	for day, id := range []string{"first", "second"} {
		add(t, s, alertOf("o", day))
		finish(t, s, announce(claimOne(t, s, Changed), id))
	}
	for _, sink := range []string{"a", "b"} {
		pending := testenv.Value(s.Pending(ctx, sink, 2))(t)
		for range 2 {
			testenv.Must(t, s.SetAside(ctx, sink, pending[0], "422"))
		}
		testenv.Must(t, s.Acknowledge(ctx, sink, pending[1:]))
	}
	stats := testenv.Value(s.Stats(ctx))(t)
	testenv.Equal(t, "undelivered and refused", []map[string]int{stats.Outbox, stats.Refused}, []map[string]int{{"a": 0, "b": 0}, {"a": 1, "b": 1}})

	testenv.Value(copied.Import(ctx, strings.NewReader(exported(t, s))))(t)
	refused := testenv.Value(copied.Refused(ctx))(t)
	r := refused[0]
	testenv.Equal(t, "the first refused event", []string{r.Sink, r.Key.Name, string(r.Body), r.Reason}, []string{"a", "o", "body of first", "422"})
	testenv.Must(t, copied.Retry(ctx, refused[0]))
	testenv.Must(t, copied.Drop(ctx, refused[1]))
	testenv.Equal(t, "the outbox after a retry", bodies(t, copied, "a"), []string{"body of first", "body of second"})
	testenv.Equal(t, "the outbox after a drop", bodies(t, copied, "b"), nil)
	testenv.Equal(t, "refused events left", testenv.Value(copied.Refused(ctx))(t), nil)
}

func TestAFullRedisIsNotWritableThoughItAnswers(t *testing.T) {
	server, ctx := testenv.Redis(t, testenv.RedisOptions{}), t.Context()
	s := open(t, server.URL(), Options{})
	testenv.Must(t, s.Writable(ctx))
	testenv.Equal(t, "keys, of which the format is one", server.Client.DBSize(ctx).Val(), 1)
	testenv.Must(t, server.Client.ConfigSet(ctx, "maxmemory", "1").Err())
	testenv.Value(s.Stats(ctx))(t)
	testenv.Equal(t, "whether it is full", errors.Is(s.Writable(ctx), ErrFull), true)
}
