package cli_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"strings"
	"testing"
	"time"

	"github.com/linkedin/goavro/v2"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/command/cli"
	"github.com/snblend/snblend/internal/files/lcfile"
	"github.com/snblend/snblend/internal/stream/embedded"
	"github.com/snblend/snblend/internal/test/shareddata"
	"github.com/snblend/snblend/internal/test/testenv"
)

const rubinLens = "170094456480989017"

func orFail[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// writeRubinPackets turns a lensed and an unlensed curve into wire-format files,
// one for each detection. Each is a sample packet with its photometry replaced,
// in schemas 10.0 and 11.1 by turns.
func writeRubinPackets(t *testing.T) (dir string, count int) {
	dir = t.TempDir()
	alerts := shareddata.Path(t, "data/alerts")
	curves := orFail(lcfile.ReadAll(writeInput(t, t.TempDir(), "curves.csv", injectedRubin(t, "lsst-001", "lsst-016"))))
	for version, name := range []string{"id1000_lsst.v10_0", "id1101_lsst.v11_1"} {
		sample := orFail(os.ReadFile(alerts + "/lsst-wire/synthetic/" + name + ".avro"))
		codec := orFail(goavro.NewCodec(string(orFail(os.ReadFile(fmt.Sprintf("%s/lsst-schemas/by-id/%d.avsc", alerts, binary.BigEndian.Uint32(sample[1:])))))))
		native, _, err := codec.NativeFromBinary(sample[5:])
		packet := orFail(native, err).(map[string]any)
		template := packet["diaSource"].(map[string]any)
		for n, curve := range curves {
			object := int64(170094456480989016 + n) // neighbours that a float64 would merge
			var detected, forced []any
			for i, p := range curve.Points {
				row := maps.Clone(template)
				maps.Copy(row, map[string]any{
					"diaSourceId": object + int64(1000*i), "visit": int64(i + 1), "midpointMjdTai": p.MJD, "band": goavro.Union("string", string(p.Band)),
					"psfFlux": goavro.Union("float", p.Flux), "psfFluxErr": goavro.Union("float", p.FluxErr), "diaObjectId": goavro.Union("long", object),
				})
				forcedRow := maps.Clone(row)
				maps.Copy(forcedRow, map[string]any{"diaForcedSourceId": int64(i + 1), "diaObjectId": object})
				forced = append(forced, forcedRow)
				if p.Flux < 5*p.FluxErr {
					continue
				}
				packet["diaSource"], packet["prvDiaSources"], packet["prvDiaForcedSources"] = row, goavro.Union("array", detected), goavro.Union("array", forced)
				detected = append(detected, row)
				if len(detected)%2 == version {
					// Names sort against time, so that only a replay's own sorting can put them in order.
					writeInput(t, dir, fmt.Sprintf("%03d-%d.avro", 999-i, n), string(orFail(codec.BinaryFromNative(bytes.Clone(sample[:5]), packet))))
					count++
				}
			}
		}
	}
	return dir, count
}

type rubinEvent struct {
	filter.Result
	Event, Survey string
	MJD           float64
}

func (e rubinEvent) isTheLens() bool {
	return e.Object == rubinLens && e.Survey == "lsst" && e.Verdict == filter.Candidate && math.Abs(e.Delay.Median-37.7) < 2
}

func TestReplayOfRubinFilesHonoursSinceAndUntil(t *testing.T) {
	dir, count := writeRubinPackets(t)
	schemas := shareddata.Path(t, "data/alerts/lsst-schemas/by-id")
	replay := func(span ...string) []rubinEvent {
		stdout, _ := runFiles(t, 0, append([]string{"replay", "--json", "--final-only", "--schemas", schemas, dir}, span...)...)
		return jsonLines[rubinEvent](t, stdout)
	}
	whole := replay()
	if len(whole) != 1 || !whole[0].isTheLens() {
		t.Fatalf("%d packets gave %+v", count, whole)
	}
	// The last packet holds the whole history; before the second image there is nothing to find.
	if late := replay("--since", fmt.Sprint(whole[0].MJD-1)); len(late) != 1 || late[0].Points != whole[0].Points {
		t.Errorf("the last night gave %+v", late)
	}
	if early := replay("--until", fmt.Sprint(whole[0].FirstPeak)); early != nil {
		t.Errorf("the rise alone gave %+v", early)
	}
}

func TestRubinPacketsGoFromARealTopicToACandidate(t *testing.T) {
	if testing.Short() {
		t.Skip("starts Apache Kafka")
	}
	input := testenv.Kafka(t, testenv.KafkaOptions{Secure: true})
	input.CreateTopic("lsst-alerts-v11", 5)
	output := orFail(embedded.StartKafka(1, "candidates"))
	defer output.Close()
	schemas := shareddata.Path(t, "data/alerts/lsst-schemas/by-id")
	registry := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		schema := orFail(os.ReadFile(schemas + "/" + path.Base(r.URL.Path) + ".avsc"))
		fmt.Fprintf(w, `{"schema":%s}`, orFail(json.Marshal(string(schema))))
	}))
	defer registry.Close()

	packets, count := writeRubinPackets(t)
	work := t.TempDir()
	common := []string{
		"--input.brokers", input.SCRAMTLSAddr, "--input.ca-file", input.CAFile, "--input.username", input.User,
		"--input.password-file", writeInput(t, work, "password", input.Password+"\n"),
		"--schema-registry", registry.URL, "--dead-letters.dir", work + "/dead", "--log.level", "debug",
	}
	if _, stderr := runFiles(t, 0, append([]string{"replay", packets, "--publish", "lsst-alerts-v11"}, common...)...); !strings.Contains(stderr, fmt.Sprintf("published %d messages", count)) {
		t.Fatalf("of %d packets: %s", count, stderr)
	}

	ctx, stop := context.WithTimeout(t.Context(), 2*time.Minute)
	defer stop()
	var log bytes.Buffer
	status := make(chan int, 1)
	go func() {
		defer stop()
		status <- cli.Main(ctx, append([]string{"run", "--input.topics", "lsst-alerts-v11", "--state", work + "/state", "--settle", "200ms",
			"--output.brokers", output.Addr, "--output.topic", "candidates", "--output.format", "json"}, common...), &bytes.Buffer{}, &log)
	}()
	reader := orFail(kgo.NewClient(kgo.SeedBrokers(output.Addr), kgo.ConsumeTopics("candidates")))
	defer reader.Close()
	found := false
	for !found && ctx.Err() == nil {
		for _, record := range reader.PollFetches(ctx).Records() {
			found = found || jsonLines[rubinEvent](t, string(record.Value))[0].isTheLens() && strings.Contains(string(record.Key), rubinLens)
		}
	}
	stop()
	if <-status != 0 || !found || strings.Contains(log.String(), input.Password) {
		t.Fatalf("found the lens: %v; the log, which must not hold the password:\n%s", found, &log)
	}

	stdout, stderr := runFiles(t, 0, append([]string{"replay", "--json", "--input.topics", "lsst-alerts-v11", "--final-only",
		"--since", time.Now().Add(-time.Hour).Format(time.RFC3339)}, common...)...)
	if events := jsonLines[rubinEvent](t, stdout); len(events) != 1 || !events[0].isTheLens() {
		t.Errorf("the topic, read again from a time, gave %+v\n%s", events, stderr)
	}
}
