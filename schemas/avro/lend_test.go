package avro_test

import (
	"slices"
	"testing"

	"github.com/snblend/snblend/schemas/avro"
)

func TestLentSlicesCarryNothingOverAndOwnedOnesAreLeftAlone(t *testing.T) {
	d, err := avro.NewDecoder[bulky](avro.DefaultLimits())
	if err != nil {
		t.Fatal(err)
	}
	schema := []byte(recordOf("r", field("rows", `{"type":"array","items":["null","long"]}`)))
	owned, _ := d.Body(schema, longs(1, 1, 5, 0))
	for range 20 {
		for _, c := range []struct {
			body []byte
			want []int64
		}{{body: longs(2, 1, 7, 1, 8, 0), want: []int64{7, 8}}, {body: longs(2, 0, 0, 0), want: []int64{0, 0}}, {body: longs(0), want: nil}} {
			got, done, err := d.Lend(schema, c.body)
			if err != nil || !slices.Equal(got.Rows, c.want) || (got.Rows == nil) != (c.want == nil) {
				t.Fatalf("got %+v, %v; want %v", got, err, c.want)
			}
			done()
		}
		_, done, _ := d.Lend(schema, longs(3, 1, 9, 1, 9))
		done()
	}
	if !slices.Equal(owned.Rows, []int64{5}) {
		t.Errorf("a record from Body became %v", owned.Rows)
	}
}
