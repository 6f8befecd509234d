package usertest

import (
	"context"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/snblend/snblend/internal/command/cli"
	"github.com/snblend/snblend/internal/offline/simulate"
	"github.com/snblend/snblend/internal/stream/embedded"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/producer"
)

// hostile is a name that would be markup, a path or a formula if it were not kept as text.
const hostile = `=1+1 <img src=x onerror="document.title='run'">&../x`

// sky has two clear doubles, the second with a hostile name, and a single.
func sky(t *testing.T) []simulate.Object {
	t.Helper()
	s := simulate.ClearDoubles()
	s.Lensed, s.Unlensed, s.Junk, s.MinDelay, s.MaxDelay, s.MinSNR, s.MaxSNR, s.Cadence = 2, 1, 0, 30, 35, 50, 60, 3
	var doubles, singles []simulate.Object
	for _, o := range testenv.Value(simulate.Sky(s))(t) {
		if o.Images > 1 {
			doubles = append(doubles, o)
		} else {
			singles = append(singles, o)
		}
	}
	doubles[1].Name = hostile
	return append(doubles, singles...)
}

func snblend(t *testing.T, args ...string) string {
	t.Helper()
	var stdout, stderr strings.Builder
	if status := cli.Main(t.Context(), args, &stdout, &stderr); status != 0 {
		t.Fatalf("snblend %q: status %d\n%s", args, status, stderr.String())
	}
	return stdout.String()
}

// background starts a command, and returns what ends it as Ctrl-C would.
func background(t *testing.T, args ...string) (stop func()) {
	t.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	log := testenv.Value(os.Create(filepath.Join(t.TempDir(), "log")))(t)
	done := make(chan int, 1)
	go func() { done <- cli.Main(ctx, args, io.Discard, log) }()
	stop = sync.OnceFunc(func() {
		cancel()
		if status := <-done; status != 0 || t.Failed() {
			t.Errorf("snblend %q: status %d\n%s", args, status, testenv.Value(os.ReadFile(log.Name()))(t))
		}
		log.Close()
	})
	t.Cleanup(stop)
	return stop
}

// live is a run on an embedded Kafka, with its page.
type live struct {
	broker, url, state string
	stop               func()
}

func startLive(t *testing.T, args ...string) live {
	t.Helper()
	broker := testenv.Value(embedded.StartKafka(1, "alerts", "snblend-candidates"))(t)
	t.Cleanup(broker.Close)
	address := testenv.FreeAddr(t)
	l := live{broker: broker.Addr, url: "http://" + address, state: t.TempDir()}
	l.stop = background(t, append([]string{"run", "--input.brokers", l.broker, "--input.topics", "alerts", "--output.brokers", l.broker,
		"--state", l.state, "--dead-letters.dir", t.TempDir(), "--settle", "200ms", "--drain", "1s", "--http", address}, args...)...)
	l.await(t, "/readyz", "ok")
	return l
}

func (l live) send(t *testing.T, objects ...simulate.Object) {
	t.Helper()
	var records []producer.Record
	testenv.Must(t, simulate.Packets(objects, 0, func(p simulate.Packet) error {
		records = append(records, producer.Record{Value: p.Data})
		return nil
	}))
	l.write(t, records)
}

func (l live) write(t *testing.T, records []producer.Record) {
	t.Helper()
	topic := testenv.Value(producer.OpenTopic(t.Context(), producer.Connection{Brokers: []string{l.broker}}, "alerts"))(t)
	defer topic.Close()
	testenv.Must(t, topic.Write(t.Context(), records...))
}

// get returns status 0 if there is no answer.
func get(url string) (int, string) {
	response, err := http.Get(url)
	if err != nil {
		return 0, err.Error()
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(body)
}

func (l live) await(t *testing.T, path string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		testenv.Eventually(t, path+" to show "+text, func() bool {
			_, body := get(l.url + path)
			return strings.Contains(body, text)
		})
	}
}
