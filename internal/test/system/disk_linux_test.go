package system

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/snblend/snblend/internal/offline/simulate"
	"github.com/snblend/snblend/internal/stream/embedded"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/state"
)

// A limit on the size of the process's files stands in for a full disk, which a test cannot make.
func TestAFullDiskShowsAsAStallAndLosesNothing(t *testing.T) {
	broker := testenv.Value(embedded.StartKafka(1, "alerts", "events"))(t)
	t.Cleanup(broker.Close)
	dir, address := t.TempDir(), testenv.FreeAddr(t)
	p := start(t, "run", "--input.brokers", broker.Addr, "--input.topics", "alerts", "--output.brokers", broker.Addr, "--output.topic", "events",
		"--state", dir, "--dead-letters.dir", t.TempDir(), "--metrics", address, keepJunk)
	awaitReadiness := func(status int, text string) {
		testenv.Eventually(t, "/readyz to say "+text, func() bool {
			response, err := http.Get("http://" + address + "/readyz")
			if err != nil {
				return false
			}
			defer response.Body.Close()
			body, _ := io.ReadAll(response.Body)
			return response.StatusCode == status && strings.HasPrefix(string(body), text)
		})
	}
	awaitReadiness(http.StatusOK, "ok")
	var usual unix.Rlimit
	testenv.Must(t, unix.Prlimit(p.PID(), unix.RLIMIT_FSIZE, nil, &usual))
	const room = 32 << 10
	testenv.Must(t, unix.Prlimit(p.PID(), unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: room, Max: usual.Max}, nil))

	const objects = 500
	records, _ := simulated(t, func(s *simulate.Settings) { s.Lensed, s.Unlensed, s.Junk = 0, 0, objects })
	send(t, broker.Addr, "alerts", records...)
	awaitReadiness(http.StatusServiceUnavailable, "stalled, because there is no room for the state: the disk of state "+dir+" is full")

	testenv.Must(t, unix.Prlimit(p.PID(), unix.RLIMIT_FSIZE, &usual, nil))
	store := testenv.Value(state.Open(t.Context(), dir, state.Options{Visit: true}))(t)
	defer store.Close()
	testenv.Eventually(t, "every object", func() bool { return testenv.Value(store.Stats(t.Context()))(t).Objects == objects })
	awaitReadiness(http.StatusOK, "ok")
	terminate(t, p)
}
