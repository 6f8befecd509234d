package state

import (
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/internal/test/shareddata"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
)

func copyOf(t *testing.T, dir string) string {
	t.Helper()
	to := t.TempDir()
	testenv.Must(t, os.CopyFS(to, os.DirFS(dir)))
	return to
}

func formatMark(t *testing.T, s *Store) string {
	t.Helper()
	if server, ok := s.backend.(*redisBackend); ok {
		return string(testenv.Value(server.get(t.Context(), server.formatKey()))(t)[0])
	}
	return string(testenv.Value(s.backend.(*boltBackend).get(metaBucket, string(formatKey)))(t)[0])
}

func recordFormat(t *testing.T, s *Store, key Key) int64 {
	t.Helper()
	data := testenv.Value(s.backend.records(t.Context(), []string{key.ID()}))(t)[0]
	in := reader{data: data[revisionSize:]}
	return in.int()
}

// After each record is rewritten, the state is opened as a kill would have left it.
func TestAStateIsWholeAtEveryStepOfItsMigration(t *testing.T) {
	migrate := func(t *testing.T, location string, afterKill func() string) {
		s := open(t, location, Options{MustExist: true})
		objects := everything(t, s)
		testenv.Equal(t, "mark after reading", formatMark(t, s), "1")
		for key := range objects {
			testenv.Equal(t, "format before", recordFormat(t, s, key), untaggedFormat)
			rewrite := func(_ int, r *record) *edit { return &edit{record: r} }
			testenv.Value(s.update(t.Context(), []string{key.ID()}, rewrite))(t)

			next := open(t, afterKill(), Options{MustExist: true})
			testenv.Equal(t, "format after", recordFormat(t, next, key), StoredFormat)
			testenv.Equal(t, "mark after writing", formatMark(t, next), strconv.Itoa(StoredFormat))
			isPopulated(t, next)
		}
	}
	t.Run("folder", func(t *testing.T) {
		dir := copyOf(t, "testdata/format1")
		migrate(t, dir, func() string { return copyOf(t, dir) })
	})
	t.Run("redis", func(t *testing.T) {
		server := testenv.Redis(t, testenv.RedisOptions{Config: []string{"appendonly no", "dir " + copyOf(t, "testdata/format1")}})
		migrate(t, server.URL(), server.URL)
	})
}

func TestALaterReleasesFieldsAreWrittenBack(t *testing.T) {
	r := randomRecord(rand.New(rand.NewPCG(3, 3)))
	data := r.encode()
	w := writer(data[:len(data)-checksumSize])
	for _, tag := range []int{len(fields), len(fields) + 100} {
		start := len(w)
		w.text("news")
		w.label(start, tag)
	}
	read := testenv.Value(decodeRecord("ztf:o", seal(w)))(t)
	testenv.Equal(t, "object", read.Object, r.Object)
	again := read.encode()
	testenv.Equal(t, "bytes", again[revisionSize:len(again)-checksumSize], []byte(w[revisionSize:]))
}

// asReleased encodes an object without events as commit 8a2cb7c did, which kept no positions.
func asReleased(o Object) []byte {
	r := record{Object: o}
	r.Points = slices.Clone(o.Points)
	for i := range r.Points {
		p := &r.Points[i]
		p.RA, p.Dec, p.PositionErr = 0, 0, 0
	}
	var w writer
	w.fixed(0)
	w.int(untaggedFormat)
	r.writeLatest(&w)
	r.writeQueue(&w)
	r.writeOutcome(&w)
	w.int(0) // events
	r.writePoints(&w)
	if o.Nearest == (alert.Nearest{}) {
		return seal(w)
	}
	for _, value := range []*float64{o.Nearest.Distance, o.Nearest.Mag, o.Nearest.StarScore} {
		w.bool(value != nil)
		if value != nil {
			w.float(*value)
		}
	}
	return seal(w)
}

func addSamples(t *testing.T, s *Store, set string) {
	t.Helper()
	decoder := testenv.Value(consumer.NewDecoder(consumer.DefaultDecoderSettings()))(t)
	source := testenv.Value(consumer.OpenFiles([]string{shareddata.Path(t, "data/alerts/"+set)}, decoder))(t)
	defer source.Close()
	for {
		batch, err := source.Poll(t.Context(), 100)
		if errors.Is(err, io.EOF) {
			return
		}
		testenv.Must(t, err)
		for _, message := range batch {
			add(t, s, testenv.Value(decoder.Decode(t.Context(), message))(t)...)
		}
	}
}

func TestRealObjectsTakeAtMostHalfAsMuchAgainAsInFormat1(t *testing.T) {
	for _, set := range []string{"ztf-3.3-mixed", "ztf-4.0x-forced", "ztf-same-object", "fink-lsst"} {
		s := open(t, "", Options{})
		addSamples(t, s, set)
		var before, after, located int
		worst := 0.0
		for key, o := range everything(t, s) {
			old := asReleased(o)
			testenv.Equal(t, "nearest source in format 1", testenv.Value(decodeRecord(key.ID(), old))(t).Nearest, o.Nearest)
			size := len((&record{Object: o}).encode())
			before += len(old)
			after += size
			located += len(o.Points.Where(lightcurve.Point.Located))
			worst = max(worst, float64(size)/float64(len(old)))
		}
		t.Logf("%s: %d bytes become %d, with %d positions; the worst object grows %.2f times", set, before, after, located, worst)
		if located == 0 || worst > 1.5 {
			t.Errorf("%s: no positions, or too large a record", set)
		}
	}
}
