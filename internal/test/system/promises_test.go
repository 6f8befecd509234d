package system

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/snblend/snblend/internal/stream/embedded"
	"github.com/snblend/snblend/internal/test/testenv"
)

// edition is one commit's binary and source.
type edition struct{ binary, source string }

func (e edition) output(t testing.TB, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.Command(e.binary, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", e.binary, args, err, stderr.String())
	}
	return string(out)
}

func editions(t testing.TB) (release, present edition) {
	dir := os.Getenv("SNBLEND_TEST_RELEASE")
	if dir == "" {
		testenv.Missing(t, "the release: set SNBLEND_TEST_RELEASE to a folder with its source and its binary, as .ci/run does")
	}
	if out, err := build(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	release = edition{binary: filepath.Join(dir, "snblend"), source: dir}
	present = edition{binary: filepath.Join(buildDir, "snblend"), source: moduleRoot}
	return release, present
}

// surface is a set of things that another program can rely on, each as a line of text.
type surface map[string]bool

// TestTheReleasesPromisesAreKept asks the released binary and the present one the same
// questions. All that the release offers must still be there; additions are free.
func TestTheReleasesPromisesAreKept(t *testing.T) {
	release, present := editions(t)

	season, stateDir := t.TempDir(), t.TempDir()
	release.output(t, "simulate", season, "--lensed", "3", "--unlensed", "1", "--junk", "0", "--min-delay", "25")
	events := parseEvents(t, release.output(t, "replay", filepath.Join(season, "alerts.tar.gz"), "--state", stateDir, "--final-only", "--json"))
	if len(events) == 0 {
		t.Fatal("the release finds no candidate to show")
	}

	for name, offers := range map[string]func(*testing.T, edition, surface){
		"commands and flags": func(t *testing.T, e edition, s surface) { s.addCommand(t, e) },
		"settings":           addSettings,
		"event fields":       addEventFields,
		"routes":             func(t *testing.T, e edition, s surface) { s.addRoutes(t, e, stateDir, events[0].Object) },
		"stored objects": func(t *testing.T, e edition, s surface) {
			for line := range strings.Lines(e.output(t, "state", "export", "--state", stateDir)) {
				var values map[string]json.RawMessage
				testenv.Must(t, json.Unmarshal([]byte(line), &values))
				for name, value := range values {
					s[fmt.Sprintf("%s %s %s", values["object"], name, value)] = true
				}
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			promised, offered := surface{}, surface{}
			offers(t, release, promised)
			offers(t, present, offered)
			const least = 40
			testenv.Equal(t, "whether the release's were found", len(promised) >= least, true)
			for _, line := range slices.Sorted(maps.Keys(promised)) {
				if !offered[line] {
					t.Errorf("gone or changed: %.200s", line)
				}
			}
		})
	}

	for _, profile := range releasedProfiles {
		file := filepath.Join(t.TempDir(), "snblend.yaml")
		testenv.Must(t, os.WriteFile(file, []byte(release.output(t, "config", "--profile", profile)), 0o600))
		present.output(t, "config", "check", "-c", file)
	}
}

var (
	releasedProfiles = []string{"paper", "ztf", "lsst"}

	commandsInHelp = regexp.MustCompile(`(?s)Available Commands:\n(.*?)\n\n`)
	flagInHelp     = regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[\w.-]+)( \w)?`)
	metricLine     = regexp.MustCompile(`(?m)^(?:# TYPE snblend_.*|snblend_\S+)`)
)

// addCommand adds a command and all below it, with their flags and whether each takes a value.
func (s surface) addCommand(t *testing.T, e edition, path ...string) {
	help := e.output(t, append(slices.Clone(path), "--help")...)
	s[fmt.Sprint(path)] = true
	_, flags, _ := strings.Cut(help, "\nFlags:\n")
	for _, flag := range flagInHelp.FindAllStringSubmatch(flags, -1) {
		short, long, takesValue := flag[1], flag[2], flag[3] != ""
		s[fmt.Sprintf("%v %s, value: %t", path, long, takesValue)] = true
		if short != "" {
			s[fmt.Sprintf("%v %s for %s", path, short, long)] = true
		}
	}
	for _, commands := range commandsInHelp.FindAllStringSubmatch(help, 1) {
		for line := range strings.Lines(commands[1]) {
			s.addCommand(t, e, append(slices.Clone(path), strings.Fields(line)[0])...)
		}
	}
}

// addSettings also covers the filter's flags, which the help leaves out.
func addSettings(t *testing.T, e edition, s surface) {
	for _, profile := range releasedProfiles {
		s.addKeys(t, profile, e.output(t, "config", "--profile", profile))
	}
}

// addKeys adds the path of every key in YAML or JSON.
func (s surface) addKeys(t *testing.T, name, text string) {
	var root yaml.Node
	testenv.Must(t, yaml.Unmarshal([]byte(text), &root))
	var walk func(path string, node *yaml.Node)
	walk = func(path string, node *yaml.Node) {
		s[path] = true
		for i, child := range node.Content {
			switch {
			case node.Kind != yaml.MappingNode:
				walk(path, child)
			case i%2 == 1:
				walk(path+"."+node.Content[i-1].Value, child)
			}
		}
	}
	walk(name, &root)
}

func addEventFields(t *testing.T, e edition, s surface) {
	s.addAvroType(t, testenv.Value(os.ReadFile(filepath.Join(e.source, "schemas", "candidate.avsc")))(t))
}

// addAvroType adds every field's type, and returns the name of this one. A union is
// added whole, since a new branch would surprise an old reader.
func (s surface) addAvroType(t *testing.T, schema json.RawMessage) (name string) {
	var union []json.RawMessage
	switch {
	case json.Unmarshal(schema, &name) == nil:
		return name
	case json.Unmarshal(schema, &union) == nil:
		for _, branch := range union {
			name += s.addAvroType(t, branch) + "|"
		}
		return name
	}
	var complexType struct {
		Type, Name    string
		Items, Values json.RawMessage
		Fields        []struct {
			Name string
			Type json.RawMessage
		}
	}
	testenv.Must(t, json.Unmarshal(schema, &complexType))
	// A record goes by its name, since its definition can move to an earlier field.
	for _, field := range complexType.Fields {
		fieldPath := complexType.Name + "." + field.Name
		s[fieldPath+": "+s.addAvroType(t, field.Type)] = true
	}
	if element := slices.Concat(complexType.Items, complexType.Values); len(element) > 0 {
		return complexType.Type + " of " + s.addAvroType(t, element)
	}
	return complexType.Name
}

// addRoutes runs on a copy of a state. It adds each route's media type, the keys of its JSON, and the metrics.
func (s surface) addRoutes(t *testing.T, e edition, stateDir, object string) {
	broker := testenv.Value(embedded.StartKafka(1, "alerts"))(t)
	defer broker.Close()
	dir, address := t.TempDir(), testenv.FreeAddr(t)
	testenv.Must(t, os.CopyFS(dir, os.DirFS(stateDir)))
	p := testenv.StartProcess(t, e.binary, "run", "--input.brokers", broker.Addr, "--input.topics", "alerts", "--state", dir,
		"--dead-letters.dir", t.TempDir(), "--http", address)
	defer p.Kill()
	awaitOutput(t, p, "listening")
	page := "/objects/ztf/" + object
	for _, route := range []string{
		"/", "/style.css", "/live.js", "/healthz", "/readyz", "/metrics", "/api/candidates", "/api/candidates?all", "/api/funnel", "/api" + page,
		page, page + "/picture.svg", page + "/picture.png", page + "/picture.pdf", page + "/photometry.csv", page + "/object.json",
	} {
		response, err := http.Get("http://" + address + route)
		testenv.Must(t, err)
		body := string(testenv.Value(io.ReadAll(response.Body))(t))
		response.Body.Close()
		testenv.Equal(t, "status of "+route, response.StatusCode, http.StatusOK)
		mediaType := response.Header.Get("Content-Type")
		s[route+" as "+mediaType] = true
		if mediaType == "application/json" {
			s.addKeys(t, route, body)
		}
		for _, metric := range metricLine.FindAllString(body, -1) {
			// This one is absent whenever the broker is slow to answer.
			if !strings.Contains(metric, "snblend_consumer_lag") {
				s[metric] = true
			}
		}
	}
}
