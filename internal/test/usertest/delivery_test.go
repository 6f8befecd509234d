package usertest

import (
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/snblend/snblend/internal/stream/embedded"
	"github.com/snblend/snblend/internal/test/testenv"
)

func TestADeadSinkHoldsUpNoOtherAndLosesNothing(t *testing.T) {
	var hooked, slacked atomic.Int64
	var mended atomic.Bool
	hook := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { hooked.Add(1) }))
	t.Cleanup(hook.Close)
	slack := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if mended.Load() {
			slacked.Add(1)
		} else {
			w.WriteHeader(http.StatusBadGateway)
		}
	}))
	t.Cleanup(slack.Close)
	t.Setenv("SNBLEND_WEBHOOK_URL", hook.URL)
	t.Setenv("SNBLEND_WEBHOOK_SECRET", "hush")
	t.Setenv("SNBLEND_SLACK_URL", slack.URL)
	l := startLive(t)
	l.send(t, sky(t)[0])

	testenv.Eventually(t, "the webhook", func() bool { return hooked.Load() > 0 })
	_, metrics := get(l.url + "/metrics")
	if strings.Contains(metrics, `snblend_outbox_depth{sink="slack"} 0`) || strings.Contains(metrics, `snblend_outbox_age_seconds{sink="slack"} 0`+"\n") {
		t.Errorf("Slack's event does not show as waiting:\n%s", metrics)
	}
	l.await(t, "/readyz", "stalled, because the slack output cannot be used")
	status, _ := get(l.url + "/readyz")
	testenv.Equal(t, "status of /readyz", status, http.StatusOK)
	mended.Store(true)
	l.await(t, "/metrics", `snblend_outbox_depth{sink="slack"} 0`)
	if slacked.Load() == 0 {
		t.Error("Slack never got its message")
	}
}

func needPythonClients(t *testing.T) {
	t.Helper()
	if exec.Command("python3", "-c", "import confluent_kafka, fastavro").Run() != nil {
		testenv.Missing(t, "python3 with confluent-kafka and fastavro")
	}
}

func TestThePythonExampleSaysThatItsTopicIsMissing(t *testing.T) {
	needPythonClients(t)
	broker := testenv.Value(embedded.StartKafka(1, "other"))(t)
	t.Cleanup(broker.Close)
	python := testenv.StartProcess(t, "python3", "../../../examples/receive/receive.py", broker.Addr)
	testenv.Eventually(t, "the example's complaint", func() bool {
		return strings.Contains(python.Output(), "waiting for the topic snblend-candidates: Subscribed topic not available")
	})
}

func TestThePythonExampleAndWatchReceiveACandidate(t *testing.T) {
	needPythonClients(t)
	l, double := startLive(t), sky(t)[0]
	l.send(t, double)
	python := testenv.StartProcess(t, "python3", "../../../examples/receive/receive.py", l.broker)
	testenv.Eventually(t, "the example's line", func() bool { return strings.Contains(python.Output(), "new "+double.Name) })

	dir := t.TempDir()
	table := snblend(t, "watch", "--output.brokers", l.broker, "--exit", "--plot", dir)
	if _, err := os.Stat(filepath.Join(dir, double.Name+".png")); err != nil || !strings.Contains(table, double.Name) {
		t.Errorf("%v\n%s", err, table)
	}
}
