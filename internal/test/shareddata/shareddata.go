// Package shareddata finds the test data, which docs/data.md describes.
package shareddata

import (
	"cmp"
	"os"
	"path/filepath"
	"testing"
)

// Path returns the path of a file or folder of the test data, such as
// Path(t, "data/alerts/ztf-injected"). They are in the folder that SNBLEND_TEST_DATA names, or
// else in "shared" beside the repository. Where it is absent the test is skipped,
// or fails if the CI variable is set.
func Path(t testing.TB, rel string) string {
	t.Helper()
	root := cmp.Or(os.Getenv("SNBLEND_TEST_DATA"), filepath.Join(moduleRoot(t), "..", "shared"))
	path := filepath.Join(root, filepath.FromSlash(rel))
	if _, err := os.Stat(path); err != nil {
		if os.Getenv("CI") != "" {
			t.Fatalf("CI needs the shared test data: %v", err)
		}
		t.Skipf("the test data are absent (see docs/data.md): %v", err)
	}
	return path
}

func moduleRoot(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			t.Fatal("no go.mod above the test's folder")
		}
		dir = parent
	}
}
