package system

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"context"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/offline/simulate"
	"github.com/snblend/snblend/internal/stream/pipeline"
	"github.com/snblend/snblend/internal/test/shareddata"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/producer"
)

// realPackets copies real packets without end, each time as another object, so
// that every one has to be stored.
func realPackets(b *testing.B, survey alert.Survey) (next func(n int) []producer.Record, decoding consumer.DecoderSettings) {
	decoding = consumer.DefaultDecoderSettings()
	decoding.Schemas = shareddata.Path(b, "data/alerts/lsst-schemas/by-id")
	decoder := testenv.Value(consumer.NewDecoder(decoding))(b)
	paths := testenv.Value(filepath.Glob(filepath.Join(shareddata.Path(b, "data/alerts/lsst-wire-rebuilt"), "id1000_*")))(b)
	if survey == alert.ZTF {
		paths = []string{shareddata.Path(b, "data/alerts/ztf-3.2-night")}
	}
	files := testenv.Value(consumer.OpenFiles(paths, decoder))(b)
	defer files.Close()
	var samples [][]byte
	var names []string
	for batch, err := files.Poll(b.Context(), 100); err == nil; batch, err = files.Poll(b.Context(), 100) {
		for _, m := range batch {
			if alerts, err := decoder.Decode(b.Context(), m); err == nil && alerts[0].Object != "" {
				samples, names = append(samples, m.Value), append(names, alerts[0].Object)
			}
		}
	}
	made := 0
	return func(n int) (records []producer.Record) {
		for range n {
			i := made % len(samples)
			made++
			from, to := []byte(names[i]), fmt.Appendf(nil, "ZTF%09d", made)
			if id, err := strconv.ParseInt(names[i], 10, 64); err == nil {
				from, to = binary.AppendVarint(nil, id), binary.AppendVarint(nil, 17e16+int64(made))
			}
			records = append(records, producer.Record{Value: bytes.ReplaceAll(samples[i], from, to)})
		}
		return records
	}, decoding
}

func (s *site) sendCopies(next func(int) []producer.Record, n int) {
	for ; n > 0; n -= 500 {
		s.send(next(min(n, 500))...)
	}
}

// timed ends a source after n messages, and times them from the first.
type timed struct {
	consumer.Source
	left  int
	began time.Time
}

func (s *timed) Poll(ctx context.Context, limit int) ([]consumer.Message, error) {
	if s.left <= 0 {
		return nil, io.EOF
	}
	batch, err := s.Source.Poll(ctx, limit)
	s.left -= len(batch)
	if s.began.IsZero() && len(batch) > 0 {
		s.began = time.Now()
	}
	return batch, err
}

// BenchmarkIngest compares Kafka to Redis with a consumer that discards the same topic.
func BenchmarkIngest(b *testing.B) {
	for _, survey := range []alert.Survey{alert.ZTF, alert.LSST} {
		b.Run(string(survey), func(b *testing.B) {
			const alerts = 8000
			s := newSite(b, testenv.Kafka(b, testenv.KafkaOptions{}))
			testenv.Must(b, s.redis.Client.ConfigSet(b.Context(), "appendfsync", "everysec").Err())
			next, decoding := realPackets(b, survey)
			s.sendCopies(next, alerts)
			read := func(use func(consumer.Source)) float64 {
				topic := consumer.KafkaSettings{Connection: cluster(s.kafka.Addr), Topics: []string{s.input}, Group: rand.Text()}
				source := &timed{Source: testenv.Value(consumer.OpenKafka(b.Context(), topic, nil))(b), left: alerts}
				defer source.Close()
				use(source)
				return time.Since(source.began).Seconds()
			}
			discard := func(source consumer.Source) {
				for err := error(nil); err == nil; {
					_, err = source.Poll(b.Context(), 128)
				}
			}
			read(discard) // warms the broker up
			var bare, full float64
			for b.Loop() {
				testenv.Must(b, s.redis.Client.FlushAll(b.Context()).Err())
				bare += read(discard)
				full += read(func(source consumer.Source) {
					p := pipeline.New(pipeline.DefaultSettings(), pipeline.Parts{
						Store: s.store, Decoder: testenv.Value(consumer.NewDecoder(decoding))(b), Log: slog.Default(),
						Rules: func(alert.Survey) pipeline.Rules { return pipeline.Rules{Triage: filter.Triage{Off: true}} },
					})
					testenv.Must(b, p.Run(b.Context(), source, false))
				})
				testenv.Equal(b, "objects", s.stats().Objects, alerts)
			}
			b.ReportMetric(bare/full, "x-bare")
			b.ReportMetric(alerts*float64(b.N)/full, "alerts/s")
			b.ReportMetric(alerts*float64(b.N)/bare, "bare-alerts/s")
		})
	}
}

// BenchmarkMemory reads a backlog of Rubin packets, and then one ten times as long.
func BenchmarkMemory(b *testing.B) {
	const alerts = 1500
	s := newSite(b, testenv.Kafka(b, testenv.KafkaOptions{}))
	next, decoding := realPackets(b, alert.LSST)
	for i, n := range []int{alerts, 10 * alerts} {
		s.sendCopies(next, n)
		p := s.run(keepJunk, "--schemas", decoding.Schemas)
		s.awaitCommits()
		b.ReportMetric(float64(peakMemory(b, p)), []string{"MB", "MB-at-10x"}[i])
		terminate(b, p)
	}
}

func seconds(do func()) float64 {
	began := time.Now()
	do()
	return time.Since(began).Seconds()
}

// BenchmarkWorkers compares two fit workers with one.
func BenchmarkWorkers(b *testing.B) {
	_, archive := simulated(b, func(s *simulate.Settings) { s.Lensed, s.Unlensed = 20, 80 })
	var one, two float64
	for b.Loop() {
		one += seconds(func() { snblend(b, "replay", archive, "--final-only", "--workers", "1") })
		two += seconds(func() { snblend(b, "replay", archive, "--final-only", "--workers", "2") })
	}
	b.ReportMetric(one/two, "x-one-worker")
	b.ReportMetric(100*float64(b.N)/two, "fits/s")
}

// BenchmarkArchive compares the replay of a night of real ZTF packets, fits included, with gzip -dc.
func BenchmarkArchive(b *testing.B) {
	const alerts = 8000
	next, _ := realPackets(b, alert.ZTF)
	file := testenv.Value(os.Create(filepath.Join(b.TempDir(), "night.tar.gz")))(b)
	zipped := gzip.NewWriter(file)
	archive := tar.NewWriter(zipped)
	for i := range alerts {
		data := next(1)[0].Value
		testenv.Must(b, archive.WriteHeader(&tar.Header{Name: fmt.Sprint(i, ".avro"), Size: int64(len(data))}))
		testenv.Value(archive.Write(data))(b)
	}
	testenv.Must(b, errors.Join(archive.Close(), zipped.Close(), file.Close()))
	var unzip, replay float64
	for b.Loop() {
		unzip += seconds(func() { testenv.Must(b, exec.Command("gzip", "-dc", file.Name()).Run()) })
		replay += seconds(func() {
			testenv.Equal(b, "alerts", number(b, snblend(b, "replay", file.Name()).stderr, "alerts read"), alerts)
		})
	}
	b.ReportMetric(unzip/replay, "x-gzip")
	b.ReportMetric(alerts*float64(b.N)/replay, "alerts/s")
}
