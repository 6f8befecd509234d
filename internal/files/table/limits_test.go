package table_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/snblend/snblend/internal/files/table"
	"github.com/snblend/snblend/internal/files/table/tabletest"
	"github.com/snblend/snblend/internal/test/testenv"
)

const mebibyte = 1 << 20

func memory() (stats runtime.MemStats) {
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return stats
}

type oneNumber struct {
	A int32 `parquet:"a,dict"`
}

func swollenWorkbook(t *testing.T) string {
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	testenv.Value(testenv.Value(archive.Create("xl/sharedStrings.xml"))(t).Write(bytes.Repeat([]byte("<si/>"), 4*mebibyte)))(t)
	testenv.Must(t, archive.Close())
	return data.String()
}

// lyingRun has a page that declares 20,000 values and holds a run of a million.
func lyingRun(t *testing.T) string {
	file := tabletest.Parquet(t, make([]oneNumber, 20_000), parquet.DataPageVersion(1), parquet.PageBufferSize(mebibyte), parquet.Compression(&parquet.Uncompressed))
	const run, longer = "\xc0\xb8\x02", "\xfe\xff\x7f"
	// The page's header has the same bytes, for its count.
	header := strings.Index(file, run) + len(run)
	return file[:header] + strings.Replace(file[header:], run, longer, 1)
}

// The cap is on all that is allocated, freed or not, so it bounds the work as well as the memory.
func TestSwollenFilesAreRefusedUnderACap(t *testing.T) {
	const capBytes = 200 * mebibyte
	filler := func(unit string) string { return strings.Repeat(unit, mebibyte/len(unit)) }
	var members strings.Builder
	for i := range 5000 {
		fmt.Fprintf(&members, `{"k%d": 1},`, i)
	}
	hugeFITS := tabletest.FITSPrimary() + tabletest.FITSTable("a:B", []string{"x"}, "NAXIS2=1000000000000")
	for _, c := range []struct{ name, file, want string }{
		{name: "a row of commas", file: tabletest.Gzip(t, "a,b\n", filler(","), 20), want: "line 2 is longer than the limit"},
		{name: "endless comments", file: tabletest.Gzip(t, "a,b\n", filler("#"+strings.Repeat(" ", 1022)+"\n"), 20), want: "unpacks past the limit"},
		{name: "a wide header", file: "a" + strings.Repeat(",", 5000) + "\n", want: "columns are past the limit"},
		{name: "short rows under a wide header", file: "a" + strings.Repeat(",", 4000) + "\n" + filler("1,1\n"), want: "far shorter than the header"},
		{name: "deep JSON", file: filler("["), want: "nesting is past the limit"},
		{name: "swollen JSON", file: tabletest.Gzip(t, `[["`, filler(" "), 20), want: "unpacks past the limit"},
		{name: "sparse JSON", file: "[" + members.String() + "{}]", want: "columns are past the limit"},
		{name: "deep XML", file: "<VOTABLE>" + filler("<a>"), want: "nesting is past the limit"},
		{name: "endless attributes", file: "<VOTABLE " + filler(`a="" `), want: "attributes are past the limit"},
		{name: "FITS that declares many rows", file: hugeFITS, want: "rows are past the limit"},
		{name: "FITS that declares a long row", file: strings.Replace(hugeFITS, "NAXIS1  = 1      ", "NAXIS1  = 9999999", 1), want: "no size"},
		{name: "Parquet of one value", file: tabletest.Parquet(t, make([]oneNumber, 3_000_000)), want: "unpacks past the limit"},
		{name: "Parquet with a run that is too long", file: lyingRun(t), want: "not as its header declares"},
		{name: "Parquet whose footer declares a text of 2 GiB", file: "PAR1\x15\x02\x58\xff\xff\xff\xff\x07\x08\x00\x00\x00PAR1", want: "its metadata are damaged"},
		{name: "a swollen workbook", file: swollenWorkbook(t), want: "unpacks past the limit"},
	} {
		limited := request
		limited.MaxRows = 1_000_000
		before := memory().TotalAlloc
		var err error
		for _, err = range table.Read(strings.NewReader(c.file), limited) {
		}
		used := memory().TotalAlloc - before
		if err == nil || !strings.Contains(err.Error(), c.want) || used > capBytes {
			t.Errorf("%s: got %v after %d MiB, want %q", c.name, err, used/mebibyte, c.want)
		}
	}
}

type twoNumbers struct {
	A int32 `parquet:"a"`
	B int32 `parquet:"b"`
}

func TestLongTablesAreReadWithinACap(t *testing.T) {
	const (
		rows     = 1_000_000
		capBytes = 40 * mebibyte // all the rows at once would take 61 MiB
	)
	fitsRows := make([]string, rows)
	for i := range fitsRows {
		fitsRows[i] = "\x01\x02"
	}
	for format, file := range map[string]string{
		"text":    "a,b\n" + strings.Repeat("1.25,2.5\n", rows),
		"FITS":    tabletest.FITSPrimary() + tabletest.FITSTable("a:B b:B", fitsRows),
		"Parquet": tabletest.Parquet(t, make([]twoNumbers, rows), parquet.Compression(&parquet.Uncompressed)),
	} {
		before := memory().HeapAlloc
		read := 0
		for block, err := range table.Read(strings.NewReader(file), request) {
			testenv.Must(t, err)
			read += len(block.Rows)
			held := memory().HeapAlloc
			if held > before+capBytes {
				t.Fatalf("%s: %d MiB are held at row %d", format, (held-before)/mebibyte, read)
			}
		}
		testenv.Equal(t, format, read, rows)
	}
}
