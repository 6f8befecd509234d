package table_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/snblend/snblend/internal/table"
)

func lacksA(cells []string) int {
	if slices.Contains(cells, "a") {
		return 0
	}
	return 1
}

func TestNumbersAreReadOrCalledAmbiguous(t *testing.T) {
	const refused = -1
	for _, c := range []struct {
		cell, neighbour string
		want            float64
	}{
		{"1.234", "5", 1.234}, {"1.234", "5.5", 1.234}, {"1.234", "5,5", refused},
		{"1,234", "5,5", 1.234}, {"1,234", "5.5", refused}, {"1,234", "5", refused},
		{"0,234", "5", 0.234}, {"1,5e3", "5", 1500}, {"1.5D3", "5", 1500},
		{"1,234.5", "5", 1234.5}, {"1.234,5", "5", 1234.5}, {"1\u00a0234,5", "5", 1234.5}, {"1'234.5", "5", 1234.5},
		{"\u22122.5", "5", -2.5}, {"1,2,3", "5", refused}, {"0x10", "5", refused}, {"(5)", "5", refused}, {"12 34", "5", refused},
	} {
		tab, err := table.Read(strings.NewReader("a;b\n"+c.cell+";"+c.neighbour), lacksA)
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
	tab, err := table.Read(strings.NewReader("Title\r\n\r\na,b\r\n# it's \"odd\r\n1,\"two\r\nlines\"\r\n,\r\n3,4\r\n"), lacksA)
	if err != nil || len(tab.Rows) != 2 || tab.Rows[0].Line != 5 || tab.Rows[1].Line != 8 || tab.Column("b") != 1 {
		t.Fatalf("got %+v, %v", tab, err)
	}
}

func TestAnOpenQuoteCannotSwallowRows(t *testing.T) {
	if tab, err := table.Read(strings.NewReader("a,b\n1,5\" away\n2,x\n"), lacksA); err != nil || len(tab.Rows) != 2 {
		t.Errorf("arcseconds: got %+v, %v", tab, err)
	}
	for _, text := range []string{"a,b\n1,x\n2,\"open\n3,x\n", "a,b\n1,5\" away\n2,\"open\n3,x\n"} {
		if _, err := table.Read(strings.NewReader(text), lacksA); err == nil || !strings.HasPrefix(err.Error(), "line 3:") {
			t.Errorf("%q: got %v", text, err)
		}
	}
}
