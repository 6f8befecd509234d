package table_test

import (
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/snblend/snblend/internal/files/table"
)

func lacksA(cells []string) int {
	if slices.Contains(cells, "a") {
		return 0
	}
	return 1
}

var request = table.Request{Lacks: lacksA, Shares: func(name string) bool { return name == "id" }}

// first returns the first block of a file.
func first(file string) (*table.Table, error) {
	for t, err := range table.Read(strings.NewReader(file), request) {
		return t, err
	}
	return nil, io.EOF
}

func TestNumbersAreReadOrCalledAmbiguous(t *testing.T) {
	const refused = -1
	for _, c := range []struct {
		cell, neighbour string
		want            float64
	}{
		{cell: "1.234", neighbour: "5", want: 1.234}, {cell: "1.234", neighbour: "5.5", want: 1.234}, {cell: "1.234", neighbour: "5,5", want: refused},
		{cell: "1,234", neighbour: "5,5", want: 1.234}, {cell: "1,234", neighbour: "5.5", want: refused}, {cell: "1,234", neighbour: "5", want: refused},
		{cell: "0,234", neighbour: "5", want: 0.234}, {cell: "1,5e3", neighbour: "5", want: 1500}, {cell: "1.5D3", neighbour: "5", want: 1500},
		{cell: "1,234.5", neighbour: "5", want: 1234.5}, {cell: "1.234,5", neighbour: "5", want: 1234.5}, {cell: "1\u00a0234,5", neighbour: "5", want: 1234.5}, {cell: "1'234.5", neighbour: "5", want: 1234.5},
		{cell: "\u22122.5", neighbour: "5", want: -2.5}, {cell: "1,2,3", neighbour: "5", want: refused}, {cell: "0x10", neighbour: "5", want: refused}, {cell: "(5)", neighbour: "5", want: refused}, {cell: "12 34", neighbour: "5", want: refused},
	} {
		tab, err := first("a;b\n" + c.cell + ";" + c.neighbour)
		if err != nil {
			t.Fatal(err)
		}
		got, err := tab.Numbers(0, 1).Parse(tab.Rows[0].Cell(0))
		if (err != nil) != (c.want == refused) || err == nil && got != c.want {
			t.Errorf("%q beside %q: got %v, %v", c.cell, c.neighbour, got, err)
		}
	}
	if got, err := (table.Numbers{}).Parse("NULL"); err != nil || !math.IsNaN(got) {
		t.Errorf("NULL: got %v, %v", got, err)
	}
}

func TestRowsKeepTheirLineNumbers(t *testing.T) {
	tab, err := first("Title\r\n\r\na,b\r\n# it's \"odd\r\n1,\"two\r\nlines\"\r\n,\r\n3,4\r\n")
	if err != nil || len(tab.Rows) != 2 || tab.Rows[0].Line != 5 || tab.Rows[1].Line != 8 || tab.Column("b") != 1 {
		t.Fatalf("got %+v, %v", tab, err)
	}
}

func TestAnOpenQuoteCannotSwallowRows(t *testing.T) {
	if tab, err := first("a,b\n1,5\" away\n2,x\n"); err != nil || len(tab.Rows) != 2 {
		t.Errorf("arcseconds: got %+v, %v", tab, err)
	}
	for _, text := range []string{"a,b\n1,x\n2,\"open\n3,x\n", "a,b\n1,5\" away\n2,\"open\n3,x\n"} {
		if _, err := first(text); err == nil || !strings.HasPrefix(err.Error(), "line 3:") {
			t.Errorf("%q: got %v", text, err)
		}
	}
}

func TestPositionsInTheirSpellings(t *testing.T) {
	for _, text := range []string{
		"a,dec\n150.1,-0.5", "a,dec\n10:00:24.00,-00:30:00", "a,dec\n10 00 24,\u221200 30 00.0", "a,dec\n10h00m24s,-0d30m00s",
		"a,dec\n150d06m00s,-0°30′00″", "a,dec\nh,arcmin\n10.006666666667,-30", "a,dec\nrad,rad\n2.61973920724,-0.00872664626",
	} {
		tab, err := first(text)
		if err != nil {
			t.Fatal(err)
		}
		got, err := tab.Positions(0, 1).Of(tab.Rows[0])
		if err != nil || math.Abs(got.RA-150.1) > 1e-8 || math.Abs(got.Dec+0.5) > 1e-8 {
			t.Errorf("%q: got %+v, %v", text, got, err)
		}
	}
	for _, ra := range []string{"10:61:00", "25:00:00", "10:00"} {
		got, err := table.Positions{}.Parse(ra, "+02:00:00")
		if err == nil {
			t.Errorf("%q: got %+v", ra, got)
		}
	}
}
