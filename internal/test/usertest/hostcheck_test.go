package usertest

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/snblend/snblend/internal/test/testenv"
)

func TestALoopbackServerAnswersOnlyToItsOwnNames(t *testing.T) {
	metrics := testenv.FreeAddr(t)
	l := startLive(t, "--http-hosts", "Proxy.example.org", "--metrics", metrics)
	testenv.Eventually(t, "the metrics' listener", func() bool {
		status, _ := get("http://" + metrics + "/healthz")
		return status == http.StatusOK
	})
	for host, want := range map[string]int{
		"localhost:8080": http.StatusOK, "LOCALHOST.": http.StatusOK, "[::1]:80": http.StatusOK, "127.0.0.2": http.StatusOK,
		"proxy.example.org:443": http.StatusOK, "other.example": http.StatusForbidden,
		"localhost.other.example": http.StatusForbidden, "127.0.0.1.other.example:8080": http.StatusForbidden,
	} {
		for _, url := range []string{l.url + "/", l.url + "/api/candidates", "http://" + metrics + "/metrics"} {
			// The connection goes to loopback whatever the header says.
			request := testenv.Value(http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil))(t)
			request.Host = host
			response, err := http.DefaultClient.Do(request)
			testenv.Must(t, err)
			body := testenv.Value(io.ReadAll(response.Body))(t)
			response.Body.Close()
			testenv.Equal(t, "status of "+url+" as "+host, response.StatusCode, want)
			testenv.Equal(t, "whether the answer names the setting", strings.Contains(string(body), "http_hosts"), want == http.StatusForbidden)
		}
	}
}
