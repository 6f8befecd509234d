package table_test

import (
	"encoding/base64"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"

	"github.com/snblend/snblend/internal/files/table"
	"github.com/snblend/snblend/internal/files/table/tabletest"
	"github.com/snblend/snblend/internal/test/testenv"
)

// sample is a file, and its tables as [flatten] writes them.
type sample struct{ name, file, want string }

// flatten writes each block as its names with their units, and then its rows.
func flatten(file string) (string, error) {
	var lines []string
	for t, err := range table.Read(strings.NewReader(file), request) {
		if err != nil {
			return "", err
		}
		var names []string
		for i, name := range t.Header {
			names = append(names, strings.TrimSuffix(name+":"+t.Unit(i), ":"))
		}
		lines = append(lines, strings.Join(names, ","))
		for _, row := range t.Rows {
			lines = append(lines, strings.Join(row.Cells, ","))
		}
	}
	return strings.Join(lines, " / "), nil
}

const rule = "--------------------------------------------------------------------------------\n"

func textSamples() []sample {
	return []sample{
		{name: "a header split otherwise than its rows", file: "#a b c\n#\n1,2,3\n", want: "a,b,c / 1,2,3"},
		{name: "the same with spaces after the commas", file: "#a b c\n1, 2, 3\n", want: "a,b,c / 1,2,3"},
		{name: "uneven tabs", file: "a\t\tb\tc\n1\t2\t\t\t3\n4\t\t5\t6\n7 8\t9\n", want: "a,b,c / 1,2,3 / 4,5,6 / 7,8,9"},
		{name: "uneven tabs, and a remark in one row", file: "a\tb\tc\td\n1\t\t2\tg\n3\t4\tr\tthin cloud\n5\t6\ti\n7\t\tz\t\n", want: "a,b,c,d / 1,2,g, / 3,4,r,thin cloud / 5,6,i, / 7,,z,"},
		{name: "tabs and spaces in the header", file: "a\tb  c\n1\t2\t3\n", want: "a,b,c / 1,2,3"},
		{name: "tabs around an empty cell", file: "a\tb\tc\n1\t\t3\n", want: "a,b,c / 1,,3"},
		{name: "a tab at every line's end", file: "a\tb\tc\t\n1\t2\t3\t\n4\t\t6\t\n", want: "a,b,c / 1,2,3 / 4,,6"},
		{name: "an unnamed first column", file: "\ta\tb\n0\t1\t2\n", want: ",a,b / 0,1,2"},
		{
			name: "fixed width, with spaces and blanks", file: "a     where      b     c\n1.5   Cerro Sur  2     3\n2.5   Norte            4\n3.5   La Loma          5\n",
			want: "a,where,b,c / 1.5,Cerro Sur,2,3 / 2.5,Norte,,4 / 3.5,La Loma,,5",
		},
		{name: "a name with a space", file: "a  mag err  b\n1  2  3\n", want: "a,mag err,b / 1,2,3"},
		{name: "a row of units", file: "a;b\nd;uJy\n--;--\n1;2\n", want: "a:d,b:uJy / 1,2"},
		{
			name: "IPAC", file: "\\zp = 25\n\\ a remark\n|    a|   where|   b|\n| real|    char| int|\n|    d|        | mJy|\n| null|    null| -99|\n   1.5  up high  -99\n  null     down    7\n",
			want: "a:d,where,b:mJy / 1.5,up high, / ,down,7",
		},
		{
			name: "a journal's table",
			file: "Title: Ours\nByte-by-byte Description of file: t.txt\n" + rule + "   Bytes Format Units Label Explanations\n" + rule +
				"   1-  3 F3.1   d     a     Time,\n                            continued\n       4 A1     ---   l_b   Limit\n   5-  7 I3     mmag  b     ?=-99 Value\n" +
				"   9- 10 I2     h     RAh   Hours\n  12- 13 I2     min   RAm   Minutes\n  15- 16 I2     s     RAs   Seconds\n" + rule +
				"Note (1): 1-2 I2 is no column\n" + rule + "1.5>123 10 00 24\n2.5 -99\n",
			want: "a:d,l_b,b:mmag,RA:h / 1.5,>,123,10 00 24 / 2.5,,,",
		},
	}
}

func jsonSamples() []sample {
	return []sample{
		{name: "records", file: `[{"a": 1, "b": NaN}, {"c": "NaN\"", "a": 170226393632735261, "b": {"id": 4, "name": "r"}}]`, want: `a,b,c / 1,, / 170226393632735261,r,NaN"`},
		{name: "lines", file: "{\"a\": 1}\n{\"a\": -Infinity}\n{\"a\": true}", want: "a / 1 /  / true"},
		{name: "columns", file: `{"a": [1, 2], "b": ["x", null], "c": 5}`, want: "a,b / 1,x / 2,"},
		{name: "columns keyed by row", file: `{"a": {"0": 1, "1": 2}}`, want: "a / 1 / 2"},
		{name: "rows keyed by row", file: `{"0": {"a": 1}, "1": {"a": 2}}`, want: "a / 1 / 2"},
		{name: "tables deep inside", file: `{"x": {"spectra": [{"data": [[1, 2]]}], "one": [{"a": 1}], "two": [{"a": 2}]}}`, want: "a / 1 / a / 2"},
	}
}

func voSamples(t testing.TB) []sample {
	votable := func(data string) string {
		return `<?xml version="1.0" encoding="ISO-8859-1"?><VOTABLE><RESOURCE><TABLE><FIELD name="a" datatype="double" unit="d"/>` +
			`<FIELD name="b" datatype="char" arraysize="*"/><FIELD ID="c" datatype="short"><VALUES null="-1"/></FIELD>` +
			`<FIELD name="d" datatype="unicodeChar" arraysize="1"/><DATA>` + data + `</DATA></TABLE></RESOURCE></VOTABLE>`
	}
	stream := func(kind string, values ...any) string {
		encoded := base64.StdEncoding.EncodeToString([]byte(tabletest.BigEndian(t, values...)))
		return votable(fmt.Sprintf("<%s><STREAM encoding=\"base64\">\n%s\n %s</STREAM></%[1]s>", kind, encoded[:5], encoded[5:]))
	}
	const want = "a:d,b,c,d / 1.5,x&y,,g / ,,7,r"
	return []sample{
		{name: "TABLEDATA", want: want, file: votable("<TABLEDATA><TR><TD>1.5</TD><TD>x&amp;y</TD><TD>-1</TD><TD>g</TD></TR><TR><TD/><TD/><TD>7</TD><TD>r</TD></TR></TABLEDATA>")},
		{name: "BINARY", want: want, file: stream("BINARY", 1.5, int32(3), "x&y", int16(-1), "\x00g", math.NaN(), int32(0), int16(7), "\x00r")},
		{name: "BINARY2", want: want, file: stream("BINARY2", "\x20", 1.5, int32(3), "x&y", int16(5), "\x00g", "\x80", 9.0, int32(0), int16(7), "\x00r")},
	}
}

func fitsSamples(t testing.TB) []sample {
	image := tabletest.FITSUnit(strings.Repeat("x", 3200), "SIMPLE=T", "BITPIX=-32", "NAXIS=2", "NAXIS1=40", "NAXIS2=20")
	typed := tabletest.FITSTable("a:D b:4A c:I d:L e:K f:E", []string{
		tabletest.BigEndian(t, 2460410.75, "g\x00xx", int16(-1), "T", int64(1), float32(0.1)),
		tabletest.BigEndian(t, math.NaN(), "r   ", int16(3), "F", int64(math.MinInt64), float32(6e17)),
	}, "TUNIT1='d' / days", "TNULL3=-1", "TSCAL3=0.5", "TZERO3=10", "TZERO5=9223372036854775808")
	const want = "a:d,b,c,d,e,f / 2460410.75,g,,true,9223372036854775809,0.1 / ,r,11.5,false,0,6e+17"
	return []sample{
		{name: "a table after an image and another table", file: image + tabletest.FITSTable("z:B", []string{"\x01"}) + typed, want: want},
		{name: "gzipped", file: tabletest.Gzip(t, tabletest.FITSPrimary()+typed, "", 0), want: want},
		{
			name: "arrays", want: "id,a / sn,1 / sn,2",
			file: tabletest.FITSPrimary() + tabletest.FITSTable("id:2A a:2J other:3B", []string{tabletest.BigEndian(t, "sn", int32(1), int32(2), "xyz")}),
		},
		{
			name: "an ASCII table", want: "a,b / 1.5D0,g",
			file: tabletest.FITSPrimary() + tabletest.FITSUnit(" 1.5D0 g", "XTENSION='TABLE'", "BITPIX=8", "NAXIS=2", "NAXIS1=8", "NAXIS2=1",
				"TTYPE1='a'", "TFORM1='D6.1'", "TBCOL1=1", "TTYPE2='b'", "TFORM2='A1'", "TBCOL2=8"),
		},
	}
}

type flatRow struct {
	A    *float64  `parquet:"a"`
	Band string    `parquet:"band,dict"`
	ID   uint64    `parquet:"id,delta"`
	When time.Time `parquet:"when,timestamp(millisecond)"`
}

type listOfRecords struct {
	ID    int64   `parquet:"id"`
	Other float64 `parquet:"other"`
	Curve []item  `parquet:"curve,list"`
}

type item struct {
	A float32 `parquet:"a"`
	B string  `parquet:"b"`
}

type recordOfLists struct {
	ID    int64 `parquet:"id"`
	Curve lists `parquet:"curve"`
}

type lists struct {
	A []float32 `parquet:"a,list"`
	B []string  `parquet:"b,list"`
}

func parquetSamples(t testing.TB) []sample {
	const nested = "a,b,id / 1.5,g,7 / 2.5,r,7 / 3,i,9"
	samples := []sample{
		{name: "a list of records", want: nested, file: tabletest.Parquet(t, []listOfRecords{
			{ID: 7, Curve: []item{{A: 1.5, B: "g"}, {A: 2.5, B: "r"}}}, {ID: 8}, {ID: 9, Curve: []item{{A: 3, B: "i"}}},
		}, parquet.MaxRowsPerRowGroup(2))},
		{name: "a record of lists", want: nested, file: tabletest.Parquet(t, []recordOfLists{
			{ID: 7, Curve: lists{A: []float32{1.5, 2.5}, B: []string{"g", "r"}}}, {ID: 8}, {ID: 9, Curve: lists{A: []float32{3}, B: []string{"i"}}},
		}, parquet.DataPageVersion(1))},
	}
	when := time.Date(2024, 4, 10, 6, 0, 0, 0, time.UTC)
	rows := []flatRow{{A: new(1344072.0), Band: "g", ID: 1 << 63, When: when}, {Band: "r", When: when}}
	for i, codec := range []compress.Codec{&parquet.Uncompressed, &parquet.Snappy, &parquet.Gzip, &parquet.Zstd, &parquet.Brotli, &parquet.Lz4Raw} {
		samples = append(samples, sample{
			name: codec.String(), file: tabletest.Parquet(t, rows, parquet.Compression(codec), parquet.DataPageVersion(1+i%2)),
			want: "a,band,id,when / 1344072,g,9223372036854775808,2024-04-10T06:00:00 / ,r,0,2024-04-10T06:00:00",
		})
	}
	return samples
}

func excelSamples(t testing.TB) []sample {
	return []sample{{
		name: "a sheet with a title, units, a date and a remark", want: "a:d,b,c / 60410.123456789,2024-04-10T06:00:00,1 / 2,,",
		file: tabletest.Excel(t, tabletest.Sheet{Name: "sn", Rows: [][]any{
			{"My supernova"}, {}, {"a", "b", "c"}, {"d"}, {60410.123456789, time.Date(2024, 4, 10, 6, 0, 0, 0, time.UTC), true, "cloudy"}, {}, {2},
		}}),
	}}
}

func TestEveryFormatGivesItsCells(t *testing.T) {
	for _, samples := range [][]sample{textSamples(), jsonSamples(), voSamples(t), fitsSamples(t), parquetSamples(t), excelSamples(t)} {
		for _, s := range samples {
			got, err := flatten(s.file)
			if err != nil || got != s.want {
				t.Errorf("%s:\n got %s, %v\nwant %s", s.name, got, err, s.want)
			}
		}
	}
}

func TestDamageIsNeverReadAsAShorterTable(t *testing.T) {
	cut := func(s sample, bytes int) string { return s.file[:len(s.file)-bytes] }
	for file, want := range map[string]string{
		cut(fitsSamples(t)[0], 2880-30): "cut short",
		cut(voSamples(t)[0], 60):        "cut short",
		cut(jsonSamples()[0], 1):        "cut short",
		cut(parquetSamples(t)[0], 9):    "cut short",
		cut(excelSamples(t)[0], 100):    "damaged",
		`{"a": [1, 2], "b": [1]}`:       "a has 2 values and b 1",
		"|  a|  b|\n  1234  5\n":        "line 2: the value of a runs over",
		"<?xml version=\"1.0\"?><a/>":   "no VOTable",
		tabletest.Parquet(t, []recordOfLists{{Curve: lists{A: []float32{1, 2}, B: []string{"g"}}}}): "its lists differ in length",
	} {
		_, err := flatten(file)
		testenv.Fails(t, err, want)
	}
}

// fuzz checks that no input makes a reader panic, or gives rows that lie outside their table.
func fuzz(f *testing.F, samples []sample) {
	for _, s := range samples {
		f.Add(s.file)
		for _, at := range []int{len(s.file) / 3, len(s.file) / 2, len(s.file) - 12} {
			if at > 0 {
				f.Add(s.file[:at])
				f.Add(s.file[:at] + "\xff9" + s.file[min(at+2, len(s.file)):])
			}
		}
	}
	f.Fuzz(func(t *testing.T, file string) {
		for tab, err := range table.Read(strings.NewReader(file), request) {
			if err != nil {
				return
			}
			if lacksA(tab.Header) > 0 {
				t.Fatalf("the header is %q", tab.Header)
			}
			for _, row := range tab.Rows {
				if row.Line < 1 || tab.Format != table.Text && len(row.Cells) != len(tab.Header) {
					t.Fatalf("under %q comes %+v", tab.Header, row)
				}
			}
		}
	})
}

func FuzzText(f *testing.F)    { fuzz(f, textSamples()) }
func FuzzJSON(f *testing.F)    { fuzz(f, jsonSamples()) }
func FuzzVOTable(f *testing.F) { fuzz(f, voSamples(f)) }
func FuzzFITS(f *testing.F)    { fuzz(f, fitsSamples(f)) }
func FuzzParquet(f *testing.F) { fuzz(f, parquetSamples(f)) }
func FuzzExcel(f *testing.F)   { fuzz(f, excelSamples(f)) }
