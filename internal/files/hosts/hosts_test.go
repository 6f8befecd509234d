package hosts_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/internal/files/hosts"
	"github.com/snblend/snblend/internal/files/table/tabletest"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve/sphere"
)

func load(t *testing.T, text string) (*hosts.Table, error) {
	t.Helper()
	s := hosts.DefaultSettings()
	s.Hosts = filepath.Join(t.TempDir(), "galaxies.csv")
	testenv.Must(t, os.WriteFile(s.Hosts, []byte(text), 0o600))
	return hosts.Load(t.Context(), s)
}

func same(t *testing.T, what string, got, want *fitter.Host) {
	t.Helper()
	if want != nil {
		want = new(*want)
		want.Source = "table"
	}
	testenv.Equal(t, what, string(testenv.Value(json.Marshal(got))(t)), string(testenv.Value(json.Marshal(want))(t)))
}

// north returns a position some arcseconds north of 10, 20.
func north(arcsec float64) *sphere.Position {
	return &sphere.Position{RA: 10, Dec: 20 + arcsec*sphere.Arcsec}
}

func TestHostsAreFoundByNameAndThenByPosition(t *testing.T) {
	const (
		named  = "object,z\na,0.1\nempty,\na,0.1\n"
		placed = "id,ra,dec,z\na,10,20,0.1\nb,10,20.002,0.2\nc,359.9999,0,0.3\n"
		both   = "object,ra,dec,z\na,10,20,0.1\nb,10,20.002,0.2\nb,10,20.001,0.3\nnone,-99,-99,-99\n,50,50,0.4\n"
	)
	unlisted := &fitter.Host{Listed: false}
	for _, c := range []struct {
		what, table, object string
		position            *sphere.Position
		want                *fitter.Host
	}{
		{what: "by name", table: named, object: "a", position: north(0), want: &fitter.Host{Listed: true, Z: new(0.1)}},
		{what: "another name", table: named, object: "b", position: north(0), want: unlisted},
		{what: "a name and nothing else", table: named, object: "empty", want: unlisted},
		{what: "the nearest", table: placed, object: "a", position: north(5), want: &fitter.Host{Listed: true, Z: new(0.2), Offset: new(2.2)}},
		{what: "just within the radius", table: placed, position: north(-14.9), want: &fitter.Host{Listed: true, Z: new(0.1), Offset: new(14.9)}},
		{what: "just beyond it", table: placed, position: north(-15.1), want: unlisted},
		{what: "across RA 0", table: placed, position: &sphere.Position{RA: 0.0001}, want: &fitter.Host{Listed: true, Z: new(0.3), Offset: new(0.72)}},
		{what: "no position to match", table: placed, object: "a", want: nil},
		{what: "the name beats a nearer galaxy", table: both, object: "a", position: north(20), want: &fitter.Host{Listed: true, Z: new(0.1), Offset: new(20.0)}},
		{what: "a name without a position", table: both, object: "a", want: &fitter.Host{Listed: true, Z: new(0.1)}},
		{what: "the nearest of a name's rows", table: both, object: "b", position: north(0), want: &fitter.Host{Listed: true, Z: new(0.3), Offset: new(3.6)}},
		{what: "a name of another scheme", table: both, object: "ZTF21abc", position: north(1), want: &fitter.Host{Listed: true, Z: new(0.1), Offset: new(1.0)}},
		{what: "a row of placeholders", table: both, object: "none", position: north(0), want: unlisted},
	} {
		same(t, c.what, testenv.Value(load(t, c.table))(t).Find(c.object, c.position), c.want)
	}
	none := testenv.Value(hosts.Load(t.Context(), hosts.DefaultSettings()))(t)
	same(t, "no table", none.Find("a", north(0)), nil)
}

func TestValuesAreReadInTheirUsualSpellings(t *testing.T) {
	full := fitter.Host{Z: new(0.23), ZErr: new(0.03), MagR: new(19.1)}
	for text, want := range map[string]fitter.Host{
		"object,z,z_err,mag_r\na,0.23,0.03,19.1":                           full,
		tabletest.Gzip(t, "object,z,z_err,mag_r\na,0.23,0.03,19.1", "", 0): full,
		"\ufeffName;Redshift;e_z;rmag\r\n;;;mag\r\na;0,23;0,03;19,1\r\n":   full,
		"# DR9\nid z_phot_median z_phot_std dered_mag_r\na 0.23 0.03 19.1": full,
		"object,g,r,i,z,photoz,photoz_err\na,20,19.1,18,17,0.23,0.03":      full,
		"object,z_spec,z_phot,z_err,mag_r\na,-99,0.23,0.03,19.1":           full,
		"object,z_spec,z_phot,z_err\na,0.216,0.23,0.03":                    {Z: new(0.216)},
		"object,z_spec,z_err\na,0.216,0.001":                               {Z: new(0.216), ZErr: new(0.001)},
		"object,z,z_err,mag_r\na,-0.02,-99,99":                             {Z: new(-0.02)},
		"object,z,z_err,mag_r\na,0.23,0,NaN":                               {Z: new(0.23)},
		"object,z,z_err,mag_r\na,-1,0.03,19.1":                             {MagR: new(19.1)},
		"object,z,z_err,mag_r\na,99.98999786,,19.1":                        {MagR: new(19.1)},
		"object,z,z_err,mag_r\na,1e20,inf,19.1":                            {MagR: new(19.1)},
	} {
		want.Listed = true
		same(t, text, testenv.Value(load(t, text))(t).Find("a", nil), &want)
	}
}

func TestBadTablesAreRefusedWithFileLineAndCause(t *testing.T) {
	for text, want := range map[string]string{
		"":                                   "it is empty",
		"object,z\n":                         "it has a header and no rows",
		"object,distance\na,1\n":             "line 1: the header has no column z or mag_r",
		"galaxy,z\na,1\n":                    "line 1: the header has no column object",
		"a,b\n1,2\n":                         "no line names the columns",
		"object,ra,delta,z\na,1,2,0.1\n":     "line 1: the header has ra without the other coordinate",
		"object,z,Z\na,0.1,0.2\n":            "line 1: columns 2 (z) and 3 (Z) have the same meaning",
		"object,z\na,0.1\nb,high\n":          `line 3: column z: "high" is not a number`,
		"object,z\na,18.3\n":                 "line 2: column z: 18.3 is no redshift",
		"object,z\na,0,1\n":                  "line 2 has 3 cells, the header 2",
		"object,z\n,0.1\n":                   "line 2: it has neither an object nor a position",
		"object,z\n1.70226E+17,0.1\n":        "line 2: object 1.70226E+17 has been rounded",
		"object,z\n\xc2\xee,0.1\n":           `line 2: object "Âî" is in an unknown code page`,
		"object,z\na,0.1\nb,0.1\na,0.2\n":    "line 4: line 2 gives the same object another galaxy",
		"ra,dec,z\n10:70:30,+05:00:00,0.1\n": `line 2: "10:70:30" is not a number`,
		"ra,dec,z\n#DIV/0!,5,0.1\n":          `line 2: "#DIV/0!" is not a number`,
		"ra,dec,z\n10,95,0.1\n":              `line 2: "10", "95" is no position`,
		"ra,dec,z\n10,,0.1\n":                `line 2: "10", "" is no position`,
		"SIMPLE  =                    T":     "it is damaged or cut short",
		"object,z (km/s)\na,3\n":             "line 1: column z (km/s) is in km/s",
		"object,rmag [nJy]\na,30\n":          "line 1: column rmag [nJy] is in nJy",
		tabletest.Gzip(t, manyRows(1000, "\n"), "", 0)[:2000]: "it is damaged or cut short",
	} {
		_, err := load(t, text)
		testenv.Fails(t, err, "galaxies.csv: "+want)
	}
}

// manyRows has a galaxy every arcminute along the equator and the parallels north of it.
func manyRows(rows int, rowEnd string) string {
	var text strings.Builder
	text.WriteString("object,ra,dec,z,remark\n")
	for i := range rows {
		fmt.Fprintf(&text, "sn%d,%.7f,%d,0.%d,%s", i, float64(i%20000)/60, 1+i/20000, i, rowEnd)
	}
	return text.String()
}

func TestATableOfManyBlocksLosesNoRowAndCountsItsLines(t *testing.T) {
	const rows = 70_000 // some three blocks
	for rowEnd, linesEach := range map[string]int{"\n": 1, "\r\n": 1, "\"two\nlines\"\n": 2} {
		text := manyRows(rows, rowEnd)
		table := testenv.Value(load(t, text))(t)
		testenv.Equal(t, "rows", table.Rows(), rows)
		for i := range rows {
			position := &sphere.Position{RA: float64(i%20000) / 60, Dec: float64(1 + i/20000)}
			byName, byPosition := table.Find(fmt.Sprint("sn", i), position), table.Find("other", position)
			if !byName.Listed || !byPosition.Listed || *byName.Offset != 0 || *byName.Z != *byPosition.Z {
				t.Fatalf("row %d: got %+v by name and %+v by position", i, byName, byPosition)
			}
		}
		_, err := load(t, text+"last,1,1,high,\n")
		testenv.Fails(t, err, fmt.Sprintf("line %d: column z", 2+rows*linesEach))
	}
}

type galaxyRow struct {
	RA      float64 `parquet:"ra"`
	Dec     float64 `parquet:"dec"`
	Z       float32 `parquet:"z_phot"`
	Warning int32   `parquet:"zwarn"`
}

func TestHostsAreReadInEveryFormat(t *testing.T) {
	for format, file := range map[string]string{
		"sexagesimal": "RAJ2000\tDEJ2000\tz_phot\tzwarn\n\"h:m:s\"\t\"d:m:s\"\t\t\n00 40 00.0\t+20 00 00\t0.23\t0\n",
		"Parquet":     tabletest.Parquet(t, []galaxyRow{{RA: 10, Dec: 20, Z: 0.23}}),
		"FITS":        tabletest.FITSPrimary() + tabletest.FITSTable("ra:D dec:D z_phot:E zwarn:J", []string{tabletest.BigEndian(t, 10.0, 20.0, float32(0.23), int32(0))}),
		"xlsx":        tabletest.Excel(t, tabletest.Sheet{Name: "hosts", Rows: [][]any{{"ra", "dec", "z_phot", "zwarn"}, {10, 20, 0.23, 0}}}),
	} {
		table := testenv.Value(load(t, file))(t)
		same(t, format, table.Find("a", north(1)), &fitter.Host{Listed: true, Z: new(0.23), Offset: new(1.0)})
		testenv.Equal(t, format, table.Unread(), []string{"zwarn"})
	}
}

func TestAFolderOfPartitionsIsOneTable(t *testing.T) {
	s := hosts.DefaultSettings()
	s.Hosts = t.TempDir()
	write := func(name string, row galaxyRow) {
		testenv.Must(t, os.WriteFile(filepath.Join(s.Hosts, name), []byte(tabletest.Parquet(t, []galaxyRow{row})), 0o600))
	}
	write("a.parquet", galaxyRow{RA: 50, Dec: 50, Z: 0.1})
	write("b.parquet", galaxyRow{RA: 10, Dec: 20, Z: 0.2})
	before := testenv.Value(hosts.Load(t.Context(), s))(t)
	testenv.Equal(t, "rows", before.Rows(), 2)
	same(t, "the second file's galaxy", before.Find("a", north(0)), &fitter.Host{Listed: true, Z: new(0.2), Offset: new(0.0)})
	write("b.parquet", galaxyRow{RA: 10, Dec: 20, Z: 0.3})
	if testenv.Value(hosts.Load(t.Context(), s))(t).Fingerprint() == before.Fingerprint() {
		t.Error("the fingerprint has not changed with a partition")
	}
}
