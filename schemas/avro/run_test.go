package avro_test

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/snblend/snblend/schemas/avro"
)

// Integers are read eight bytes at a time, except near the end of a body.
func TestIntegersOfEveryLengthAtEveryDistanceFromTheEnd(t *testing.T) {
	d := newDecoder(t, nil)
	schema := []byte(recordOf("r", field("unwanted", `"long"`), field("id", `"long"`), field("tail", `"bytes"`)))
	anyLength := rapid.Custom(func(t *rapid.T) int64 { return rapid.Int64().Draw(t, "bits") >> rapid.IntRange(0, 63).Draw(t, "shift") })
	rapid.Check(t, func(t *rapid.T) {
		id, tail := anyLength.Draw(t, "id"), rapid.SliceOfN(rapid.Byte(), 0, 10).Draw(t, "tail")
		got, err := d.Body(schema, append(longs(anyLength.Draw(t, "unwanted"), id, int64(len(tail))), tail...))
		if err != nil || got.ID != id {
			t.Fatalf("got %+v, %v", got, err)
		}
	})
}

func TestABranchMayBeWrittenInMoreBytesThanItNeeds(t *testing.T) {
	schema := []byte(recordOf("r", field("a", `["null","float"]`), field("b", `["null","float"]`), field("c", `["null","long"]`), field("id", `["null","long"]`)))
	null, present := []byte{0x80, 0}, []byte{0x82, 0}
	got, err := newDecoder(t, nil).Body(schema, slices.Concat(null, present, []byte{1, 2, 3, 4}, present, longs(5), present, longs(9)))
	if err != nil || got.ID != 9 {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestAFieldBehindAnEmbeddedPointerIsRefused(t *testing.T) {
	type outer struct{ *row }
	d, err := avro.NewDecoder[outer](avro.DefaultLimits())
	if err != nil {
		t.Fatal(err)
	}
	if _, err := d.Body([]byte(recordOf("r", field("band", `"string"`))), longs(0)); err == nil || !strings.Contains(err.Error(), "embedded pointer") {
		t.Errorf("got %v", err)
	}
}
