package cutouts

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"image/png"
	"io"
	"log/slog"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/internal/offline/cputime"
	"github.com/snblend/snblend/internal/stream/pipeline"
	"github.com/snblend/snblend/internal/test/shareddata"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/state"
)

// fitsOf is a dark square of 11 pixels, with one bright pixel 4 steps in x and 2 in y from its middle.
func fitsOf(cards ...string) []byte {
	header := ""
	for _, card := range append(cards, "END") {
		header += fmt.Sprintf("%-80s", card)
	}
	const start = "%-80s%-80s%-80s%-80s%-80s%-2480s"
	file := fmt.Appendf(nil, start, "SIMPLE  = T", "BITPIX  = -32", "NAXIS   = 2", "NAXIS1  = 11", "NAXIS2  = 11", header)
	pixels := make([]float32, 11*11)
	pixels[7*11+9], pixels[0] = 100, float32(math.NaN())
	file, _ = binary.Append(file, binary.BigEndian, pixels)
	return file
}

// brightest returns the middle of the brightest pixels, in shares of the width from the picture's middle.
func brightest(t *testing.T, file []byte) (right, down float64) {
	t.Helper()
	picture := testenv.Value(png.Decode(bytes.NewReader(file)))(t).(*image.Gray)
	side, top, n := float64(picture.Stride), slices.Max(picture.Pix), 0.0
	for i, grey := range picture.Pix {
		if grey == top {
			right += (float64(i%picture.Stride)+0.5)/side - 0.5
			down += (float64(i/picture.Stride)+0.5)/side - 0.5
			n++
		}
	}
	return right / n, down / n
}

func TestNorthIsUpAndEastLeft(t *testing.T) {
	for _, c := range []struct {
		name               string
		survey             alert.Survey
		cards              []string
		right, down, width float64
	}{
		{name: "ZTF's", survey: alert.ZTF, right: 4, down: 2, width: 11.11},
		{name: "no coordinates", survey: alert.LSST, right: 4, down: 2},
		{name: "x west, y north", cards: []string{"CD1_1   = -0.001", "CD2_2   = 0.001"}, right: 4, down: -2, width: 39.6},
		{name: "x north, y east", cards: []string{"PC1_2   = 1", "PC2_1   = 1", "CDELT1  = 0.001", "CDELT2  = 0.001"}, right: -2, down: -4, width: 39.6},
		{name: "x south, y east", cards: []string{"PC1_2   = 0.001", "PC2_1   = -0.001"}, right: -2, down: 4, width: 39.6},
	} {
		kept := testenv.Value(render(consumer.Cutouts{Alert: alert.Alert{Survey: c.survey}, Science: fitsOf(c.cards...)}))(t)
		right, down := brightest(t, kept.Science)
		if math.Hypot(11*right-c.right, 11*down-c.down) > 0.1 || math.Abs(kept.Width-c.width) > 1e-6 {
			t.Errorf("%s: the source is %.1f right and %.1f down in %.2f arcsec, want %+v", c.name, 11*right, 11*down, kept.Width, c)
		}
	}
}

func TestWhatIsNoImageIsRefused(t *testing.T) {
	for want, file := range map[string][]byte{
		"no FITS file":         []byte("filler"),
		"cut short":            fitsOf()[:3000],
		"a side must have 1":   fitsOf("NAXIS1  = 1000000000"),
		"no two-dimensional":   fitsOf("BITPIX  = 16"),
		"gzip: invalid header": []byte("\x1f\x8b and no more of it"),
	} {
		_, err := render(consumer.Cutouts{Science: file})
		testenv.Fails(t, err, want)
	}
}

// ingest stores the alerts of some files, and makes a candidate of the first object alone.
func ingest(t *testing.T, k *Keeper, paths []string) (candidate state.Object) {
	t.Helper()
	ctx := t.Context()
	source := testenv.Value(consumer.OpenFiles(paths, k.Decoder))(t)
	defer source.Close()
	for {
		batch, err := source.Poll(ctx, 100)
		if err == io.EOF { //nolint:errorlint // it is never wrapped
			break
		}
		for _, m := range batch {
			testenv.Value(k.Store.Add(ctx, testenv.Value(Tracing{Decoder: k.Decoder}.Decode(ctx, m))(t)))(t)
		}
	}
	job := testenv.Value(k.Store.Claim(ctx, state.Changed, 1, time.Minute))(t)[0]
	event := &state.Event{Notice: state.Notice{ID: "1", Stands: true}, Body: []byte("{}")}
	testenv.Value(k.Store.Finish(ctx, state.Report{Job: job, Next: state.Settled, Event: event}))(t)
	return job.Object
}

func TestOnlyCandidatesKeepRealCutouts(t *testing.T) {
	for _, path := range []string{"ztf-4.0x-forced", "ztf-tarballs/recent_alerts.tar.gz", "lsst-wire-rebuilt"} {
		t.Run(path, func(t *testing.T) {
			ctx, paths := t.Context(), []string{shareddata.Path(t, "data/alerts/"+path)}
			store := testenv.Value(state.Open(ctx, "", state.Options{}))(t)
			defer store.Close()
			settings := consumer.DefaultDecoderSettings()
			settings.Schemas = shareddata.Path(t, "data/alerts/lsst-schemas/by-id")
			decoder := testenv.Value(consumer.NewDecoder(settings))(t)
			k := &Keeper{Store: store, Decoder: decoder, Source: consumer.FileRereader{Paths: paths, Decoder: decoder}, Log: slog.Default()}
			candidate := ingest(t, k, paths)
			testenv.Must(t, k.Update(ctx, time.Time{}))

			others := 0
			testenv.Must(t, store.Objects(ctx, func(o state.Object) error {
				kept, err := store.Cutouts(ctx, o.Key)
				testenv.Equal(t, o.Name+" has cutouts", kept != nil, o.Key == candidate.Key)
				others++
				return err
			}))
			kept := testenv.Value(store.Cutouts(ctx, candidate.Key))(t)
			if others < 2 || kept.MJD != candidate.MJD || kept.Width < 4 || len(kept.Science) == 0 || len(kept.Reference) == 0 || len(kept.Difference) == 0 {
				t.Errorf("of %d objects, the candidate has cutouts of MJD %f, %.1f arcsec wide", others, kept.MJD, kept.Width)
			}
			testenv.Equal(t, "messages wanted afterwards", len(testenv.Value(k.wanted(ctx, time.Time{}))(t)), 0)
		})
	}
}

// BenchmarkTracing gives the CPU time to decode and store Rubin's alerts with their origins, over that without.
func BenchmarkTracing(b *testing.B) {
	ctx, settings := b.Context(), consumer.DefaultDecoderSettings()
	settings.Schemas = shareddata.Path(b, "data/alerts/lsst-schemas/by-id")
	decoder := testenv.Value(consumer.NewDecoder(settings))(b)
	source := testenv.Value(consumer.OpenFiles([]string{shareddata.Path(b, "data/alerts/lsst-wire-rebuilt")}, decoder))(b)
	defer source.Close()
	messages := testenv.Value(source.Poll(ctx, 100))(b)
	store := testenv.Value(state.Open(ctx, "", state.Options{}))(b)
	defer store.Close()
	objects := 0
	ingest := func(d pipeline.Decoder) float64 {
		start := cputime.Used()
		var batch []alert.Alert
		for _, m := range messages {
			a := testenv.Value(d.Decode(ctx, m))(b)[0]
			objects++
			a.Object = fmt.Sprint(objects)
			batch = append(batch, a)
		}
		testenv.Value(store.Add(ctx, batch))(b)
		return (cputime.Used() - start).Seconds()
	}
	var plain, traced float64
	for b.Loop() {
		plain += ingest(decoder)
		traced += ingest(Tracing{Decoder: decoder})
	}
	b.ReportMetric(traced/plain, "x-plain")
}
