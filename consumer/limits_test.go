package consumer

import (
	"bytes"
	"encoding/binary"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"

	"github.com/snblend/snblend/internal/test/testenv"
)

// unwrapWithin reads and decodes a file, and fails if that allocates more than a cap in all.
func unwrapWithin(t *testing.T, d *Decoder, data []byte, capBytes uint64) (alerts int, refusals []string) {
	t.Helper()
	u := unwrapper{decoder: d, emit: func(m Message) bool {
		got, err := d.Decode(t.Context(), m)
		alerts += len(got)
		if err != nil {
			refusals = append(refusals, err.Error())
		}
		return true
	}}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	u.stream(stream{name: "f", in: bytes.NewReader(data)})
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; used > capBytes {
		t.Fatalf("a file of %d bytes took %d MiB", len(data), used>>20)
	}
	return alerts, refusals
}

func parquetOf[Row any](rows []Row, options ...parquet.WriterOption) []byte {
	var out bytes.Buffer
	must(0, parquet.Write(&out, rows, options...))
	return out.Bytes()
}

func withFooter(footer []byte) []byte {
	return slices.Concat([]byte(parquetMagic), footer, binary.LittleEndian.AppendUint32(nil, uint32(len(footer))), []byte(parquetMagic))
}

// tight has limits that small inputs pass, so that the tests are quick.
func tight() *Decoder {
	s := DefaultDecoderSettings()
	s.Limits.MessageBytes, s.Limits.DecompressedBytes, s.Limits.ArrayItems = 1<<20, 4<<20, 10_000
	return must(NewDecoder(s))
}

func TestASmallFileThatUnpacksHugeIsRefusedInLittleMemory(t *testing.T) {
	type text struct {
		Band string `parquet:"band,plain"`
	}
	type word struct {
		Band string `parquet:"band,dict"`
	}
	type prefixed struct {
		Band string `parquet:"band,delta"`
	}
	type textRow struct {
		Source text `parquet:"diaSource"`
	}
	type wordRow struct {
		Source  word   `parquet:"diaSource"`
		History []word `parquet:"prvDiaSources,list"`
	}
	type prefixedRow struct {
		Source  word       `parquet:"diaSource"`
		History []prefixed `parquet:"prvDiaSources,list"`
	}
	zstd := parquet.Compression(&parquet.Zstd)
	long := strings.Repeat("g", 20_000)
	// Between two short texts, the huge one stays out of the statistics.
	texts := []textRow{{Source: text{Band: "a"}}, {Source: text{Band: "z"}}, {Source: text{Band: strings.Repeat("g", 40<<20)}}}
	hugeText := parquetOf(texts, zstd)
	// The first page's header starts with its type and then its unpacked size, here of four bytes.
	understated := bytes.Clone(hugeText)
	copy(understated[len(parquetMagic)+3:], []byte{0x82, 0x80, 0x80, 0x00})
	twoBillion := []byte{0xff, 0xff, 0xff, 0xff, 0x07}
	const listOfStructs, nestedStruct = "\x29\xfc", "\xfc"
	block := slices.Concat([]byte{0, 0}, []byte("0123456789abcdef"))
	schema := `{"type":"record","name":"a","fields":[],"doc":"` + strings.Repeat("x", 500_000) + `"}`
	container := slices.Concat([]byte("Obj\x01\x02\x16avro.schema"), binary.AppendVarint(nil, int64(len(schema))), []byte(schema), block[1:])

	for name, c := range map[string]struct {
		data []byte
		want string
	}{
		"a page of one huge text":         {data: hugeText, want: "limits.decompressed_bytes"},
		"a page that understates it":      {data: understated, want: "size exceeds"},
		"a long word in every item":       {data: parquetOf([]wordRow{{History: slices.Repeat([]word{{Band: long}}, 9000)}}, zstd), want: "limits.message_bytes"},
		"a long prefix in every item":     {data: parquetOf([]prefixedRow{{History: slices.Repeat([]prefixed{{Band: long}}, 3000)}}, zstd), want: "limits.decompressed_bytes"},
		"a run of a million items":        {data: parquetOf([]wordRow{{History: make([]word, 1_000_000)}}, zstd), want: "limits.decompressed_bytes"},
		"a run of rows":                   {data: parquetOf(make([]wordRow, 100_000), zstd), want: "more rows than it has bytes"},
		"a footer of two billion fields":  {data: withFooter(append([]byte(listOfStructs), twoBillion...)), want: "metadata are damaged"},
		"a footer that nests without end": {data: withFooter(bytes.Repeat([]byte(nestedStruct), 500_000)), want: "metadata are damaged"},
		"gzip in gzip":                    {data: gzipped(gzipped(tarOf(make([]byte, 40<<20)))), want: "limits.decompressed_bytes"},
		"gzipped commas":                  {data: gzipped(append([]byte("["), bytes.Repeat([]byte(","), 40<<20)...)), want: "limits.message_bytes"},
		"JSON of empty objects":           {data: append([]byte("["), bytes.Repeat([]byte("{},"), 300_000)...), want: "limits.array_items"},
		"empty blocks of a long schema":   {data: gzipped(append(container, bytes.Repeat(block, 100_000)...)), want: "limits.decompressed_bytes"},
	} {
		t.Run(name, func(t *testing.T) {
			alerts, refusals := unwrapWithin(t, tight(), c.data, 32<<20)
			if alerts > 0 || !strings.Contains(strings.Join(refusals, "\n"), c.want) {
				t.Errorf("%d alerts, and no refusal with %q among %.400q", alerts, c.want, refusals)
			}
		})
	}
}

// everyForm is the same five alerts in each codec and each version of page.
func everyForm() (files [][]byte) {
	for _, codec := range []compress.Codec{&parquet.Uncompressed, &parquet.Snappy, &parquet.Gzip, &parquet.Zstd, &parquet.Lz4Raw, &parquet.Brotli} {
		for version := 1; version <= 2; version++ {
			files = append(files, transfer[int64](1, parquet.Compression(codec), parquet.DataPageVersion(version)))
		}
	}
	return append(files,
		transfer[int64](1, parquet.DefaultEncoding(&parquet.RLEDictionary)),
		transfer[int64](1, parquet.DefaultEncodingFor(parquet.ByteArray, &parquet.DeltaByteArray), parquet.DefaultEncodingFor(parquet.Int64, &parquet.DeltaBinaryPacked)),
	)
}

func TestSoundParquetOfEveryFormPassesTheChecks(t *testing.T) {
	for _, file := range everyForm() {
		alerts, refusals := unwrapWithin(t, tight(), file, 256<<20)
		testenv.Equal(t, "refusals", refusals, nil)
		testenv.Equal(t, "alerts", alerts, 5)
	}
}

func FuzzParquet(f *testing.F) {
	for _, file := range everyForm() {
		for _, seed := range testenv.Mutations(file, 30) {
			f.Add(seed)
		}
	}
	d := tight()
	f.Fuzz(func(t *testing.T, data []byte) {
		_, refusals := unwrapWithin(t, d, data, 256<<20)
		for _, refusal := range refusals {
			if !strings.HasPrefix(refusal, "f: ") {
				t.Fatalf("the refusal does not name the file: %s", refusal)
			}
		}
	})
}
