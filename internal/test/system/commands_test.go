package system

import (
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/snblend/snblend/internal/offline/simulate"
	"github.com/snblend/snblend/internal/stream/embedded"
	"github.com/snblend/snblend/internal/test/shareddata"
	"github.com/snblend/snblend/internal/test/testenv"
)

func TestTheDemoFindsItsLenses(t *testing.T) {
	r := snblend(t, "demo")
	contains(t, r.stderr, "asteroid 20, bogus 20, star 20")
	contains(t, r.stdout, "of 6 lensed supernovae, and 0 of 15 unlensed")
	if strings.Count(r.stdout, " candidate ") < 5 {
		t.Errorf("fewer than five candidates:\n%s", r.stdout)
	}
	if !regexp.MustCompile(`(?m)^\S+ +candidate +magnification .*, -$`).MatchString(r.stdout) {
		t.Errorf("no lens is found by its magnification alone:\n%s", r.stdout)
	}
	rows := regexp.MustCompile(`(?m)^\S+ +candidate +delay.* ([\d.]+), ([\d.]+) \S+$`).FindAllStringSubmatch(r.stdout, -1)
	if len(rows) < 2 {
		t.Fatal(r.stdout)
	}
	for _, row := range rows {
		if truth, fitted := testenv.Value(strconv.ParseFloat(row[1], 64))(t), testenv.Value(strconv.ParseFloat(row[2], 64))(t); math.Abs(fitted-truth) > 3 {
			t.Errorf("a delay is off: %s", row[0])
		}
	}
}

// checkInjected wants at least 8 of the 10 doubles, and none of the singles.
func checkInjected(t *testing.T, standing map[string]string) {
	t.Helper()
	truth := string(testenv.Value(os.ReadFile(shareddata.Path(t, "data/alerts/ztf-injected/truth.csv")))(t))
	for name := range standing {
		contains(t, truth, name+",2,")
	}
	if len(standing) < 8 {
		t.Fatalf("only %v stand", standing)
	}
}

func TestReplayFindsTheInjectedLenses(t *testing.T) {
	archive, out := shareddata.Path(t, "data/alerts/ztf-injected/injected.tar.gz"), filepath.Join(t.TempDir(), "events.jsonl")
	r := snblend(t, "replay", archive, "--out", out)
	found := standing(t, parseEvents(t, string(testenv.Value(os.ReadFile(out))(t))))
	checkInjected(t, found)
	contains(t, r.stdout, slices.Collect(maps.Keys(found))...)
	testenv.Equal(t, "candidates in the summary", number(t, r.stderr, "candidates standing"), len(found))
	testenv.Equal(t, "candidates with one fit at the end", undisturbed(t, archive).standing, found)
}

func sameObject(t *testing.T) []string {
	paths := testenv.Value(filepath.Glob(filepath.Join(shareddata.Path(t, "data/alerts/ztf-same-object"), "*ZTF21abiuvdk*")))(t)
	testenv.Equal(t, "alerts", len(paths), 34)
	return paths
}

func TestARealSupernovaIsGatheredFittedAndNotFlagged(t *testing.T) {
	dir := t.TempDir()
	testenv.Equal(t, "events", snblend(t, append([]string{"replay", "--state", dir, "--json"}, sameObject(t)...)...).stdout, "")
	contains(t, snblend(t, "state", "show", "ZTF21abiuvdk", "--state", dir).stdout, "34  (g 18, r 16)", "status    fitted", "verdict   rejected")
}

func TestSinceAndUntilBoundAReplay(t *testing.T) {
	read := func(args ...string) int {
		return number(t, snblend(t, slices.Concat([]string{"replay", "--final-only"}, args, sameObject(t))...).stderr, "alerts read")
	}
	// A candid starts with the days since MJD 57754; seven are below 1657.
	testenv.Equal(t, "alerts before and after", []int{read("--until", "59411"), read("--since", "2021-07-16")}, []int{7, 27})
}

func TestUndecodablePacketsAreNamedAndSkipped(t *testing.T) {
	bad := shareddata.Path(t, "data/alerts/ztf-undecodable")
	r := snblend(t, "replay", bad, shareddata.Path(t, "data/alerts/ztf-3.2-night"))
	for _, path := range testenv.Value(filepath.Glob(filepath.Join(bad, "*.avro")))(t) {
		contains(t, r.stderr, filepath.Base(path))
	}
	testenv.Equal(t, "read and skipped", []int{number(t, r.stderr, "alerts read"), number(t, r.stderr, "undecodable messages")}, []int{499, 5})
	refused(t, "none of the 5 messages could be decoded", "replay", bad)
}

func TestDeadLettersInAFolderCanBeReplayed(t *testing.T) {
	dead, wire := filepath.Join(t.TempDir(), "dead"), shareddata.Path(t, "data/alerts/lsst-wire/id704_message_0.avro")
	refused(t, "--schemas", "replay", wire, "--dead-letters.dir", dead)
	r := snblend(t, "replay", dead, "--schemas", shareddata.Path(t, "data/alerts/lsst-schemas/by-id"))
	testenv.Equal(t, "alerts read", number(t, r.stderr, "alerts read"), 1)
}

func TestUnreachableServicesAreNamed(t *testing.T) {
	nowhere, dir := testenv.FreeAddr(t), t.TempDir()
	input := []string{"run", "--input.brokers", nowhere, "--input.topics", "alerts", "--input.timeout", "300ms"}
	refused(t, "input: the Kafka cluster at "+nowhere+" cannot be reached", append(input, "--state", dir)...)
	refused(t, "output: the Kafka cluster at "+nowhere+" cannot be reached", append(input, "--state", dir, "--output.brokers", nowhere, "--output.timeout", "300ms")...)
	refused(t, "cannot be reached", "watch", "--output.brokers", nowhere, "--output.timeout", "300ms")
	r := refused(t, "cannot use Redis at "+nowhere, append(input, "--state", "redis://:hunter2@"+nowhere)...)
	testenv.Equal(t, "lines and password", fmt.Sprint(strings.Count(r.stderr, "\n"), strings.Contains(r.stderr, "hunter2")), "1 false")
}

func TestMistakesAreRefusedBeforeAnythingIsCreated(t *testing.T) {
	t.Chdir(t.TempDir())
	for want, args := range map[string][]string{
		"no stream is named":                {"run"},
		"role \"both\" is unknown":          {"run", "--role", "both"},
		"profile \"x\" is unknown":          {"run", "--profile", "x"},
		"filter: coverage":                  {"run", "--filter.coverage.after", "-1"},
		"min_drb":                           {"run", "--filter.triage.min-drb", "7"},
		"lease must be":                     {"run", "--lease", "1ms"},
		"output: no Kafka cluster is named": {"run", "--output.topic", "t"},
		"nothing to replay":                 {"replay", "--state", "s"},
		"absent.tar.gz":                     {"replay", "absent.tar.gz", "--state", "s", "--out", "o"},
		"--since: \"soon\" is no time":      {"replay", "--since", "soon"},
		"holds no state":                    {"state", "show", "x"},
		"unknown command":                   {"state", "shwo"},
		"need 0 <= min_delay":               {"simulate", "d", "--min-delay", "70"},
	} {
		refused(t, want, args...)
	}
	testenv.Equal(t, "files", len(testenv.Value(os.ReadDir("."))(t)), 0)
}

func TestConfigPrintsWhatItCanReadAndNoSecret(t *testing.T) {
	path := filepath.Join(t.TempDir(), "snblend.yaml")
	printed := snblend(t, "config", "--profile", "paper", "--filter.selection.min-delay", "13.5").stdout
	contains(t, printed, "min_delay: 13.5", "seeds: 5")
	testenv.Must(t, os.WriteFile(path, []byte(printed), 0o644))
	testenv.Equal(t, "settings read back", snblend(t, "config", "-c", path).stdout, printed)

	t.Setenv("SNBLEND_REDIS_PASSWORD", "hunter2")
	t.Setenv("SNBLEND_STATE", "redis://:hunter2@127.0.0.1:1")
	testenv.Equal(t, "secret shown", strings.Contains(snblend(t, "config", "--output.properties", "sasl.password=hunter2").stdout, "hunter2"), false)
}

func TestAStateCanBeExplainedCopiedAndRefitted(t *testing.T) {
	t.Chdir(t.TempDir())
	snblend(t, "simulate", "sim", "--lensed", "2", "--unlensed", "0", "--junk", "1", "--types", "ia", "--max-snr", "60", "--min-delay", "30", "--max-ratio", "1.2", "--min-snr", "50")
	refused(t, "already holds", "simulate", "sim")
	replay := []string{"replay", "sim/alerts.tar.gz", "--json", "--final-only", "--filter.triage.off", "--state"}
	events := parseEvents(t, snblend(t, append(replay, "a")...).stdout)
	testenv.Equal(t, "events", len(events), 2)
	contains(t, snblend(t, "fit", "sim/curves.csv").stdout, events[0].Object)

	shown := snblend(t, "state", "show", "SIM1-0000", "ztf:SIM1-0001", "SIM1-0002", "--state", "a").stdout
	contains(t, shown, "not fitted: it has too few points", "points_near_peak", "new, id "+events[0].ID)
	refused(t, "SIM9 is not in the state", "state", "show", "SIM9", "--state", "a")

	snblend(t, "state", "export", "copy.jsonl", "--state", "a")
	snblend(t, "state", "import", "copy.jsonl", "--state", "b")
	testenv.Equal(t, "candidates of the copy", standing(t, parseEvents(t, snblend(t, "state", "candidates", "--json", "--state", "b").stdout)), standing(t, events))

	stricter := slices.Concat(replay, []string{"b", "--filter.selection.min-delay", "49", "--filter.selection.min-probability", "0"})
	testenv.Equal(t, "events of the copy", snblend(t, append(replay, "b")...).stdout, "")
	contains(t, snblend(t, stricter...).stderr, "state requeue --all")
	contains(t, snblend(t, "state", "requeue", "--all", "--state", "b").stderr, "requeued 3")
	testenv.Equal(t, "candidates on stricter settings", len(standing(t, append(events, parseEvents(t, snblend(t, stricter...).stdout)...))), 0)
	contains(t, snblend(t, "state", "expire", "--before", "70000", "--state", "b").stderr, "deleted 1")
}

func TestARehearsalGoesThroughKafkaAndBack(t *testing.T) {
	broker := testenv.Value(embedded.StartKafka(2, "rehearsal", "snblend-candidates"))(t)
	defer broker.Close()
	records, archive := simulated(t, func(s *simulate.Settings) { s.Lensed, s.Unlensed, s.MinDelay = 2, 1, 30 })
	r := snblend(t, "replay", archive, "--input.brokers", broker.Addr, "--publish", "rehearsal")
	testenv.Equal(t, "published", number(t, r.stderr, "published"), len(records))
	snblend(t, "replay", "--input.brokers", broker.Addr, "--input.topics", "rehearsal", "--output.brokers", broker.Addr, "--final-only")
	want := undisturbed(t, archive).standing
	testenv.Equal(t, "candidates", len(want), 2)
	watch := []string{"watch", "--exit", "--output.brokers", broker.Addr}
	testenv.Equal(t, "candidates watched", standing(t, parseEvents(t, snblend(t, append(watch, "--json")...).stdout)), want)
	contains(t, snblend(t, watch...).stdout, slices.Collect(maps.Keys(want))...)
}
