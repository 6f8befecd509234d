package lenses

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/snblend/snblend/internal/test/shareddata"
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
		{object: "a", ra: 0.0005, dec: 0, want: "seam", distance: 3.6}, {object: "a", ra: 10 + 9.8/3600, dec: 60, want: "north", distance: 4.9}, {object: "a", ra: 10 + 10.2/3600, dec: 60, want: "", distance: 0},
		{object: "a", ra: 180, dec: 89.9995, want: "pole", distance: 3.6}, {object: "ZTF21abc", ra: 50, dec: 50, want: "ZTF21abc", distance: 0}, {object: "north", ra: 50, dec: 50, want: "", distance: 0},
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
		"name,ra,dec\na,10:70:30,+5:00:00\n":   "line 2",
		"object\n1.70226E+17\n":                "has been rounded",
		"name,ra,dec,radius\na,10,5,7200\n":    "not between 0 and 3600",
		"name,ra,dec,radius (kpc)\na,10,5,7\n": "give it in arcsec",
		"10 20 30.5 +05 00 00.0\n":             `"ra" and "dec"`,
		"name,ra,dec\na,10,95\n":               "no position",
		"name,ra,dec\na,10,\n":                 "no position",
		"name,alpha,delta\na,10,5\n":           `"ra" and "dec"`,
		"name,ra,dec\n\xc2\xee,10,5\n":         "UTF-8",
		"name,ra,dec\n":                        "no rows",
	} {
		if _, err := watch(t, text); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "mine.csv") {
			t.Errorf("%q: err = %v, want %s", text, err, want)
		}
	}
}

func TestWatchlistsAsPeopleHoldThem(t *testing.T) {
	const ra, dec = 30.25, -0.5
	for text, reach := range map[string]float64{ // arcsec
		"name,ra,dec\nArc,02:01:00.0,-00:30:00\n": 5,
		"30.25 -0.5 Arc\n31.0 1.0 Ring\n":         5,
		"Arc 02:01:00 -00:30:00\n":                5,
		"30.25|-0.5|Arc|40\n":                     40,
		"#Title: mine\n\n_RAJ2000\t_DEJ2000\tName\ndeg\tdeg\t \n-----\t-----\t---\n030.25\t-00.5\tArc\n": 5,
		"name,ra,dec,radius\nArc,30.25,-0.5,90\nRing,31,1,\n":                                            90,
		"name,ra,dec,radius\nArc,30.25,-0.5,\nRing,31,1,90\n":                                            5,
		"name,ra,dec,radius\nArc,30.25,-0.5,2\n":                                                         2,
		"name,ra,dec,radius_arcmin\nArc,30.25,-0.5,1.5\n":                                                90,
		"name,ra (deg),dec (deg),radius (deg)\nArc,30.25,-0.5,0.01\n":                                    36,
	} {
		sky, err := watch(t, text)
		if err != nil {
			t.Errorf("%q: %v", text, err)
			continue
		}
		inside, outside := sky.Match("", ra, dec+(reach-0.1)/3600), sky.Match("", ra, dec+(reach+0.1)/3600)
		if len(inside) != 1 || inside[0].Name != "Arc" || outside != nil {
			t.Errorf("%q: got %+v inside and %+v outside", text, inside, outside)
		}
	}
}

func TestIDsMatchInAnyCase(t *testing.T) {
	for _, text := range []string{"object\nZTF21ABCDEFG\n", "ztf21abcdefg\n", "name,objectId,remark\nmine,ZTF21abcdefg,bright\n"} {
		sky, err := watch(t, text)
		if err != nil || !sky.Watches("ZTF21abcdefg", 1, 1) {
			t.Errorf("%q: it is not watched: %v", text, err)
		}
	}
}
