package system

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/schemas"
)

// hook is a webhook that never takes one object's events, and at times takes none.
type hook struct {
	urlFile string

	mu     sync.Mutex
	status int // for every event, unless it is 0
	taken  map[string]bool
}

func newHook(t *testing.T, refusedObject string) *hook {
	h := &hook{urlFile: filepath.Join(t.TempDir(), "url"), taken: map[string]bool{}}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var event schemas.Candidate
		err := json.NewDecoder(r.Body).Decode(&event)
		h.mu.Lock()
		defer h.mu.Unlock()
		switch {
		case h.status != 0:
			w.WriteHeader(h.status)
		case err != nil || event.Object == refusedObject:
			w.WriteHeader(http.StatusUnprocessableEntity)
		default:
			h.taken[event.ID] = true
		}
	}))
	t.Cleanup(server.Close)
	testenv.Must(t, os.WriteFile(h.urlFile, []byte(server.URL), 0o600))
	return h
}

func (h *hook) refuseAll(status int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.status = status
}

func (h *hook) has(id string) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.taken[id]
}
