package usertest

import (
	"path/filepath"
	"regexp"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/internal/review/roster/rostertest"
	"github.com/snblend/snblend/internal/test/presenttest"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/state"
)

func TestLabelledCurvesKeepTheirSurveys(t *testing.T) {
	dir, marked := t.TempDir(), filepath.Join(t.TempDir(), "marked")
	store := testenv.Value(state.Open(t.Context(), dir, state.Options{}))(t)
	for i, c := range []struct {
		key   state.Key
		label state.Label
	}{
		{key: state.Key{Survey: alert.ZTF, Name: "ZTF26a"}, label: state.Junk},
		{key: state.Key{Survey: alert.ZTF, Name: "ZTF26b"}, label: state.Seen},
		{key: state.Key{Survey: alert.LSST, Name: "170094456248729605"}, label: state.Follow},
	} {
		event := rostertest.Event(presenttest.Delayed(), float64(i+1), 0, 61000)
		event.Survey, event.Object = c.key.Survey, c.key.Name
		rostertest.Announce(t, store, event)
		testenv.Value(store.SetMark(t.Context(), c.key, state.MarkChange{Label: &c.label}))(t)
	}
	testenv.Must(t, store.Close())
	snblend(t, "state", "labels", marked, "--state", dir)
	read := regexp.MustCompile(`"survey":"\w+","object":"\w+"`).FindAllString(snblend(t, "inspect", "--json", marked), -1)
	testenv.Equal(t, "curves", read, []string{`"survey":"lsst","object":"170094456248729605"`, `"survey":"ztf","object":"ZTF26a"`})
}
