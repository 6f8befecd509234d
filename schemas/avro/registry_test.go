package avro_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/snblend/snblend/schemas/avro"
)

// registryAt serves schema 1100 after answering its first requests with a failure.
func registryAt(t *testing.T, dir string, failures int32, fail http.HandlerFunc) (*avro.Registry, *atomic.Int32) {
	t.Helper()
	var requests atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch _, password, _ := r.BasicAuth(); {
		case requests.Add(1) <= failures:
			fail(w, r)
		case r.URL.Path == "/base/schemas/ids/1100" && password == "hush":
			fmt.Fprint(w, `{"schema":"\"served\""}`)
		default:
			http.Error(w, `{"error_code":40403,"message":"Schema not found"}`, http.StatusNotFound)
		}
	}))
	t.Cleanup(server.Close)
	r, err := avro.NewRegistry(dir, strings.Replace(server.URL, "//", "//me:hush@", 1)+"/base/", avro.DefaultLimits())
	if err != nil {
		t.Fatal(err)
	}
	return r, &requests
}

func TestRegistryRetriesAndThenAsksNoMore(t *testing.T) {
	r, requests := registryAt(t, "", 2, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) })
	var callers sync.WaitGroup
	for range 8 {
		callers.Go(func() {
			if schema, err := r.Schema(t.Context(), 1100); string(schema) != `"served"` {
				t.Errorf("got %q, %v", schema, err)
			}
		})
	}
	callers.Wait()
	for range 3 {
		if _, err := r.Schema(t.Context(), 7); !errors.Is(err, avro.ErrUnknownSchema) {
			t.Errorf("an unknown id gave %v", err)
		}
	}
	if _, err := r.Schema(t.Context(), 1100); err != nil || requests.Load() != 4 {
		t.Errorf("%d requests, %v; want three for the schema and one for the unknown id", requests.Load(), err)
	}
}

func TestAnOutageIsNoVerdictAndIsNotRemembered(t *testing.T) {
	for name, fail := range map[string]http.HandlerFunc{
		"unavailable":  func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusServiceUnavailable) },
		"unauthorised": func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusUnauthorized) },
		"proxy's page": func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "<html>") },
		"proxy's 404":  http.NotFound,
		"wrong path": func(w http.ResponseWriter, _ *http.Request) {
			http.Error(w, `{"error_code":404,"message":"HTTP 404 Not Found"}`, http.StatusNotFound)
		},
		"hung up": func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r, _ := registryAt(t, "", 3, fail)
			if _, err := r.Schema(t.Context(), 1100); !errors.Is(err, avro.ErrUnavailable) || strings.Contains(err.Error(), "hush") {
				t.Errorf("got %v", err)
			}
			if _, err := r.Schema(t.Context(), 1100); err != nil {
				t.Errorf("after the outage: %v", err)
			}
		})
	}
}

func TestTheFolderComesBeforeTheRegistry(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{"900.avsc": `"a"`, "900.other.json": `"b"`, "901.json": `{"schema":"\"c\""}`, "902.mended.avsc": `"d"`, "11000.avsc": `"e"`} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	r, requests := registryAt(t, dir, 0, nil)
	for id, want := range map[uint32]string{900: `"a"`, 901: `"c"`, 902: `"d"`, 1100: `"served"`} {
		if got, err := r.Schema(t.Context(), id); string(got) != want {
			t.Errorf("schema %d is %s, %v; want %s", id, got, err, want)
		}
	}
	if requests.Load() != 1 {
		t.Errorf("%d requests", requests.Load())
	}
}
