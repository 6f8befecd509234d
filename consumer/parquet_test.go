package consumer

import (
	"bytes"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
)

type parquetRow[ID any] struct {
	Object  ID       `parquet:"diaObjectId"`
	MJD     float64  `parquet:"midpointMjdTai"`
	Band    string   `parquet:"band"`
	Flux    *float32 `parquet:"psfFlux,optional"`
	FluxErr float32  `parquet:"psfFluxErr"`
}

type parquetAlert[ID any] struct {
	Source  parquetRow[ID]   `parquet:"diaSource"`
	History []parquetRow[ID] `parquet:"prvDiaSources,list"`
}

// transfer holds five alerts in three row groups. Alert n has 100 n earlier rows, every other one without a flux.
func transfer[ID any](id ID, options ...parquet.WriterOption) []byte {
	var out bytes.Buffer
	w := parquet.NewGenericWriter[parquetAlert[ID]](&out, append(options, parquet.MaxRowsPerRowGroup(2), parquet.PageBufferSize(512))...)
	for n := range 5 {
		a := parquetAlert[ID]{Source: parquetRow[ID]{Object: id, MJD: 61000, Band: "g", Flux: new(float32(-1)), FluxErr: 1}}
		for i := range 100 * n {
			a.History = append(a.History, parquetRow[ID]{Object: id, MJD: 60000 + float64(i), Band: "r", Flux: []*float32{new(float32(i)), nil}[i%2], FluxErr: 1})
		}
		must(w.Write([]parquetAlert[ID]{a}))
	}
	must(0, w.Close())
	return out.Bytes()
}

func TestParquetRowsSpanPagesAndGroups(t *testing.T) {
	alerts, refusals := readPaths(t, plainDecoder(), write(t.TempDir(), "a.parquet", transfer[int64](170094456480989017)))
	if len(alerts) != 5 || refusals != nil {
		t.Fatalf("%d alerts, refusals %q", len(alerts), refusals)
	}
	for n, a := range alerts {
		if a.Object != "170094456480989017" || len(a.Points) != 1+50*n {
			t.Fatalf("alert %d of object %s has %d points", n, a.Object, len(a.Points))
		}
		for _, p := range a.Points.In("r") {
			if p.Flux != p.MJD-60000 {
				t.Fatalf("alert %d has the flux of another row: %+v", n, p)
			}
		}
	}
	if _, refusals := readPaths(t, plainDecoder(), write(t.TempDir(), "a.parquet", transfer(1.7e17))); len(refusals) != 1 || !strings.Contains(refusals[0], "lost digits") {
		t.Errorf("ids as floats: %q", refusals)
	}
}

func TestDamagedParquetNeverEndsTheRun(t *testing.T) {
	sound, dir, random, refused := transfer[int64](1), t.TempDir(), rand.New(rand.NewPCG(1, 2)), 0
	for range 100 {
		data := bytes.Clone(sound)
		data[random.IntN(len(data))] ^= byte(1 + random.IntN(255))
		alerts, refusals := readPaths(t, plainDecoder(), write(dir, "a.parquet", data), write(dir, "b.json", rubinAt(60002)))
		refused += len(refusals)
		if alerts[len(alerts)-1].MJD != 60002 {
			t.Fatal("the next file was not read")
		}
	}
	if refused == 0 {
		t.Error("no damage was noticed")
	}
}
