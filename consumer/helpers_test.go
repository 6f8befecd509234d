package consumer

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/internal/test/shareddata"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func plainDecoder() *Decoder { return must(NewDecoder(DefaultDecoderSettings())) }

func samplePath(t testing.TB, rel string) string { return shareddata.Path(t, "data/"+rel) }

// sampleDecoder knows Rubin's schemas.
func sampleDecoder(t testing.TB) *Decoder {
	s := DefaultDecoderSettings()
	s.Schemas = samplePath(t, "alerts/lsst-schemas/by-id")
	return must(NewDecoder(s))
}

func drain(t testing.TB, source Source) (all []Message) {
	t.Helper()
	defer source.Close()
	for {
		batch, err := source.Poll(t.Context(), 7)
		if errors.Is(err, io.EOF) {
			return all
		} else if err != nil || len(batch) > 7 {
			t.Fatalf("%d messages, %v", len(batch), err)
		}
		all = append(all, batch...)
	}
}

// decodeAll returns a finite source's alerts, and the errors of its bad messages.
func decodeAll(t testing.TB, d *Decoder, source Source) (alerts []alert.Alert, refusals []string) {
	t.Helper()
	for _, m := range drain(t, source) {
		got, err := d.Decode(t.Context(), m)
		if bad := (*BadMessageError)(nil); errors.As(err, &bad) {
			refusals = append(refusals, err.Error())
		} else if err != nil {
			t.Fatal(err)
		}
		alerts = append(alerts, got...)
	}
	return alerts, refusals
}

func readPaths(t testing.TB, d *Decoder, paths ...string) ([]alert.Alert, []string) {
	t.Helper()
	return decodeAll(t, d, must(OpenFiles(paths, d)))
}

func decodeOne(t *testing.T, m Message) alert.Alert {
	t.Helper()
	alerts, err := plainDecoder().Decode(t.Context(), m)
	if err != nil || len(alerts) != 1 {
		t.Fatalf("%d alerts, %v", len(alerts), err)
	}
	return alerts[0]
}

func text(format string, args ...any) Message {
	return Message{Origin: "test", Value: fmt.Appendf(nil, format, args...)}
}

// rubinAt is the least that makes a Rubin alert.
func rubinAt(mjd float64) []byte {
	return text(`{"diaSource":{"diaSourceId":%d,"diaObjectId":1,"midpointMjdTai":%v,"band":"g","psfFlux":9,"psfFluxErr":1}}`, int(mjd*100), mjd).Value
}

func near(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance*math.Abs(want) }

func write(dir, name string, data []byte) string {
	path := filepath.Join(dir, name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, data, 0o600)); err != nil {
		panic(err)
	}
	return path
}

func gzipped(data []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	must(0, errors.Join(second(w.Write(data)), w.Close()))
	return out.Bytes()
}

func second(_ int, err error) error { return err }

// tarOf names the members 0.avro, 1.avro and so on.
func tarOf(members ...[]byte) []byte {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for i, data := range members {
		must(0, errors.Join(w.WriteHeader(&tar.Header{Name: fmt.Sprint(i, ".avro"), Size: int64(len(data))}), second(w.Write(data))))
	}
	must(0, w.Close())
	return out.Bytes()
}
