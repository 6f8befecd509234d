package consumer

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/klauspost/compress/snappy"
	"github.com/linkedin/goavro/v2"

	"github.com/snblend/snblend/schemas/avro"
)

// referenceCodecs caches goavro's codecs by the writer schema's bytes, for tests that run in parallel.
var referenceCodecs sync.Map

// referenceCodec strips the defaults that goavro refuses, and the logical types.
func referenceCodec(schema []byte) *goavro.Codec {
	cached, ok := referenceCodecs.Load(string(schema))
	if ok {
		return cached.(*goavro.Codec)
	}
	var tree any
	must(0, json.Unmarshal(schema, &tree))
	var strip func(any)
	strip = func(v any) {
		switch v := v.(type) {
		case map[string]any:
			delete(v, "default")
			delete(v, "logicalType")
			for _, child := range v {
				strip(child)
			}
		case []any:
			for _, child := range v {
				strip(child)
			}
		}
	}
	strip(tree)
	codec := must(goavro.NewCodec(string(must(json.Marshal(tree)))))
	referenceCodecs.Store(string(schema), codec)
	return codec
}

var headerCodec = must(goavro.NewCodec(`{"type":"map","values":"bytes"}`))

// referenceContainer decodes a container with goavro alone.
func referenceContainer(t testing.TB, data []byte) (codec *goavro.Codec, records []any) {
	const magic, sync, checksum = 4, 16, 4
	header, rest, err := headerCodec.NativeFromBinary(data[magic:])
	if err != nil {
		t.Fatal(err)
	}
	entries := header.(map[string]any)
	codec = referenceCodec(entries["avro.schema"].([]byte))
	for in := bytes.NewBuffer(rest[sync:]); in.Len() > 0; in.Next(sync) {
		count := must(binary.ReadVarint(in))
		block := in.Next(int(must(binary.ReadVarint(in))))
		if name, _ := entries["avro.codec"].([]byte); string(name) == "snappy" {
			block = must(snappy.Decode(nil, block[:len(block)-checksum]))
		}
		for range count {
			var record any
			record, block, err = codec.NativeFromBinary(block)
			if err != nil {
				t.Fatal(err)
			}
			records = append(records, record)
		}
	}
	return codec, records
}

// reference decodes any Avro message with goavro, and returns nil for other messages.
func reference(t testing.TB, d *Decoder, m Message) []any {
	if avro.IsContainer(m.Value) {
		_, records := referenceContainer(t, m.Value)
		return records
	}
	schema, body := m.Key, m.Value
	if id, rest, ok := avro.SplitWire(m.Value); ok && schema == nil {
		schema, body = must(d.registry.Schema(t.Context(), id)), rest
	} else if schema == nil {
		return nil
	}
	record, _, err := referenceCodec(schema).NativeFromBinary(body)
	if err != nil {
		t.Fatal(err)
	}
	return []any{record}
}

// plain turns goavro's values into JSON's: no unions, cutouts or NaN.
func plain(v any) any {
	switch v := v.(type) {
	case map[string]any:
		for key, child := range v {
			if len(v) == 1 && (strings.Contains(key, ".") || slices.Contains(strings.Fields("array map boolean int long float double string bytes"), key)) {
				return plain(child)
			}
			v[key] = plain(child)
		}
	case []any:
		for i := range v {
			v[i] = plain(v[i])
		}
		if len(v) == 0 {
			return nil
		}
	case []byte:
		return nil
	case float32:
		return plain(float64(v))
	case float64:
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return nil
		}
	}
	return v
}

func TestEveryFieldReadEqualsGoavros(t *testing.T) {
	d, compared := sampleDecoder(t), 0
	for _, set := range sampleSets {
		for _, m := range drain(t, must(OpenFiles([]string{samplePath(t, set.path)}, d))) {
			records := reference(t, d, m)
			if records == nil {
				continue
			}
			var want []*packet
			for _, record := range records {
				must(0, d.packets.JSON(must(json.Marshal(plain(record))), func(p *packet) error { want = append(want, p); return nil }))
			}
			must(0, unpack(t.Context(), d, d.packets, m, func(p *packet) error {
				compared++
				if !reflect.DeepEqual(p, want[0]) {
					t.Errorf("%s differs from goavro", m.Origin)
				}
				want = want[1:]
				return nil
			}))
		}
	}
	if compared != 2686 {
		t.Errorf("%d packets were compared", compared)
	}
}
