package pipeline

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/snblend/snblend/internal/files/lenses"
	"github.com/snblend/snblend/internal/test/testenv"
)

func TestAMemoIsPassedOnUnlessTheNextFitMustBeWhole(t *testing.T) {
	r, day := newRig(t, ""), 0.0
	night := func(what string, flux float64, want int64) {
		t.Helper()
		day++
		r.replay(message("a", day, flux))
		testenv.Equal(t, what, r.examiner.warm.Load(), want)
	}
	night("first fit", plain, 0)
	night("second", plain, 1)
	night("third", lensed, 2)
	night("of a standing candidate", plain, 0)
	night("after its retraction", plain, 1)

	testenv.Value(r.parts.Store.RequeueAll(t.Context(), false))(t)
	night("after a requeue", plain, 0)
	r.examiner.hash = "other"
	night("under other settings", plain, 0)
	night("and again under them", plain, 1)
	r.settings.WarmStart = false
	night("without warm_start", plain, 0)

	list := filepath.Join(t.TempDir(), "watch.csv")
	testenv.Must(t, os.WriteFile(list, []byte("object\na\n"), 0o600))
	r.settings.WarmStart = true
	r.parts.Lenses = testenv.Value(lenses.Load(lenses.Settings{Watchlists: []string{list}, MatchRadius: 5}))(t)
	night("of a watched object", plain, 0)
}
