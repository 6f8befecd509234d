package settings

import (
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"

	"github.com/snblend/snblend/internal/test/testenv"
)

type inner struct {
	Limit    float64           `json:"max_limit" help:"a number"`
	Bands    []string          `json:"bands" help:"a list"`
	Extra    map[string]string `json:"extra" help:"a map" secret:"true"`
	Password string            `json:"password" help:"a secret" secret:"true"`
}

type common struct {
	Wait time.Duration `json:"wait" help:"a duration"`
}

type sample struct {
	common
	Name    string     `json:"name" help:"text"`
	Count   int        `json:"count" help:"a whole number"`
	On      bool       `json:"on" help:"a switch"`
	Level   slog.Level `json:"level" help:"text with a parser of its own"`
	Inner   inner      `json:"inner"`
	Derived int        `json:"derived"`
}

func file(t testing.TB, text string) string {
	path := filepath.Join(t.TempDir(), "s.yaml")
	testenv.Must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// load also binds "other", as a second command would.
func load(t testing.TB, yaml string, environ []string, args ...string) (sample, error) {
	var set Set
	s, flags := sample{Name: "default", Count: 1}, pflag.NewFlagSet("", pflag.ContinueOnError)
	set.Bind(flags, "", &s)
	set.Bind(pflag.NewFlagSet("", pflag.ContinueOnError), "other", &common{})
	flags.SetOutput(io.Discard)
	if err := flags.Parse(args); err != nil {
		return s, err
	}
	err := set.Load(flags, file(t, yaml), environ)
	return s, err
}

func TestFlagsBeatTheEnvironmentWhichBeatsTheFile(t *testing.T) {
	got, err := load(t, "count: 2\nwait: 1s\non: true\nlevel: warn\nname:\nother: {wait: 9s}\ninner:\n  max_limit: 1\n  bands: [u]\n  extra: {a.b: 1, c: 2}\n",
		[]string{"SNBLEND_COUNT=3", "SNBLEND_INNER_MAX_LIMIT=2.5", "SNBLEND_INNER_PASSWORD=pw", "SNBLEND_WAIT=", "HOME=/"},
		"--count", "4", "--on=false", "--inner.bands", "g, r", "--inner.bands", "i", "--inner.extra", "c=x,y", "--inner.extra", "d=e=f")
	testenv.Must(t, err)
	testenv.Equal(t, "settings", got, sample{common: common{Wait: time.Second}, Name: "default", Count: 4, On: false, Level: slog.LevelWarn,
		Inner: inner{Limit: 2.5, Bands: []string{"g", "r", "i"}, Extra: map[string]string{"a.b": "1", "c": "x,y", "d": "e=f"}, Password: "pw"}, Derived: 0})
}

func TestASecretComesFromAFileAndNeverFromAFlag(t *testing.T) {
	testenv.Equal(t, "password", testenv.Value(load(t, "", nil, "--inner.password-file", file(t, "p w\r\n")))(t).Inner.Password, "p w")
	_, err := load(t, "", nil, "--inner.password", "pw")
	testenv.Fails(t, err, "unknown flag")
	_, err = load(t, "inner: {password_file: /no/such/file}", nil)
	testenv.Fails(t, err, "inner.password_file: open /no/such/file")
}

func TestMistakesAreNamed(t *testing.T) {
	for yaml, want := range map[string]string{
		"name: a\ninner:\n  max_limt: 1":     "s.yaml:3: inner.max_limt is not a setting; did you mean inner.max_limit?",
		"iner:\n  max_limit: 1":              "did you mean inner?",
		"derived: 1":                         "derived is not a setting",
		"count: 1.5":                         `count: "1.5" is not a whole number`,
		"count: [1]":                         "want one value",
		"wait: 30":                           "not a duration such as 30s",
		"on: maybe":                          "neither true nor false",
		"inner: {max_limit: NaN}":            "not a finite number",
		"inner: 3":                           "want a section",
		"count: 1\ncount: 2":                 "s.yaml:2: count is set twice",
		"count: 1\n---\nname: a":             "more than one YAML document",
		"count: 1\n\tname: a":                "s.yaml: yaml: line",
		"inner: &a {extra: *a, bands: *a}\n": "want one value",
	} {
		_, err := load(t, yaml, nil)
		testenv.Fails(t, err, want)
	}
	_, err := load(t, "", []string{"SNBLEND_CONUT=1"})
	testenv.Fails(t, err, "SNBLEND_CONUT is not a setting; did you mean SNBLEND_COUNT?")
	_, err = load(t, "", nil, "--count", "x")
	testenv.Fails(t, err, `--count: "x" is not a whole number`)
}

func TestTheVariablesOfAKubernetesServiceAreNoMistake(t *testing.T) {
	testenv.Value(load(t, "", []string{"SNBLEND_PORT=tcp://h:1", "SNBLEND_SERVICE_HOST=h", "SNBLEND_REDIS_PORT_6379_TCP_ADDR=h", "SNBLEND_REDIS_SERVICE_PORT_REDIS=1"}))(t)
}

func TestAnOverlayChangesOnlyWhatWasGiven(t *testing.T) {
	var set Set
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	overlay := Overlay[inner](&set, flags, "f")
	testenv.Must(t, flags.Parse([]string{"--f.max-limit", "0", "--f.extra", "b=2"}))
	testenv.Must(t, set.Load(flags, "", nil))
	base := inner{Limit: 5, Bands: []string{"g"}, Extra: map[string]string{"a": "1"}}
	testenv.Equal(t, "result", testenv.Value(overlay(base))(t), inner{Bands: []string{"g"}, Extra: map[string]string{"a": "1", "b": "2"}})
	testenv.Equal(t, "the base's map", base.Extra, map[string]string{"a": "1"})
}

func TestADescriptionReadsBackAndHidesSecrets(t *testing.T) {
	want := sample{common: common{Wait: 90 * time.Second}, Name: "null", Count: -3, On: true, Level: slog.LevelError, Inner: inner{Limit: 1.0 / 3, Bands: []string{"g", "r"}, Extra: map[string]string{}, Password: ""}, Derived: 0}
	var text strings.Builder
	testenv.Must(t, Describe(&text, "", want))
	testenv.Equal(t, "settings read back", testenv.Value(load(t, text.String(), nil))(t), want)

	text.Reset()
	testenv.Must(t, Describe(&text, "", sample{Name: "redis://u:hunter2@h", Inner: inner{Password: "hunter2", Extra: map[string]string{"k": "hunter2"}}}))
	if strings.Contains(text.String(), "hunter2") || !strings.Contains(text.String(), "redis://[secret]@h # text") {
		t.Fatal(text.String())
	}
}

func FuzzFile(f *testing.F) {
	f.Add("count: 2\ninner: &a\n  bands: [u]\n  extra: {a: 1}\nother: *a\n")
	f.Fuzz(func(t *testing.T, yaml string) {
		if strings.Contains(yaml, "_file") {
			return // it would read whichever file the fuzzer names
		}
		if _, err := load(t, yaml, nil); err != nil && !strings.Contains(err.Error(), "s.yaml") {
			t.Fatalf("the error does not name the file: %v", err)
		}
	})
}
