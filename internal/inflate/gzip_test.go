package inflate_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/snblend/snblend/internal/inflate"
	"github.com/snblend/snblend/internal/testenv"
)

// mixed has noise, skewed bytes that need long codes, and repeats from near and far.
func mixed(rng *rand.Rand, size int) (data []byte) {
	for len(data) < size {
		kind, distance := rng.IntN(3), 1+rng.IntN(1<<rng.IntN(16))
		for range rng.IntN(1 << rng.IntN(15)) {
			switch {
			case kind == 0 && distance <= len(data):
				data = append(data, data[len(data)-distance])
			case kind == 1:
				data = append(data, byte(12*rng.ExpFloat64()))
			default:
				data = append(data, byte(rng.Uint32()))
			}
		}
	}
	return data[:size]
}

func packed(t testing.TB, data []byte, level int, header gzip.Header) []byte {
	var out bytes.Buffer
	w, err := gzip.NewWriterLevel(&out, level)
	if err != nil {
		t.Fatal(err)
	}
	w.Header = header
	_, err = w.Write(data)
	if err = errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

var levels = []int{gzip.HuffmanOnly, gzip.NoCompression, gzip.BestSpeed, gzip.DefaultCompression}

func TestMembersOfEveryKindUnpack(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var want, file []byte
	for _, level := range levels {
		for _, size := range []int{0, 1, 30, 5000, 700_000} {
			data := mixed(rng, size)
			want, file = append(want, data...), append(file, packed(t, data, level, gzip.Header{Name: "n", Comment: "c", Extra: data[:min(size, 9)]})...)
		}
	}
	for _, wrap := range []func(io.Reader) io.Reader{iotest.HalfReader, iotest.OneByteReader, iotest.DataErrReader} {
		var got bytes.Buffer
		if err := inflate.Gzip(&got, wrap(bytes.NewReader(file))); err != nil || !bytes.Equal(got.Bytes(), want) {
			t.Errorf("%d bytes of %d, and %v", got.Len(), len(want), err)
		}
	}
}

// agree holds the package to the standard library: the same verdict, and no less output.
func agree(t *testing.T, file []byte) {
	t.Helper()
	var got, want bytes.Buffer
	err := inflate.Gzip(&got, bytes.NewReader(file))
	r, wantErr := gzip.NewReader(bytes.NewReader(file))
	if wantErr == nil {
		_, wantErr = want.ReadFrom(r)
	}
	// The standard library also refuses long names, and checks a header's own sum.
	if (err == nil) != (wantErr == nil) && (err != nil || !errors.Is(wantErr, gzip.ErrHeader)) || !bytes.HasPrefix(got.Bytes(), want.Bytes()) {
		t.Fatalf("%d bytes and %v, want %d and %v", got.Len(), err, want.Len(), wantErr)
	}
}

func TestDamageIsNoticedAndWhatCameBeforeIsKept(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, level := range levels {
		data := mixed(rng, 600)
		file := packed(t, data, level, gzip.Header{})
		for n := range file {
			var got bytes.Buffer
			if err := inflate.Gzip(&got, bytes.NewReader(file[:n])); !errors.Is(err, io.ErrUnexpectedEOF) || !bytes.HasPrefix(data, got.Bytes()) {
				t.Fatalf("level %d, cut at %d: %d bytes and %v", level, n, got.Len(), err)
			}
			agree(t, file[:n])
			damaged := slices.Clone(file)
			damaged[n] ^= 1 << rng.IntN(8)
			agree(t, damaged)
		}
		agree(t, append(file, "trailing text"...))
	}
}

func TestTheErrorsOfBothEndsArePassedOn(t *testing.T) {
	file, fault := packed(t, mixed(rand.New(rand.NewPCG(3, 3)), 1<<20), gzip.BestSpeed, gzip.Header{}), errors.New("fault")
	for _, n := range []int{5, 5000, len(file)} {
		if err := inflate.Gzip(io.Discard, io.MultiReader(bytes.NewReader(file[:n]), iotest.ErrReader(fault))); !errors.Is(err, fault) {
			t.Errorf("reading fails after %d bytes: got %v", n, err)
		}
	}
	r, w := io.Pipe()
	r.CloseWithError(fault)
	if err := inflate.Gzip(w, bytes.NewReader(file)); !errors.Is(err, fault) {
		t.Errorf("writing fails: got %v", err)
	}
}

func FuzzGzip(f *testing.F) {
	rng := rand.New(rand.NewPCG(4, 4))
	for _, level := range levels {
		for _, seed := range testenv.Mutations(packed(f, mixed(rng, 400), level, gzip.Header{}), 50) {
			f.Add(seed)
		}
		f.Add(packed(f, []byte("short, short, short"), level, gzip.Header{}))
	}
	f.Fuzz(agree)
}
