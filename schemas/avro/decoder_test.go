package avro_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/linkedin/goavro/v2"
	"pgregory.net/rapid"

	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/schemas/avro"
)

type row struct {
	Flux avro.Number `avro:"flux,psFlux"`
	Band string      `avro:"band"`
}

type sample struct {
	ID    int64 `avro:"id"`
	First *row  `avro:"first"`
	Rows  []row `avro:"rows"`
}

func known(x float64) avro.Number { return avro.Number{Value: x, Valid: true} }

func newDecoder(t testing.TB, change func(*avro.Limits)) *avro.Decoder[sample] {
	t.Helper()
	limits := avro.DefaultLimits()
	if change != nil {
		change(&limits)
	}
	d, err := avro.NewDecoder[sample](limits)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func recordOf(name string, fields ...string) string {
	return fmt.Sprintf(`{"type":"record","name":%q,"fields":[%s]}`, name, strings.Join(fields, ","))
}

func field(name, typ string) string { return fmt.Sprintf(`{"name":%q,"type":%s}`, name, typ) }

func longs(values ...int64) (out []byte) {
	for _, v := range values {
		out = binary.AppendVarint(out, v)
	}
	return out
}

var sampleSchema = recordOf("a.sample",
	field("stamp", `"bytes"`), field("id", `"long"`),
	field("first", `["null",`+recordOf("row", field("band", `{"type":"enum","name":"band","symbols":["g","r"]}`), field("psFlux", `["float","null"]`))+`]`),
	field("rows", `{"type":"array","items":["a.row","null"]}`))

func sampleRecord(id int64) map[string]any {
	row := func(band string, flux any) any {
		return goavro.Union("a.row", map[string]any{"band": band, "psFlux": flux})
	}
	return map[string]any{"stamp": make([]byte, 300), "id": id, "first": row("r", goavro.Union("float", 1.5)),
		"rows": []any{row("g", nil), nil, row("g", goavro.Union("float", math.NaN()))}}
}

func sampleContainer(t testing.TB, codec string, blocks, perBlock int) []byte {
	t.Helper()
	var out bytes.Buffer
	w, err := goavro.NewOCFWriter(goavro.OCFConfig{W: &out, Schema: sampleSchema, CompressionName: codec})
	for b := 0; b < blocks && err == nil; b++ {
		var records []any
		for i := range perBlock {
			records = append(records, sampleRecord(1<<60+int64(b*perBlock+i)))
		}
		err = w.Append(records)
	}
	if err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestContainersInEveryCodecWholeAndSplit(t *testing.T) {
	d := newDecoder(t, nil)
	for _, codec := range []string{"null", "deflate", "snappy"} {
		data, n := sampleContainer(t, codec, 3, 2), int64(0)
		check := func(s *sample) error {
			if want := (sample{ID: 1<<60 + n%6, First: &row{Flux: known(1.5), Band: "r"}, Rows: []row{{Band: "g"}, {}, {Band: "g"}}}); !reflect.DeepEqual(*s, want) {
				t.Errorf("%s: record %d is %+v", codec, n, s)
			}
			n++
			return nil
		}
		if err := d.Container(data, check); err != nil || n != 6 {
			t.Fatalf("%s: %d records, %v", codec, n, err)
		}
		for part, err := range avro.SplitContainer(bytes.NewReader(data), avro.DefaultLimits()) {
			if before := n; err != nil || d.Container(part, check) != nil || n != before+2 {
				t.Fatalf("%s: a part does not hold one block: %v", codec, err)
			}
		}
		if n != 12 {
			t.Errorf("%s: the parts held %d records", codec, n-6)
		}
	}
}

func TestEveryTruncationIsRefused(t *testing.T) {
	d, data := newDecoder(t, nil), sampleContainer(t, "null", 1, 1)
	for n := range len(data) {
		records := 0
		// A header alone is a valid, empty container.
		if err := d.Container(data[:n], func(*sample) error { records++; return nil }); records > 0 || err == nil && !bytes.HasSuffix(data, data[n-16:n]) {
			t.Fatalf("%d of %d bytes gave %d records and %v", n, len(data), records, err)
		}
	}
}

// anyType draws a schema with a value of it, in goavro's terms.
func anyType(t *rapid.T, depth int, names *int) (schema, branch string, value any) {
	*names++
	name, kinds := fmt.Sprint("n", *names), 13
	if depth == 0 {
		kinds = 9
	}
	switch rapid.IntRange(0, kinds-1).Draw(t, "kind") {
	case 0:
		return `"null"`, "null", nil
	case 1:
		return `"boolean"`, "boolean", rapid.Bool().Draw(t, "v")
	case 2:
		return `"int"`, "int", rapid.Int32().Draw(t, "v")
	case 3:
		return `{"type":"long"}`, "long", rapid.Int64().Draw(t, "v")
	case 4:
		return `"float"`, "float", rapid.Float32().Draw(t, "v")
	case 5:
		return `"double"`, "double", rapid.Float64().Draw(t, "v")
	case 6:
		return `"string"`, "string", rapid.String().Draw(t, "v")
	case 7:
		return `{"type":"fixed","size":3,"name":"` + name + `"}`, name, []byte("abc")
	case 8:
		return `{"type":"enum","symbols":["a","b"],"name":"` + name + `"}`, name, "b"
	case 9:
		schema, _, value = anyType(t, depth-1, names)
		return `{"type":"array","items":` + schema + `}`, "array", []any{value, value}[:rapid.IntRange(0, 2).Draw(t, "n")]
	case 10:
		schema, _, value = anyType(t, depth-1, names)
		return `{"type":"map","values":` + schema + `}`, "map", map[string]any{"k": value}
	case 11:
		schema, branch, value = anyType(t, depth-1, names)
		if branch == "null" || branch == "" {
			return schema, branch, value
		}
		value = rapid.SampledFrom([]any{nil, goavro.Union(branch, value)}).Draw(t, "v")
		return rapid.SampledFrom([]string{`["null",` + schema + `]`, `[` + schema + `,"null"]`}).Draw(t, "order"), "", value
	}
	var fields []string
	values := map[string]any{}
	for i := range rapid.IntRange(1, 4).Draw(t, "fields") {
		schema, _, values[fmt.Sprint("f", i)] = anyType(t, depth-1, names)
		fields = append(fields, field(fmt.Sprint("f", i), schema))
	}
	return recordOf(name, fields...), name, values
}

func TestUnknownFieldsOfAnyTypeAreSteppedOver(t *testing.T) {
	d := newDecoder(t, nil)
	rapid.Check(t, func(t *rapid.T) {
		names, id := 0, rapid.Int64().Draw(t, "id")
		fields, values := []string{field("id", `"long"`)}, map[string]any{"id": id}
		for i := range 8 {
			var schema string
			schema, _, values[fmt.Sprint("x", i)] = anyType(t, 3, &names)
			fields = append(fields, field(fmt.Sprint("x", i), schema))
		}
		schema := recordOf("top", rapid.Permutation(fields).Draw(t, "order")...)
		codec, err := goavro.NewCodec(schema)
		if err != nil {
			t.Fatal(err)
		}
		body, err := codec.BinaryFromNative(nil, values)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := d.Body([]byte(schema), body); err != nil || got.ID != id {
			t.Fatalf("got %+v, %v", got, err)
		}
		if _, err := d.Body([]byte(schema), append(body, 0)); err == nil {
			t.Fatal("a byte too many went unnoticed")
		}
	})
}

func TestDefaultsAreIgnoredAndUnionsKeepTheirOrder(t *testing.T) {
	d := newDecoder(t, func(l *avro.Limits) { l.CachedSchemas = 1 })
	for range 2 { // the second round finds each schema evicted
		for union, body := range map[string][]byte{
			`["long","null"],"default":null`:   longs(0, 7),
			`["null","long"],"default":0`:      longs(1, 7),
			`["null","long"],"default":"null"`: longs(1, 7),
		} {
			if got, err := d.Body([]byte(recordOf("same", field("id", union))), body); err != nil || got.ID != 7 {
				t.Errorf("%s: got %+v, %v", union, got, err)
			}
		}
	}
}

func TestArraysInSeveralBlocksWithSizes(t *testing.T) {
	schema := recordOf("top", field("rows", `{"type":"array","items":`+recordOf("row", field("flux", `"int"`))+`}`))
	got, err := newDecoder(t, nil).Body([]byte(schema), longs(-2, 2, 5, 6, 1, 7, 0))
	if err != nil || !reflect.DeepEqual(got.Rows, []row{{Flux: known(5)}, {Flux: known(6)}, {Flux: known(7)}}) {
		t.Fatalf("got %+v, %v", got, err)
	}
}

func TestBadSchemasNameTheCause(t *testing.T) {
	for schema, want := range map[string]string{
		`{"type":`:                                "not JSON",
		recordOf("a", field("x", `"b.missing"`)):  `"b.missing" is not defined`,
		recordOf("a", field("x", `["null","a"]`)): "contains itself",
		recordOf("a", field("id", `"double"`)):    "field id has an unexpected type",
		recordOf("a", `{"name":"x"}`):             "a type is missing",
	} {
		if _, err := newDecoder(t, nil).Body([]byte(schema), nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", schema, err, want)
		}
	}
}

func TestJSON(t *testing.T) {
	var got []sample
	collect := func(s *sample) error { got = append(got, *s); return nil }
	text := `{"id":313637921267122191,"first":{"flux":NaN,"band":"\"NaN"},"other":[-Infinity]}` + "\n" + `[{"id":"7","rows":[{"psFlux":-2e3},null]}]`
	want := []sample{{ID: 313637921267122191, First: &row{Band: `"NaN`}}, {ID: 7, Rows: []row{{Flux: known(-2000)}, {}}}}
	d := newDecoder(t, nil)
	if err := d.JSON([]byte(text), collect); err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("got %+v, %v", got, err)
	}
	for text, want := range map[string]string{`{"id":3.13e17}`: "lost digits", `{"rows":{}}`: "field rows has an unexpected type", `{"id":`: "invalid JSON"} {
		if err := d.JSON([]byte(text), collect); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func FuzzBody(f *testing.F) {
	body := longs(0, 5, 0, 1, 1, 0)
	for _, seed := range testenv.Mutations([]byte(sampleSchema), 300) {
		f.Add(seed, body)
	}
	for _, seed := range testenv.Mutations(body, 300) {
		f.Add([]byte(sampleSchema), seed)
	}
	f.Add([]byte(recordOf("a", field("m", `{"type":"map","values":{"type":"fixed","name":"f","size":2}}`))), longs(1, 0, 0, 0, 0))
	d := newDecoder(f, func(l *avro.Limits) { l.ArrayItems = 100 })
	f.Fuzz(func(t *testing.T, schema, body []byte) {
		got, err := d.Body(schema, body)
		if err != nil {
			return
		}
		if _, err := d.Body(schema, append(body[:len(body):len(body)], 0)); err == nil || len(got.Rows) > 100 {
			t.Fatalf("%d rows, and with a byte more: %v", len(got.Rows), err)
		}
	})
}

func FuzzContainer(f *testing.F) {
	for _, codec := range []string{"null", "deflate", "snappy"} {
		for _, seed := range testenv.Mutations(sampleContainer(f, codec, 2, 1), 200) {
			f.Add(seed)
		}
	}
	limits := avro.DefaultLimits()
	limits.SchemaBytes, limits.MessageBytes = 4096, 1<<20
	d := newDecoder(f, func(l *avro.Limits) { *l = limits })
	f.Fuzz(func(t *testing.T, data []byte) {
		whole, split := 0, 0
		wholeErr := d.Container(data, func(*sample) error { whole++; return nil })
		for part, err := range avro.SplitContainer(bytes.NewReader(data), limits) {
			if err == nil {
				_ = d.Container(part, func(*sample) error { split++; return nil })
			}
		}
		if wholeErr == nil && len(data) < 64<<10 && whole != split {
			t.Fatalf("%d records whole, %d split", whole, split)
		}
	})
}
