package producer

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/linkedin/goavro/v2"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/schemas"
)

func event(object string, sequence int) schemas.Candidate {
	return schemas.Candidate{
		Format: 1, ID: fmt.Sprint(object, "-", sequence), Event: schemas.EventNew, Sequence: sequence,
		Result: filter.Result{Object: object, Fit: &fitter.Fit{Score: 7}},
	}
}

func ids(events []schemas.Candidate) (all []string) {
	for _, c := range events {
		all = append(all, c.ID)
	}
	return all
}

func appendTo(t *testing.T, path string, events ...schemas.Candidate) {
	t.Helper()
	f := testenv.Value(OpenFile(path))(t)
	for _, c := range events {
		testenv.Must(t, f.Send(t.Context(), []schemas.Candidate{c}))
	}
	testenv.Must(t, f.Close())
}

func idsIn(t *testing.T, path string) []string {
	t.Helper()
	data := testenv.Value(os.ReadFile(path))(t)
	if filepath.Ext(path) == ".avro" {
		return ids(testenv.Value(schemas.ReadCandidates(bytes.NewReader(data)))(t))
	}
	var events []schemas.Candidate
	for line := range bytes.Lines(data) {
		events = append(events, testenv.Value(schemas.DecodeCandidate(line))(t))
	}
	return ids(events)
}

func TestAnAvroFileOfAnEarlierReleaseGainsTheNewFields(t *testing.T) {
	before := testenv.Value(os.ReadFile("../schemas/testdata/before-lensing.avro"))(t)
	old := testenv.Value(schemas.DecodeCandidate(before))(t)
	path := filepath.Join(t.TempDir(), "events.avro")
	testenv.Must(t, os.WriteFile(path, before, 0o600))
	next := event("a", 1)
	next.PLensed = 0.25

	f := testenv.Value(OpenFile(path))(t)
	_, err := OpenFile(path)
	testenv.Fails(t, err, "another process is writing it")
	testenv.Must(t, f.Send(t.Context(), []schemas.Candidate{old, next}))
	testenv.Must(t, f.Close())

	events := testenv.Value(schemas.ReadCandidates(bytes.NewReader(testenv.Value(os.ReadFile(path))(t))))(t)
	testenv.Equal(t, "events", ids(events), []string{old.ID, next.ID})
	testenv.Equal(t, "the old event", events[0], old)
	testenv.Equal(t, "the new one's probability", events[1].PLensed, 0.25)
	testenv.Equal(t, "files", len(testenv.Value(os.ReadDir(filepath.Dir(path)))(t)), 1)
}

// A process can be killed at any byte, and then sends again what was not acknowledged.
func TestAFileThatIsCutAnywhereIsMended(t *testing.T) {
	for _, name := range []string{"events.jsonl", "events.avro"} {
		path, events := filepath.Join(t.TempDir(), "new", name), []schemas.Candidate{event("a", 1), event("b", 1), event("a", 2)}
		appendTo(t, path, events...)
		whole := testenv.Value(os.ReadFile(path))(t)
		for cut := len(whole); cut >= 0; cut -= 1 + min(cut, len(whole)-cut)/4 {
			testenv.Must(t, os.WriteFile(path, whole[:cut], 0o644))
			appendTo(t, path, events...)
			testenv.Equal(t, fmt.Sprint(name, " cut at ", cut), idsIn(t, path), ids(events))
		}
	}
}

func TestAFileWithoutEventsIsReadable(t *testing.T) {
	path := filepath.Join(t.TempDir(), "none.avro")
	appendTo(t, path)
	testenv.Equal(t, "events", idsIn(t, path), nil)
}

func TestAFileThatIsNotOursIsLeftAlone(t *testing.T) {
	for name, text := range map[string]string{
		"notes.txt": "thesis", "table.csv": "a,b\n1,2\n", "text.avro": "thesis", "alerts.avro": "Obj\x01\x02\x16avro.sch", "newer.jsonl": "{\"format\":2}\n",
	} {
		if name == "alerts.avro" {
			var other bytes.Buffer
			testenv.Value(goavro.NewOCFWriter(goavro.OCFConfig{W: &other, Schema: `"long"`}))(t)
			text = other.String()
		}
		path := filepath.Join(t.TempDir(), name)
		testenv.Must(t, os.WriteFile(path, []byte(text), 0o644))
		_, err := OpenFile(path)
		testenv.Fails(t, err, name+": cannot append")
		testenv.Equal(t, name, string(testenv.Value(os.ReadFile(path))(t)), text)
	}
	_, err := OpenFile(t.TempDir())
	testenv.Fails(t, err, "not a regular file")
}

func TestAFileHasOneWriter(t *testing.T) {
	path := filepath.Join(t.TempDir(), "events.jsonl")
	defer testenv.Value(OpenFile(path))(t).Close()
	_, err := OpenFile(path)
	testenv.Fails(t, err, "another process")
}

func TestADeadLetterIsKeptOnceAndByteForByte(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "dead")
	for range 2 {
		testenv.Must(t, DeadLetterFolder(dir).Keep(t.Context(), DeadLetter{Origin: "../topic[0]@1", Reason: "why", Key: []byte("k"), Value: []byte("\x00\xff")}))
	}
	var contents []string
	for _, entry := range testenv.Value(os.ReadDir(dir))(t) {
		contents = append(contents, filepath.Ext(entry.Name())+"="+string(testenv.Value(os.ReadFile(filepath.Join(dir, entry.Name())))(t)))
	}
	testenv.Equal(t, "files", contents, []string{"=\x00\xff", ".key=k", ".reason=../topic[0]@1\nwhy\n"})
}

func FuzzSyncMarker(f *testing.F) {
	f.Add([]byte("\x02\x02k\x02v\x000123456789abcdef"))
	f.Fuzz(func(t *testing.T, header []byte) {
		if marker := syncMarker(header); marker != nil && (len(marker) != 16 || !bytes.Contains(header, marker)) {
			t.Fatalf("the marker is %q", marker)
		}
	})
}
