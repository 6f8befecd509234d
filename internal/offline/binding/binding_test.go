package binding

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/snblend/snblend/internal/test/testenv"
)

func call(t *testing.T, s *Server, r request) (answer reply) {
	t.Helper()
	text, err := json.Marshal(r)
	if err == nil {
		err = json.Unmarshal(s.Call(text), &answer)
	}
	if err != nil {
		t.Error(err)
	}
	return answer
}

// runJob returns the last reply, with the rows and warnings of all.
func runJob(t *testing.T, s *Server, r request) reply {
	t.Helper()
	r.Operation = "start"
	all := call(t, s, r)
	for !all.Finished && all.Error == "" {
		news := call(t, s, request{Operation: "poll", Job: r.Job})
		news.Rows = slices.Concat(all.Rows, news.Rows)
		news.Warnings = slices.Concat(all.Warnings, news.Warnings)
		all = news
	}
	call(t, s, request{Operation: "release", Job: r.Job})
	return all
}

func TestJobsShareAFitterAndLeaveNothingBehind(t *testing.T) {
	path := filepath.Join(t.TempDir(), "staged.csv")
	testenv.Must(t, os.WriteFile(path, []byte("object,mjd,band,mag,magerr\na,60000,g,20,0.1\nb,60000,g,20,0.1\n"), 0o600))
	origin := slices.IndexFunc(columns(), func(c column) bool { return c.Name == "origin" })
	var server Server
	var jobs sync.WaitGroup
	for _, name := range []string{"one", "two", "three"} {
		jobs.Go(func() {
			got := runJob(t, &server, request{Fitter: "shared", Job: name, Paths: []string{path, "missing.csv"}, Aliases: map[string]string{path: name}, KeepGoing: true})
			if got.Error != "" || got.Done != 2 || len(got.Rows) != 2 || len(got.Warnings) != 1 {
				t.Errorf("job %s: %+v", name, got)
				return
			}
			var cells []json.RawMessage
			err := json.Unmarshal(got.Rows[1], &cells)
			if err != nil || string(cells[0]) != `"b"` || string(cells[origin]) != `"`+name+`"` {
				t.Errorf("job %s: row %s, %v", name, got.Rows[1], err)
			}
		})
	}
	jobs.Wait()
	call(t, &server, request{Operation: "release", Fitter: "shared"})
	testenv.Equal(t, "fitters and jobs left", len(server.sessions)+len(server.jobs), 0)
}

func TestEveryColumnHasANameOfItsOwn(t *testing.T) {
	seen := map[string]bool{"": true, "details": true}
	for _, c := range columns() {
		if seen[c.Name] {
			t.Errorf("the name %q is taken", c.Name)
		}
		seen[c.Name] = true
	}
}

func TestFaultsAreErrors(t *testing.T) {
	var server Server
	for text, want := range map[string]string{
		`{`:                                 "unexpected end",
		`{"operation": "poll", "job": "j"}`: "no job",
		`{"operation": "start", "flags": ["--jobs=-1"]}`: "must not be negative",
	} {
		got := string(server.Call([]byte(text)))
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %q", text, got, want)
		}
	}
	testenv.Fails(t, guarded(func() error { panic("index out of range") }), "index out of range")
}
