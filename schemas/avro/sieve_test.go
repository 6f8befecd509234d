package avro_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/snblend/snblend/schemas/avro"
)

type bulky struct {
	Early int64   `avro:"early"`
	Rows  []int64 `avro:"rows" bulk:"true"`
	Late  int64   `avro:"late"`
}

var bulkySchema = []byte(recordOf("r",
	field("early", `"long"`), field("rows", `["null",{"type":"array","items":"long"}]`), field("late", `"long"`)))

func siftingDecoder(t *testing.T) *avro.Decoder[bulky] {
	limits := avro.DefaultLimits()
	limits.ArrayItems = 3
	d, err := avro.NewDecoder[bulky](limits)
	if err != nil {
		t.Fatal(err)
	}
	return d.Sifting(func(b *bulky) bool { return b.Early > 0 || b.Late > 0 })
}

func TestBulkIsBuiltOnlyWhereItIsNeeded(t *testing.T) {
	for _, c := range []struct {
		early, late int64
		rows        []int64
	}{{early: 0, late: 0, rows: nil}, {early: 1, late: 0, rows: []int64{7, 8}}, {early: 0, late: 1, rows: []int64{7, 8}}, {early: 0, late: -1, rows: nil}} {
		got, err := siftingDecoder(t).Body(bulkySchema, longs(c.early, 1, 2, 7, 8, 0, c.late))
		if err != nil || got.Early != c.early || got.Late != c.late || !slices.Equal(got.Rows, c.rows) {
			t.Errorf("got %+v, %v; want %+v", got, err, c)
		}
	}
}

func TestBulkThatIsPassedOverIsStillChecked(t *testing.T) {
	for cause, body := range map[string][]byte{
		"array_items":             longs(0, 1, 4, 1, 2, 3, 4, 0, 0),
		"does not fit its schema": longs(0, 1, 2, 7),
	} {
		if _, err := siftingDecoder(t).Body(bulkySchema, body); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}
