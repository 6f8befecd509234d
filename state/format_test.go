package state

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/alicebob/miniredis/v2"
	bolt "go.etcd.io/bbolt"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
)

func refuses(t *testing.T, location string, options Options, want string) (message string) {
	t.Helper()
	s, err := Open(t.Context(), location, options)
	if err == nil {
		s.Close()
	}
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Fatalf("opening %s: got %v, want %q", location, err, want)
	}
	return err.Error()
}

// The fixtures were written in format 1 and are never to be made anew.
func TestFormat1StillOpens(t *testing.T) {
	const fixtures = "testdata/format1"
	t.Run("folder", func(t *testing.T) { isPopulated(t, open(t, copyOf(t, fixtures), Options{MustExist: true})) })
	t.Run("export", func(t *testing.T) {
		s := open(t, "", Options{})
		testenv.Value(s.Import(t.Context(), strings.NewReader(string(testenv.Value(os.ReadFile("testdata/format1/export.jsonl"))(t)))))(t)
		isPopulated(t, s)
	})
	t.Run("redis", func(t *testing.T) {
		server := testenv.Redis(t, testenv.RedisOptions{Config: []string{"appendonly no", "dir " + copyOf(t, fixtures)}})
		isPopulated(t, open(t, server.URL(), Options{MustExist: true}))
	})
}

func TestANewerFormatIsRefused(t *testing.T) {
	dir := t.TempDir()
	testenv.Must(t, open(t, dir, Options{}).Close())
	db := testenv.Value(bolt.Open(filepath.Join(dir, boltFile), 0o644, nil))(t)
	testenv.Must(t, db.Update(func(tx *bolt.Tx) error { return tx.Bucket(metaBucket).Put(formatKey, []byte("3")) }))
	testenv.Must(t, db.Close())
	server := miniredis.RunT(t)
	testenv.Must(t, server.Set("snblend:format", "3"))
	for _, location := range []string{dir, "redis://" + server.Addr()} {
		_, err := Open(t.Context(), location, Options{})
		testenv.Fails(t, err, "has format 3, and this release reads up to 2; upgrade")
		testenv.Equal(t, "unreadable", errors.Is(err, ErrUnreadable), true)
	}

	data := (&record{Object: Object{Stage: Settled}}).encode()
	binary.PutVarint(data[revisionSize:], StoredFormat+1)
	if _, err := decodeRecord("ztf:o", data); !errors.Is(err, ErrUnreadable) || !strings.Contains(err.Error(), "format 3") {
		t.Fatalf("a newer record gives %v", err)
	}
}

func TestWhatIsNoStateIsRefused(t *testing.T) {
	dir := t.TempDir()
	refuses(t, dir, Options{MustExist: true}, "holds no state")
	refuses(t, "redis://"+miniredis.RunT(t).Addr(), Options{MustExist: true}, "holds no state")
	testenv.Must(t, os.WriteFile(filepath.Join(dir, boltFile), slices.Repeat([]byte("no database "), 2000), 0o644))
	refuses(t, dir, Options{}, "restore it from a backup")
}

func randomRecord(rng *rand.Rand) *record {
	r := &record{rank: rng.Int64(), lease: rng.Uint64(), stale: true, priority: 3, placed: true, unshared: 2, neighbours: []string{"lsst:1"}, Object: Object{
		Key: key("o"), RA: rng.Float64(), Dec: -1, MJD: 6e4, Trimmed: true, Stage: Held, Failures: 2, Lapses: 3, Error: "é",
		Outcome:         Outcome{Verdict: "v", Reasons: []string{"", "r"}, Input: "i", Night: 5, Probability: 0.5, Memo: []byte{0, 1}, Settings: "s"},
		CounterpartOnly: true, History: []Notice{{ID: "id", Sequence: 4, Stands: true, MJD: 6.5}}, Points: lightcurve.Curve{},
		Nearest: alert.Nearest{Distance: new(rng.Float64()), Mag: new(19.5)}, Clearest: Sighting{RA: 1, Dec: 2, SNR: 3},
		Galaxy: alert.Galaxy{Source: []alert.GalaxySource{alert.Sherlock, "own"}[rng.IntN(2)], Z: new(0.1), ZErr: new(0.25), Offset: new(2.0), AGN: true, SNR: 7},
	}}
	flux := func() float64 {
		return []float64{0, math.Copysign(0, -1), float64(rng.Float32()), rng.NormFloat64(), math.MaxFloat64}[rng.IntN(5)]
	}
	for range rng.IntN(12) {
		// No position, one on the stored grid, or any.
		onGrid := func(span, steps float64) float64 { return float64(rng.Int64N(int64(span*steps))) / steps }
		place := [][3]float64{{}, {onGrid(360, 1e7), onGrid(90, 1e7), onGrid(1, 1e3)}, {360 * rng.Float64(), -rng.Float64(), rng.Float64()}}[rng.IntN(3)]
		// Unkeyed, so that a new field of Point cannot be forgotten here.
		r.Points = append(r.Points, lightcurve.Point(exportPoint{
			4e4 + 6e4*rng.Float64(), lightcurve.AllBands()[rng.IntN(6)], flux(), flux(), lightcurve.Kind(rng.IntN(4)),
			rng.IntN(2) == 0, uint8(rng.IntN(2) * rng.IntN(256)), float32(place[2]), int64(rng.Uint64()), int64(rng.Uint64()), place[0], place[1],
		}))
	}
	return r
}

func TestRecordsSurviveStorageAndDamageIsNoticed(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		r := randomRecord(rng)
		data := r.encode()
		testenv.Equal(t, "record", testenv.Value(decodeRecord("ztf:o", data))(t), r)
		cut := slices.Clone(data[:rng.IntN(len(data))])
		data[rng.IntN(len(data))] ^= 1 << rng.IntN(8)
		for _, damaged := range [][]byte{cut, data} {
			if _, err := decodeRecord("ztf:o", damaged); !errors.Is(err, ErrUnreadable) {
				t.Fatalf("a damaged record gives %v", err)
			}
		}
	}
}

// The checksum is made right, so that the fuzzer gets past it.
func FuzzRecord(f *testing.F) {
	data := randomRecord(rand.New(rand.NewPCG(2, 2))).encode()
	f.Add(data[:len(data)-checksumSize])
	f.Fuzz(func(t *testing.T, body []byte) {
		r, err := decodeRecord("ztf:o", binary.LittleEndian.AppendUint32(slices.Clone(body), crc32.ChecksumIEEE(body)))
		if err != nil {
			return
		}
		again := testenv.Value(decodeRecord("ztf:o", r.encode()))(t)
		if len(again.Points) != len(r.Points) || !reflect.DeepEqual(again.Outcome, r.Outcome) {
			t.Fatalf("stored again, %+v becomes %+v", r, again)
		}
	})
}
