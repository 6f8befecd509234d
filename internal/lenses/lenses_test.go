package lenses

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/snblend/snblend/internal/shareddata"
)

func watch(t *testing.T, text string) (*Sky, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "mine.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return Load(Settings{Watchlists: []string{path}, MatchRadius: 5})
}

func TestLenscatLoadsAsItIs(t *testing.T) {
	sky, err := Load(Settings{Catalogues: []string{shareddata.Path(t, "data/lightcurves/lenscat.csv")}, MatchRadius: 5})
	if err != nil {
		t.Fatal(err)
	}
	m := sky.Match("", 2.83435, -8.7643+3.0/3600)
	if len(sky.placed) != 32838 || len(m) == 0 || m[0].Name != "J0011-0845" || math.Abs(m[0].Separation-3) > 1e-6 || sky.Watches("", 2.83435, -8.7643) {
		t.Errorf("%d entries, matches %+v", len(sky.placed), m)
	}
}

func TestMatchesOnTheSphereAndByName(t *testing.T) {
	sky, err := watch(t, "\ufeffName;RA;Dec\r\nseam;359,9995;0\r\nnorth;10;60\r\npole;0;89,9995\r\nZTF21abc;;\r\n")
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		object   string
		ra, dec  float64
		want     string
		distance float64
	}{
		{"a", 0.0005, 0, "seam", 3.6}, {"a", 10 + 9.8/3600, 60, "north", 4.9}, {"a", 10 + 10.2/3600, 60, "", 0},
		{"a", 180, 89.9995, "pole", 3.6}, {"ZTF21abc", 50, 50, "ZTF21abc", 0}, {"north", 50, 50, "", 0},
	} {
		m := sky.Match(c.object, c.ra, c.dec)
		if sky.Watches(c.object, c.ra, c.dec) != (c.want != "") || len(m) > 0 && (m[0].Name != c.want || math.Abs(m[0].Separation-c.distance) > 1e-3) {
			t.Errorf("%+v: got %+v", c, m)
		}
	}
}

func TestAListOfObjects(t *testing.T) {
	if sky, err := watch(t, "object\nZTF21abc\n170226393632735260\n"); err != nil || !sky.Watches("170226393632735260", 1, 1) {
		t.Errorf("the Rubin id is not watched: %v", err)
	}
}

func TestBadTablesAreRefusedWithTheirCause(t *testing.T) {
	for text, want := range map[string]string{
		"name,ra,dec\na,10:20:30,+5:00:00\n": "line 2",
		"name,ra,dec\na,10,95\n":             "no position",
		"name,ra,dec\na,10,\n":               "no position",
		"name,alpha,delta\na,10,5\n":         `"ra" and "dec"`,
		"name,ra,dec\n\xc2\xee,10,5\n":       "UTF-8",
		"name,ra,dec\n":                      "no rows",
	} {
		if _, err := watch(t, text); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "mine.csv") {
			t.Errorf("%q: err = %v, want %s", text, err, want)
		}
	}
}
