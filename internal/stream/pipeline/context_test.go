package pipeline

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/internal/files/lenses"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/schemas"
)

func TestAWatchedObjectSkipsTriageAndEachAlertIsAnEvent(t *testing.T) {
	list := filepath.Join(t.TempDir(), "watch.csv")
	testenv.Must(t, os.WriteFile(list, []byte("object\nasteroid\n"), 0o600))
	r := newRig(t, "")
	r.parts.Lenses = testenv.Value(lenses.Load(lenses.Settings{Watchlists: []string{list}, MatchRadius: 5}))(t)
	r.replay(message("asteroid", 0.1, outside), message("other", 0.2, plain), message("asteroid", 1.1, plain), message("asteroid", 2.1, outside),
		message("asteroid", 3.1, lensed), message("asteroid", 4.1, plain), message("asteroid", 5.1, plain))

	want := []schemas.EventKind{"watchlist", "watchlist", "watchlist", "new", "retracted", "watchlist"}
	var got []schemas.EventKind
	for _, c := range r.sink.events {
		got = append(got, c.Event)
		if c.Object != "asteroid" || len(c.Context.Matches) != 1 || len(c.Measurements) == 0 {
			t.Errorf("event %+v", c)
		}
	}
	testenv.Equal(t, "events", got, want)
	testenv.Equal(t, "history", Kinds(r.object("asteroid").History), want)
}

func TestOneSourceWithTwoNamesIsPointedOut(t *testing.T) {
	r := newRig(t, "")
	r.parts.Decoder = decoderFunc(func(m consumer.Message) ([]alert.Alert, error) {
		alerts, err := decode(m)
		alerts[0].RA, alerts[0].Dec = 10, 20+map[string]float64{"a": 0, "b": 1, "c": 3, "d": 0.5}[m.Origin]/3600
		return alerts, err
	})
	r.replay(message("a", 0.1, lensed), message("b", 0.1, lensed), message("c", 0.1, lensed), message("d", 0.1, plain))
	twins := map[string][]string{}
	for _, c := range r.sink.events {
		twins[c.Object] = c.Context.Twins
	}
	testenv.Equal(t, "twins", twins, map[string][]string{"a": {"b"}, "b": {"a"}, "c": {}})
}

func TestACatalogueRanksButNeverGates(t *testing.T) {
	list := filepath.Join(t.TempDir(), "known.csv")
	testenv.Must(t, os.WriteFile(list, []byte("name,ra,dec\nlens,0,0.001\n"), 0o600))
	r := newRig(t, "")
	r.parts.Lenses = testenv.Value(lenses.Load(lenses.Settings{Catalogues: []string{list}, MatchRadius: 5}))(t)
	private := message("a", 0.1, lensed)
	private.Key = []byte("proprietary")
	r.replay(private, message("a", 0.15, lensed), message("b", 0.2, plain), message("asteroid", 0.3, lensed))
	testenv.Equal(t, "events", r.sink.story(), []string{"a 1 new"})
	if c := r.sink.events[0]; c.Context.Rank != 5 || c.Context.Matches[0].Name != "lens" || len(c.Measurements) != 1 {
		t.Errorf("context %+v, measurements %+v; want rank 5, and the public point alone", c.Context, c.Measurements)
	}
}
