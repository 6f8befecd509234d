package consumer

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve/phot"
)

func times(alerts []alert.Alert) (mjds []float64) {
	for _, a := range alerts {
		mjds = append(mjds, a.MJD)
	}
	return mjds
}

func TestRubinsStoreLayout(t *testing.T) {
	dir, s := t.TempDir(), DefaultDecoderSettings()
	write(dir, "v2/alerts/170094/170094456480989258.avro.gz", gzipped(must(os.ReadFile(samplePath(t, "alerts/lsst-wire-rebuilt/id1000_170094456480989258.avro")))))
	s.Schemas = filepath.Dir(write(dir, "v2/schemas/1000.json", must(os.ReadFile(samplePath(t, "alerts/lsst-schemas/by-id/1000.avsc")))))
	if alerts, refusals := readPaths(t, must(NewDecoder(s)), dir); len(alerts) != 1 || alerts[0].ID != "170094456480989258" || refusals != nil {
		t.Errorf("%d alerts, refusals %q", len(alerts), refusals)
	}
}

func TestDamagedFilesAreReportedAndTheRestIsRead(t *testing.T) {
	archive := gzipped(tarOf(rubinAt(60001), bytes.Repeat([]byte("x"), 3000)))
	wrongSum := bytes.Clone(archive)
	wrongSum[len(wrongSum)-6]++
	nested := rubinAt(60001)
	for range mostLayers {
		nested = gzipped(nested)
	}
	s := DefaultDecoderSettings()
	s.Limits.MessageBytes = 4096
	for name, c := range map[string]struct {
		data []byte
		want string
	}{
		"cut.tar.gz":     {data: archive[:len(archive)-30], want: "cut short"},
		"sum.tar.gz":     {data: wrongSum, want: "checksum"},
		"nested.avro.gz": {data: nested, want: "nested more than"},
		"bomb.avro.gz":   {data: gzipped(make([]byte, 8<<20)), want: "limits.message_bytes (4096)"},
		"zip.avro":       {data: []byte("PK\x03\x04"), want: "zip archive"},
		"bad.parquet":    {data: []byte("PAR1 and no more"), want: "Parquet file cannot be read"},
	} {
		dir := t.TempDir()
		write(dir, name, c.data)
		write(dir, "zz/good.json", rubinAt(60002))
		write(dir, "._hidden.avro", []byte("debris"))
		write(dir, "empty_night.tar.gz", gzipped(tarOf()))
		alerts, refusals := readPaths(t, must(NewDecoder(s)), dir)
		if all := strings.Join(refusals, "\n"); !slices.Contains(times(alerts), 60002) || !strings.Contains(all, c.want) || strings.Count(all, name) != len(refusals) {
			t.Errorf("%s: read %v, refused %q", name, times(alerts), refusals)
		}
	}
}

// A large archive is unpacked by other code than a small one.
func TestALargeArchiveGivesAllThatComesBeforeItsDamage(t *testing.T) {
	var members [][]byte
	for _, path := range must(filepath.Glob(samplePath(t, "alerts/ztf-3.2-night") + "/*.avro"))[:60] {
		members = append(members, must(os.ReadFile(path)))
	}
	archive := gzipped(tarOf(members...))
	wrongSum := bytes.Clone(archive)
	wrongSum[len(wrongSum)-6]++
	for _, c := range []struct {
		data    []byte
		alerts  int
		refusal string
	}{{data: archive, alerts: 60, refusal: ""}, {data: archive[:len(archive)-20_000], alerts: 59, refusal: "cut short"}, {data: wrongSum, alerts: 60, refusal: "checksum"}} {
		alerts, refusals := readPaths(t, plainDecoder(), write(t.TempDir(), "night.tar.gz", c.data))
		if all := strings.Join(refusals, "\n"); len(c.data) <= wholeFile || len(alerts) != c.alerts || !strings.Contains(all, c.refusal) || (all == "") != (c.refusal == "") {
			t.Errorf("%d bytes gave %d alerts and %q, want %d and %q", len(c.data), len(alerts), all, c.alerts, c.refusal)
		}
	}
}

func TestMissingAndEmptyPathsFailAtOnce(t *testing.T) {
	dir := t.TempDir()
	if _, err := OpenFiles([]string{dir}, plainDecoder()); err == nil || !strings.Contains(err.Error(), "holds no alerts") {
		t.Errorf("an empty folder gave %v", err)
	}
	if _, err := OpenReplay([]string{write(dir, "a.json", rubinAt(60000)), dir + "/typo"}, plainDecoder(), Span{}); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a missing file gave %v", err)
	}
}

func TestAKeyBesideAFileIsItsSchema(t *testing.T) {
	dir := t.TempDir()
	write(dir, "letter", must(os.ReadFile(samplePath(t, "alerts/lsst-wire-rebuilt/id900_00_0000004290.avro")))[5:])
	write(dir, "letter.key", must(os.ReadFile(samplePath(t, "alerts/lsst-schemas/by-id/900.registry-form.json"))))
	write(dir, "letter.reason", []byte("why"))
	if alerts, refusals := readPaths(t, plainDecoder(), dir); len(alerts) != 1 || refusals != nil {
		t.Errorf("%d alerts, refusals %q", len(alerts), refusals)
	}
}

// nights writes three archives whose names and members are both out of order.
func nights(t *testing.T) string {
	dir := t.TempDir()
	for name, night := range map[string]float64{"a.tar.gz": 60002, "b.tar.gz": 60000, "c.tar.gz": 60001} {
		write(dir, name, gzipped(tarOf(rubinAt(night+0.5), []byte("junk"), rubinAt(night+0.125), rubinAt(night+0.25))))
	}
	write(dir, "d.json", rubinAt(60001.375))
	return dir
}

func TestReplayIsInOrderOfSurveyTime(t *testing.T) {
	dir, d := nights(t), plainDecoder()
	want := []float64{60000.125, 60000.25, 60000.5, 60001.125, 60001.25, 60001.375, 60001.5, 60002.125, 60002.25, 60002.5}
	for _, large := range []int64{largeFile, 150} {
		r := must(openReplay([]string{dir}, d, Span{}, large))
		r.spoolCap = 1
		if alerts, refusals := decodeAll(t, d, r); !slices.Equal(times(alerts), want) || len(refusals) != 3 {
			t.Errorf("large from %d bytes: got %v and %q", large, times(alerts), refusals)
		}
		if done, total := r.Progress(); done != total || total == 0 {
			t.Errorf("progress ended at %d of %d", done, total)
		}
	}
	span := Span{Since: must(ParseTime("60000.25")), Until: must(ParseTime("2460001.875"))}
	write(dir, "ztf_public_20240101.tar.gz", []byte("a night outside the span is not opened"))
	if alerts, refusals := decodeAll(t, d, must(OpenReplay([]string{dir}, d, span))); !slices.Equal(times(alerts), want[1:5]) || len(refusals) != 3 {
		t.Errorf("a span gave %v and %q", times(alerts), refusals)
	}
}

func TestReplayStartsBeforeItHasReadEveryNight(t *testing.T) {
	r := must(openReplay([]string{nights(t)}, plainDecoder(), Span{}, 150))
	defer r.Close()
	for !slices.ContainsFunc(must(r.Poll(t.Context(), 1)), func(m Message) bool { return m.alerts != nil }) {
	}
	if len(r.parts) == 0 {
		t.Error("every night was loaded before the first alert came")
	}
	must(0, r.Pause())
	if batch := must(r.Poll(t.Context(), 1)); batch != nil {
		t.Errorf("paused, it gave %v", batch)
	}
}

func TestReplayYieldsRealAlertsUnchanged(t *testing.T) {
	d := sampleDecoder(t)
	paths := []string{samplePath(t, "alerts/ztf-early-versions"), samplePath(t, "alerts/ztf-3.3-mixed"), samplePath(t, "alerts/lsst-wire-rebuilt")}
	want, _ := readPaths(t, d, paths...)
	slices.SortStableFunc(want, func(a, b alert.Alert) int { return phot.TimeOf(a.MJD).Compare(phot.TimeOf(b.MJD)) })
	r := must(openReplay(paths, d, Span{}, largeFile))
	r.spoolCap = 10_000
	if got, _ := decodeAll(t, d, r); !reflect.DeepEqual(got, want) {
		t.Errorf("%d alerts differ from the %d that were read", len(got), len(want))
	}
}

// A field added to an alert must be added to the spool's encoding.
func TestTheSpoolKeepsEveryField(t *testing.T) {
	var fill func(v reflect.Value)
	fill = func(v reflect.Value) {
		switch v.Kind() {
		case reflect.Struct:
			for i := range v.NumField() {
				fill(v.Field(i))
			}
		case reflect.Pointer:
			v.Set(reflect.New(v.Type().Elem()))
		case reflect.Slice:
			v.Set(reflect.MakeSlice(v.Type(), 1, 1))
			fill(v.Index(0))
		case reflect.Bool:
			v.SetBool(true)
		default:
			v.Set(reflect.ValueOf('x').Convert(v.Type()))
		}
	}
	want := record{origin: "here"}
	fill(reflect.ValueOf(&want.alert).Elem())
	if got := parseRecord(want.append(nil)); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestReplayWaitsOutARegistryOutage(t *testing.T) {
	var up atomic.Bool
	schema := must(os.ReadFile(samplePath(t, "alerts/lsst-schemas/by-id/900.registry-form.json")))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if !up.Load() {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		fmt.Fprintf(w, `{"schema":%q}`, schema)
	}))
	defer server.Close()
	s := DefaultDecoderSettings()
	s.SchemaRegistry = server.URL
	d := must(NewDecoder(s))
	r := must(OpenReplay(must(filepath.Glob(samplePath(t, "alerts/lsst-wire-rebuilt")+"/id900*")), d, Span{}))
	var err error
	for batch := []Message(nil); err == nil && batch == nil; {
		batch, err = r.Poll(t.Context(), 1)
	}
	if !errors.Is(err, ErrUnavailable) {
		t.Fatalf("got %v", err)
	}
	up.Store(true)
	if alerts, refusals := decodeAll(t, d, r); len(alerts) != 10 || refusals != nil {
		t.Errorf("%d alerts, refusals %q", len(alerts), refusals)
	}
}

func TestParseTime(t *testing.T) {
	midnight := time.Date(2023, 2, 25, 0, 0, 0, 0, time.UTC) // MJD 60000
	for text, offset := range map[string]time.Duration{
		"2023-02-25": 0, "20230225": 0, "2023-02-25 04:30": 270 * time.Minute, "2023-02-25T01:00:00+01:00": 0,
		"60000": -37 * time.Second, "2460000.5": -37 * time.Second,
	} {
		if got, err := ParseTime(text); err != nil || !got.Equal(midnight.Add(offset)) {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "01/02/2023", "2023", "NaN"} {
		if got, err := ParseTime(text); err == nil {
			t.Errorf("%q became %v", text, got)
		}
	}
}

func FuzzUnwrap(f *testing.F) {
	for _, seed := range testenv.Mutations(tarOf(rubinAt(60000), gzipped(babamulZTF(1).Value)), 200) {
		f.Add(seed)
		f.Add(gzipped(seed))
	}
	s := DefaultDecoderSettings()
	s.Limits.MessageBytes, s.Limits.SchemaBytes = 600, 4096
	d := must(NewDecoder(s))
	f.Fuzz(func(t *testing.T, data []byte) {
		u := unwrapper{decoder: d, emit: func(m Message) bool {
			if !strings.HasPrefix(m.Origin, "f") || len(m.Value) > 600 && !strings.Contains(m.Origin, ": block") && !strings.Contains(m.Origin, ": row") {
				t.Fatalf("%q has %d bytes", m.Origin, len(m.Value))
			}
			return true
		}}
		u.stream(stream{name: "f", in: bytes.NewReader(data)})
	})
}
