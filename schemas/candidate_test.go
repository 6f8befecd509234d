package schemas_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"reflect"
	"regexp"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/schemas"
)

// fill gives every field a value of its own, so that one which is lost or swapped shows.
func fill(v reflect.Value, next *int) {
	*next++
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			if f := v.Type().Field(i); f.IsExported() && f.Tag.Get("json") != "-" {
				fill(v.Field(i), next)
			}
		}
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), next)
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		fill(v.Index(0), next)
		fill(v.Index(1), next)
	case reflect.Map:
		item := reflect.New(v.Type().Elem()).Elem()
		fill(item, next)
		v.Set(reflect.MakeMap(v.Type()))
		v.SetMapIndex(reflect.ValueOf("g").Convert(v.Type().Key()), item)
	case reflect.String:
		v.SetString(fmt.Sprint("é<\"😀\\/\n", *next))
	case reflect.Bool:
		v.SetBool(true)
	case reflect.Float64:
		// Whole, tiny and huge numbers are each written differently in JSON.
		v.SetFloat([]float64{1, 1.0 / 3, -1e-30, 1e30}[*next%4] * float64(*next))
	default:
		v.SetInt(int64(*next))
	}
}

func fullCandidate() (c schemas.Candidate) {
	fill(reflect.ValueOf(&c).Elem(), new(int))
	c.Format = schemas.CandidateFormat
	return c
}

func candidateContainer(t *testing.T, events ...schemas.Candidate) []byte {
	t.Helper()
	var data bytes.Buffer
	testenv.Must(t, schemas.WriteCandidates(&data, events...))
	return data.Bytes()
}

// This fails when a field is added to a result and not to candidate.avsc.
func TestEveryFieldOfACandidateSurvivesBothForms(t *testing.T) {
	for offset := range 4 {
		want := fullCandidate()
		fill(reflect.ValueOf(&want.Result).Elem(), &offset)
		for _, data := range [][]byte{candidateContainer(t, want), testenv.Value(json.Marshal(want))(t)} {
			testenv.Equal(t, "event", string(testenv.Value(json.Marshal(testenv.Value(schemas.DecodeCandidate(data))(t)))(t)), string(testenv.Value(json.Marshal(want))(t)))
		}
	}
}

func TestCandidatesWithEmptyPartsEncode(t *testing.T) {
	bare := schemas.Candidate{Format: 1, Event: schemas.EventRetracted}
	testenv.Equal(t, "fit", testenv.Value(schemas.DecodeCandidate(candidateContainer(t, bare)))(t).Fit, nil)
	bare.Fit = &fitter.Fit{Score: 3}
	testenv.Equal(t, "score", testenv.Value(schemas.DecodeCandidate(candidateContainer(t, bare)))(t).Score, 3)
}

func TestWhatIsUnknownStaysUnknownInAvro(t *testing.T) {
	for _, host := range []*fitter.Host{nil, {Listed: false}, {Listed: true, Z: new(0.0), Source: "fink"}} {
		c := schemas.Candidate{Format: 1, Result: filter.Result{Host: host, Fit: &fitter.Fit{Score: 3}}}
		got := testenv.Value(schemas.DecodeCandidate(candidateContainer(t, c)))(t)
		testenv.Equal(t, "host", got.Host, host)
		testenv.Equal(t, "lensing", got.Lensing, fitter.Lensing{})
	}
}

// The fixtures were written before there was a probability of lensing, and are never to be made anew.
func TestEventsWithoutTheLensingFieldsStillOpen(t *testing.T) {
	for _, name := range []string{"testdata/before-lensing.avro", "testdata/before-lensing.jsonl"} {
		c := testenv.Value(schemas.DecodeCandidate(testenv.Value(os.ReadFile(name))(t)))(t)
		again := testenv.Value(schemas.DecodeCandidate(candidateContainer(t, c)))(t)
		for _, c := range []schemas.Candidate{c, again} {
			if c.Verdict != filter.Candidate || c.Score < 40 || c.Delay.Median < 20 || c.PLensed != 0 || c.Host != nil {
				t.Errorf("%s: got %+v with the fit %+v", name, c, c.Fit)
			}
			testenv.Equal(t, "found_by", c.FoundBy, []filter.Signature{})
			testenv.Equal(t, "aliases", c.Aliases, []schemas.Alias{})
		}
	}
}

func TestTheRankFollowsTheProbabilityWhereThereIsOne(t *testing.T) {
	galaxy := alert.Nearest{Distance: new(0.5), StarScore: new(0.1)}
	lens := []schemas.Match{{Name: "lens"}}
	weighed := &fitter.Fit{Score: 20, Lensing: fitter.Lensing{PLensed: 0.12, Evidence: fitter.Evidence{Prior: -8, Brightness: 6}}}
	for _, c := range []struct {
		what    string
		fit     *fitter.Fit
		matches []schemas.Match
		want    float64
	}{
		{what: "the log odds, with no bonus for the galaxy", fit: weighed, want: -2},
		{what: "and a known lens", fit: weighed, matches: lens, want: 3},
		{what: "the score and all bonuses", fit: &fitter.Fit{Score: 20}, matches: lens, want: 26},
		{what: "no fit", matches: lens, want: 6},
	} {
		testenv.Equal(t, c.what, schemas.NewContext(c.fit, galaxy, c.matches).Rank, c.want)
	}
}

func TestANewerOrForeignCandidateIsRefused(t *testing.T) {
	newer := fullCandidate()
	newer.Format++
	for _, data := range [][]byte{candidateContainer(t, newer), []byte(`{"format":2,"delay":"changed"}`)} {
		_, err := schemas.DecodeCandidate(data)
		testenv.Fails(t, err, "format 2, and this release reads up to 1; upgrade")
	}
	for _, data := range []string{"", "{}", `{"objectId":"ZTF"}`, "\x00\x01"} {
		_, err := schemas.DecodeCandidate([]byte(data))
		testenv.Fails(t, err, "not an snblend event")
	}
}

func TestEveryFieldOfTheCandidateSchemaIsDocumented(t *testing.T) {
	fields := regexp.MustCompile(`\{"name": "\w+"(, "doc": "\w)?`).FindAllStringSubmatch(schemas.CandidateSchema, -1)
	for _, field := range fields {
		if field[1] == "" {
			t.Errorf("%s has no doc", field[0])
		}
	}
	if len(fields) < 50 {
		t.Errorf("only %d fields were found", len(fields))
	}
}

func TestFastavroReadsACandidateAsItsJSON(t *testing.T) {
	if exec.Command("python3", "-c", "import fastavro").Run() != nil {
		testenv.Missing(t, "python3 with fastavro")
	}
	want := fullCandidate()
	python := exec.Command("python3", "-c", `import fastavro, json, sys
(got,) = fastavro.reader(sys.stdin.buffer)
assert got == json.loads(sys.argv[1]), got`, string(testenv.Value(json.Marshal(want))(t)))
	python.Stdin = bytes.NewReader(candidateContainer(t, want))
	if out, err := python.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
}
