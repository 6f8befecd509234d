package usertest

import (
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/snblend/snblend/internal/command/cli"
	"github.com/snblend/snblend/internal/stream/embedded"
	"github.com/snblend/snblend/internal/test/testenv"
)

func TestEveryMetricThatIsNamedExistsFromTheStart(t *testing.T) {
	l := startLive(t)
	_, metrics := get(l.url + "/metrics")
	for _, path := range []string{"../../../helm/files/alerts.yaml", "../../../helm/files/dashboard.json", "../../../docs/operating.md"} {
		names := regexp.MustCompile(`\b(snblend|process)_[a-z_]+`).FindAllString(string(testenv.Value(os.ReadFile(path))(t)), -1)
		if len(names) < 5 {
			t.Errorf("%s names only %q", path, names)
		}
		for _, name := range names {
			if !regexp.MustCompile(`(?m)^(# TYPE )?` + name + `[ {]`).MatchString(metrics) {
				t.Errorf("%s names %s, which is not served", path, name)
			}
		}
	}
	l.send(t, sky(t)[2])
	l.await(t, "/metrics", "snblend_objects 1\n", "snblend_consumer_lag 0\n", `snblend_service_up{dependency="input"} 1`)
	testenv.Eventually(t, "a timed fit", func() bool {
		_, metrics := get(l.url + "/metrics")
		return regexp.MustCompile(`snblend_fit_seconds_count [1-9]`).MatchString(metrics)
	})
}

func TestAnOutageShowsInReadinessAndLagButNotInHealth(t *testing.T) {
	redis := testenv.Redis(t, testenv.RedisOptions{})
	l := startLive(t, "--state", redis.URL())
	single := sky(t)[2]
	l.send(t, single)
	l.await(t, "/metrics", "snblend_objects 1\n")
	redis.Kill()
	l.send(t, single)
	l.await(t, "/readyz", "the state does not answer")
	testenv.Eventually(t, "lag", func() bool {
		_, metrics := get(l.url + "/metrics")
		return regexp.MustCompile(`snblend_consumer_lag [1-9]`).MatchString(metrics) && strings.Contains(metrics, `snblend_service_up{dependency="state"} 0`)
	})
	status, _ := get(l.url + "/healthz")
	testenv.Equal(t, "status of /healthz", status, http.StatusOK)
	redis.Start()
	l.await(t, "/readyz", "ok")
	l.await(t, "/metrics", "snblend_consumer_lag 0\n")
	l.stop()
}

func TestConfigCheckTriesEachServiceAndHidesSecrets(t *testing.T) {
	broker := testenv.Value(embedded.StartKafka(1, "alerts"))(t)
	defer broker.Close()
	redis := testenv.Redis(t, testenv.RedisOptions{Password: "hush"})
	registry := httptest.NewServer(http.NotFoundHandler())
	defer registry.Close()
	t.Setenv("SNBLEND_REDIS_PASSWORD", "hush")
	t.Setenv("SNBLEND_SLACK_URL", registry.URL+"/hush")
	var out strings.Builder
	status := cli.Main(t.Context(), []string{"config", "check", "--connect", "--input.brokers", broker.Addr, "--input.topics", "alerts",
		"--state", redis.URL(), "--schema-registry", registry.URL}, &out, &out)
	text := out.String()
	if status != 1 || strings.Contains(text, "hush") || !strings.Contains(text, "input: ok\n") || !strings.Contains(text, "state: ok\n") ||
		!strings.Contains(text, "1 service cannot be used") {
		t.Errorf("status %d:\n%s", status, text)
	}
	testenv.Equal(t, "keys written", redis.Client.DBSize(t.Context()).Val(), 0)
}
