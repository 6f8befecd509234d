package avro_test

import (
	"bytes"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"

	"github.com/snblend/snblend/schemas/avro"
)

// rawContainer frames one block as it stands.
func rawContainer(schema, codec string, count int64, block []byte) []byte {
	text := func(s string) []byte { return append(longs(int64(len(s))), s...) }
	sync := []byte("0123456789abcdef")
	return slices.Concat([]byte("Obj\x01"), longs(2), text("avro.schema"), text(schema), text("avro.codec"), text(codec), longs(0), sync,
		longs(count), text(string(block)), sync)
}

func zstandard(t *testing.T, data []byte) []byte {
	t.Helper()
	w, err := zstd.NewWriter(nil, zstd.WithWindowSize(1<<20), zstd.WithEncoderConcurrency(1))
	if err != nil {
		t.Fatal(err)
	}
	return w.EncodeAll(data, nil)
}

func TestZstandardAndUnknownCodecs(t *testing.T) {
	d, schema, id := newDecoder(t, nil), recordOf("a", field("id", `"long"`)), int64(0)
	use := func(s *sample) error { id = s.ID; return nil }
	if err := d.Container(rawContainer(schema, "zstandard", 1, zstandard(t, longs(42))), use); err != nil || id != 42 {
		t.Errorf("got %d, %v", id, err)
	}
	if err := d.Container(rawContainer(schema, "xz", 1, longs(42)), use); err == nil || !strings.Contains(err.Error(), `"xz": it is not supported`) {
		t.Errorf("got %v", err)
	}
}

func TestInputBeyondALimitIsRefusedInLittleMemory(t *testing.T) {
	zeros := make([]byte, 48<<20)
	var deflated bytes.Buffer
	w, _ := flate.NewWriter(&deflated, flate.BestSpeed)
	if _, err := w.Write(zeros); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	plain := recordOf("a", field("id", `"long"`))
	array := func(name, items string) string {
		return recordOf("a", field(name, `{"type":"array","items":`+items+`}`))
	}
	// Each record holds two of the one before, so expanding them takes 2^n steps.
	doubling := func(n int) string {
		fields := []string{field("f0", recordOf("r0", field("x", `"null"`)))}
		for i := 1; i < n; i++ {
			below := fmt.Sprintf(`"r%d"`, i-1)
			fields = append(fields, field(fmt.Sprint("f", i), recordOf(fmt.Sprint("r", i), field("x", below), field("y", below))))
		}
		return recordOf("a", fields...)
	}
	d := newDecoder(t, func(l *avro.Limits) { l.DecompressedBytes = 1 << 20 })
	if _, err := d.Body([]byte(doubling(30)), nil); err != nil {
		t.Errorf("a billion empty fields: %v", err)
	}
	ignore := func(*sample) error { return nil }
	for name, c := range map[string]struct {
		data  []byte
		limit string
	}{
		"deflate":        {data: rawContainer(plain, "deflate", 1, deflated.Bytes()), limit: "decompressed_bytes"},
		"snappy":         {data: rawContainer(plain, "snappy", 1, append(snappy.Encode(nil, zeros), 0, 0, 0, 0)), limit: "decompressed_bytes"},
		"zstandard":      {data: rawContainer(plain, "zstandard", 1, zstandard(t, zeros)), limit: "decompressed_bytes"},
		"records":        {data: rawContainer(recordOf("a"), "null", 1<<50, nil), limit: "array_items"},
		"wanted items":   {data: rawContainer(array("rows", `"null"`), "null", 1, longs(1<<50, 0)), limit: "array_items"},
		"skipped items":  {data: rawContainer(array("x", `"null"`), "null", 1, longs(1<<50, 0)), limit: "array_items"},
		"many blocks":    {data: rawContainer(array("x", `"null"`), "null", 1, bytes.Repeat(longs(100_000), 1000)), limit: "array_items"},
		"long schema":    {data: rawContainer(plain+strings.Repeat(" ", 1<<20), "null", 1, longs(1)), limit: "schema_bytes"},
		"nested schema":  {data: rawContainer(strings.Repeat("[", 5000)+strings.Repeat("]", 5000), "null", 1, nil), limit: "schema_depth"},
		"chained schema": {data: rawContainer(doubling(100), "null", 1, nil), limit: "schema_depth"},
		"nested JSON":    {data: bytes.Repeat([]byte("["), 1<<20), limit: "schema_depth"},
		"long JSON":      {data: []byte(`{"rows":[` + strings.Repeat("{},", 1<<20)), limit: "array_items"},
	} {
		decode := d.JSON
		if avro.IsContainer(c.data) {
			decode = d.Container
		}
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		err := decode(c.data, ignore)
		runtime.ReadMemStats(&after)
		if limit := (*avro.LimitError)(nil); !errors.As(err, &limit) || limit.Setting != c.limit {
			t.Errorf("%s: got %v, want limit %s", name, err, c.limit)
		}
		if used := after.TotalAlloc - before.TotalAlloc; used > 16<<20 {
			t.Errorf("%s: the refusal took %d MiB", name, used>>20)
		}
	}
}

func TestEachLineOfJSONHasTheLimitToItself(t *testing.T) {
	d := newDecoder(t, func(l *avro.Limits) { l.ArrayItems = 10 })
	records := 0
	err := d.JSON([]byte(strings.Repeat(`{"rows":[{},{}]}`+"\n", 100)), func(*sample) error {
		records++
		return nil
	})
	if err != nil || records != 100 {
		t.Errorf("got %d records, %v", records, err)
	}
}
