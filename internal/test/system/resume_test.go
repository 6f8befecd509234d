package system

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/snblend/snblend/internal/offline/simulate"
	"github.com/snblend/snblend/internal/test/testenv"
)

func TestAKilledReplayEndsWithTheSameFile(t *testing.T) {
	_, archive := simulated(t, func(s *simulate.Settings) { s.Lensed, s.Unlensed, s.Cadence, s.MinDelay = 2, 1, 4, 30 })
	wantDir := t.TempDir()
	snblend(t, "replay", archive, "--state", wantDir, "--out", filepath.Join(wantDir, "events.jsonl"))
	want := string(testenv.Value(os.ReadFile(filepath.Join(wantDir, "events.jsonl")))(t))
	wantObjects := stored(t, openStore(t, wantDir))

	for name, location := range map[string]func(t *testing.T) string{
		"folder": func(t *testing.T) string { return t.TempDir() },
		"redis":  func(t *testing.T) string { return testenv.Redis(t, testenv.RedisOptions{}).URL() },
		"none":   func(*testing.T) string { return "" },
	} {
		t.Run(name, func(t *testing.T) {
			where, out := location(t), filepath.Join(t.TempDir(), "events.jsonl")
			args := []string{"replay", archive, "--state", where, "--out", out, "--lease", "1s"}
			rng, kills := rand.New(rand.NewPCG(seed(t), 1)), 0
			for _, share := range []float64{0, 0.2, 0.4, 0.6} {
				p := start(t, args...)
				testenv.Eventually(t, "more events", func() bool {
					info, err := os.Stat(out)
					return err == nil && float64(info.Size()) > share*float64(len(want)) || !p.Running()
				})
				time.Sleep(time.Duration(rng.IntN(40)) * time.Millisecond)
				p.Kill()
				if p.Wait() != nil {
					kills++
				}
			}
			if kills == 0 {
				t.Fatal("every replay ended before it could be killed")
			}
			snblend(t, args...)
			if got := string(testenv.Value(os.ReadFile(out))(t)); got != want {
				t.Fatalf("the file has %d lines in %d bytes, and not %d in %d", strings.Count(got, "\n"), len(got), strings.Count(want, "\n"), len(want))
			}
			if where != "" {
				testenv.Equal(t, "objects", stored(t, openStore(t, where)), wantObjects)
			}
		})
	}
}
