package lcfile

import (
	"bytes"
	"compress/gzip"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/lightcurve"
)

func read(text string, s Settings) ([]Curve, error) {
	return readTable(strings.NewReader(text), "dir/sn_lc.csv", s)
}

func readOne(t *testing.T, text string, s Settings) Curve {
	t.Helper()
	curves, err := read(text, s)
	if err != nil || len(curves) != 1 {
		t.Fatalf("%q: %d curves, %v", text, len(curves), err)
	}
	return curves[0]
}

const clean = "mjd,band,flux,fluxerr,zp\n60000.25,g,1234.5,10.125,26.4\n60001.5,r,-20,1.5,28.9\n"

func TestFilesAsPeopleSaveThem(t *testing.T) {
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy) string {
		text, _ := unicode.UTF16(order, bom).NewEncoder().String(replace(",", "\t", "\n", "\r\n"))
		return text
	}
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	if _, err := w.Write([]byte(clean)); errors.Join(err, w.Close()) != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{
		"clean":                 clean,
		"byte-order mark":       "\ufeff" + clean,
		"UTF-16":                utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16, no mark":       utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"Windows-1252":          "Donn\xe9es\n" + clean,
		"gzip":                  zipped.String(),
		"decimal commas":        "sep=;\n" + replace(",", ";", ".", ","),
		"quoted decimal commas": replace("1234.5", `"1.234,5"`, "10.125", `"10,125"`, "60000.25", `"60000,25"`, "60001.5", `"60001,5"`, "1.5", `"1,5"`, "26.4", `"26,4"`, "28.9", `"28,9"`),
		"CR":                    replace("\n", "\r"),
		"capitals":              strings.ToUpper(clean),
		"other names":           replace("mjd", "Time [d]", "band", "Filter", "fluxerr", "Flux Error", "zp", "Zero_Point", ",g,", ",ZTF_g,", ",r,", ",p48r,"),
		"padding":               replace(",", " , "),
		"spaces":                replace(",", "   "),
		"lines in quotes":       `"` + strings.TrimSuffix(replace(",", " ", "\n", "\"\n\""), `"`),
		"blanks and comments":   "# mjd,band,flux,fluxerr\n" + replace("\n", "\n\n,,,,\n# \"a remark\n"),
		"title":                 "Flux, by band and MJD,,,,\n\n" + clean,
		"commented header":      "# my supernova\n# " + replace(",", " "),
		"empty last column":     replace("\n", ",\n"),
		"header twice":          replace("26.4\n", "26.4\nmjd,band,flux,fluxerr,zp\n"),
		"Markdown":              "|mjd|band|flux|fluxerr|zp|\n|--|--|--|--|--|\n|60000.25|g|1234.5|10.125|26.4|\n|60001.5|r|-20|1.5|28.9|",
		"Julian dates":          replace("mjd", "jd", "60000.25", "2460000.75", "60001.5", "2460002"),
		"ISO times":             replace("mjd", "date", "60000.25", "2023-02-25T05:59:23", "60001.5", "2023-02-26 11:59:23"),
		"a repeated row":        clean + "60001.5,r,-20,1.5,28.9\n",
	} {
		got, err := read(text, Settings{})
		if err != nil || len(got[0].Points) != 2 || got[0].Object != "sn_lc" ||
			!has(got[0].Points, 60000.25, "g", [2]float64{123450, 1012.5}) || !has(got[0].Points, 60001.5, "r", [2]float64{-200, 15}) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestTheZeroPointIsNeverGuessedSilently(t *testing.T) {
	const (
		header = "mjd,band,flux,fluxerr\n"
		row    = "60000,g,10,1\n"
		ecsv   = "# %ECSV 1.0\n# ---\n# datatype:\n# - {name: mjd, unit: d, datatype: float64}\n# - {name: band, datatype: string}\n" +
			"# - {name: flux, unit: mJy, datatype: float64}\n# - name: fluxerr\n#   unit: mJy\n# - {name: note, datatype: string}\n" +
			"mjd band flux fluxerr note\n60000 g 10 1 \"thin cloud\"\n60001 g \"\" \"\" \"\"\n"
	)
	for _, c := range []struct {
		text    string
		setting float64
		flux    float64
		note    string
	}{
		{text: header + row, setting: 0, flux: 10, note: "taken as nJy"},
		{text: header + row, setting: 26.4, flux: 1e3, note: ""},
		{text: "mjd,band,flux_uJy,flux_err_uJy\n" + row, setting: 26.4, flux: 1e4, note: ""},
		{text: "mjd,band,Flux (\xb5Jy),err\n" + row, setting: 0, flux: 1e4, note: ""},
		{text: header + "d,,uJy,uJy\n" + row, setting: 0, flux: 1e4, note: ""},
		{text: "# ZP = 26.4\n" + header + row, setting: 23.9, flux: 1e3, note: ""},
		{text: ecsv, setting: 0, flux: 1e7, note: "rows left out"},
		{text: "mjd,band,flux,fluxerr,mag,magerr\n60000,g,10,1,23.9,0.1\n", setting: 0, flux: 1e3, note: "the magnitudes give 26.40"},
		{text: "mjd,band,flux,fluxerr,mag,magerr\n60000,g,10,1,23.9,0.10857362\n60001,g,10,1,22,0.1\n", setting: 0, flux: 1e3, note: "the magnitudes are used"},
	} {
		got := readOne(t, c.text, Settings{ZeroPoint: c.setting})
		if notes := strings.Join(got.Notes, ""); !has(got.Points, 60000, "g", [2]float64{c.flux, c.flux / 10}) || !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
			t.Errorf("%q: got %+v", c.text, got)
		}
	}
}

func TestDR2(t *testing.T) {
	row := func(mjd, flag string) string {
		return mjd + " ztfg 1000 50 30 " + flag + " 22.5 0.05 600 12 3.5 1.2 1.1 0\n"
	}
	got := readOne(t, "# a comment\nmjd filter flux flux_err ZP flag mag mag_err field_id rcid flux_offset offset_unc err_scale in_baseline\n"+
		row("58300.5", "0")+row("58301.5", "1024")+row("58302.5", "1056")+row("58303.5", "1040")+row("58304.5", "1")+row("58305.5", "1026"), Settings{})
	if got.Object != "sn" || got.Survey != "ztf" || len(got.Points) != 3 || !has(got.Points, 58302.5+52.0/86400, "g", atZeroPoint(1000, 50, 30)) {
		t.Errorf("got %+v", got)
	}
	if other := readOne(t, "mjd,band,flux,fluxerr,zp,flag\n60000,g,1,1,25,1\n", Settings{}); len(other.Points) != 1 {
		t.Errorf("another table's flag was taken for DR2's: %+v", other)
	}
}

func TestRowsWithoutAMeasurementAreCounted(t *testing.T) {
	got := readOne(t, `name,mjd,filter,mag,magerr,upperlimit
a,60000.12345,g,20,0.1,False
a,60000.12345,g,20.01,0.11,False
a,60001,g,20,0.1,True
a,60002,g,>20,,
a,60003,g,99,99,
a,60004,g,20,0,
a,60005,B,20,0.1,
a,5,g,20,0.1,
Total,420020,,179,,
`, Settings{})
	want := LeftOut + `a missing or placeholder value or error (2, first on line 6), band "B", which is none of u, g, r, i, z and y (1, first on line 8), ` +
		"a time that is missing or is no MJD or JD (2, first on line 9), a repeat of an exposure (1)"
	if len(got.Points) != 3 || len(got.Points.Measured()) != 1 || !slices.Equal(got.Notes, []string{want}) {
		t.Errorf("got %+v", got)
	}
}

func TestSurvey(t *testing.T) {
	for _, c := range []struct {
		band          string
		setting, want alert.Survey
	}{{band: "g", setting: "", want: "ztf"}, {band: "Y", setting: "", want: "lsst"}, {band: "lsstg", setting: "", want: "lsst"}, {band: "g", setting: "lsst", want: "lsst"}, {band: "zg", setting: "lsst", want: "ztf"}} {
		if got := readOne(t, "mjd,band,mag,magerr\n60000,"+c.band+",20,0.1", Settings{Survey: c.setting}); got.Survey != c.want {
			t.Errorf("%v: got %s", c, got.Survey)
		}
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	const header = "mjd,band,flux,fluxerr"
	for text, want := range map[string]string{
		"":                                                  "it is empty",
		"PK\x03\x04":                                        "spreadsheet",
		"60000,g,1,1\n":                                     "needs a header such as",
		"mjd,band,flux\n60000,g,1\n":                        "line 1: the header has no column for the flux's error",
		header + "\n":                                       "no rows",
		header + ",Flux\n60000,g,1,1,2\n":                   "the same meaning",
		header + "\n60000,5,g,1,5,0,5\n":                    "line 2: it has 7 cells and the header 4; look for decimal commas",
		header + ",zp\n60000,g,1,1":                         "line 2: it has 4 cells and the header 5",
		header + "\n60000,g,1O,1\n":                         `line 2: column flux: "1O" is not a number`,
		header + "\n01/02/2024,g,1,1\n":                     "without guessing",
		header + "\n-3.5,g,1,1\n":                           "no row is usable: a time",
		header + "\n60000,1,1,1\n":                          `band "1"`,
		header + ",zp\n60000,g,1,1,\n":                      "no usable zero point",
		header + ",zpsys\n60000,g,1,1,vega":                 "convert to AB",
		header + ",oid\n60000,g,1,1,1.7E+17":                "has been rounded",
		header + ",oid\n60000,g,1,1,":                       "name the object in every row",
		"mjd,band,flux (counts),fluxerr\n60000,g,1,1":       "pass --zero-point",
		"mjd,band,flux_mjy,fluxerr_ujy\n60000,g,1,1":        "give both in one unit",
		"mjd,fid,magpsf,sigmapsf,isdiffpos\n60000,1,20,1,?": "is none of t, f",
	} {
		if _, err := read(text, Settings{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestOneBadFileDoesNotStopAFolder(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{"a.csv": clean, "b.csv": "junk", "c.TSV": clean, "README.txt": "junk", ".d.csv": "junk", "e.png": "junk"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if err := os.Symlink(dir, filepath.Join(dir, "circle")); err != nil {
		t.Fatal(err)
	}
	curves, err := ReadAll(dir)
	if len(curves) != 2 || curves[1].Object != "c" || err == nil || !strings.HasPrefix(err.Error(), filepath.Join(dir, "b.csv")) || strings.Contains(err.Error(), "\n") {
		t.Errorf("got %+v, %v", curves, err)
	}
	if skipped := List([]string{dir}).Skipped; !slices.Equal(skipped, []string{filepath.Join(dir, "e.png")}) {
		t.Errorf("skipped %q", skipped)
	}
}

func FuzzReadTable(f *testing.F) {
	for _, text := range []string{
		clean, "VARLIST: MJD FLT FLUXCAL FLUXCALERR\nOBS: 60000 g 1 1\n", "name;jd;fid;mag;e_mag;isdiffpos;diffmaglim\na;2460000,5;1;20,5;0,1;t;20\n",
		"# zp: 25\nmjd band flux fluxerr mag magerr\nd - uJy uJy - -\n60000 \"g\" 9 1 20 1\n",
	} {
		f.Add(text)
	}
	for _, r := range serviceForms {
		f.Add(r.file)
	}
	f.Fuzz(func(t *testing.T, text string) {
		curves, _ := read(text, Settings{})
		for _, c := range curves {
			if c.Object == "" || !slices.Equal(c.Points, lightcurve.Merge(c.Points, nil)) {
				t.Fatalf("unnamed, or with points that are invalid, repeated or out of order: %+v", c)
			}
		}
	})
}
