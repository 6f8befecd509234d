package system

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/stat"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/offline/simulate"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/producer"
	"github.com/snblend/snblend/schemas"
)

// rubinRate is the alerts a second of a full Rubin night.
const rubinRate = 333

// BenchmarkLatency times lensed supernovae from the sending of their alerts to the
// reading of their first events, while real Rubin packets come at Rubin's rate. Some
// of those are new objects, most of which are fitted; the rest repeat.
func BenchmarkLatency(b *testing.B) {
	for _, fresh := range []int{3, 8} {
		b.Run(fmt.Sprint(fresh, "-new-a-second"), func(b *testing.B) { latency(b, fresh) })
	}
}

func latency(b *testing.B, fresh int) {
	const lensed, gap = 120, 700 * time.Millisecond
	s := newSite(b, testenv.Kafka(b, testenv.KafkaOptions{}))
	next, decoding := realPackets(b, alert.LSST)
	season := simulate.ClearDoubles()
	season.Lensed, season.Unlensed, season.Junk, season.MinDelay = lensed, 0, 0, 28
	testenv.Must(b, s.redis.Client.ConfigSet(b.Context(), "appendfsync", "everysec").Err())
	s.run(keepJunk, "--schemas", decoding.Schemas, "--settle", "1m", "--lease", "30s")
	known := next(21)
	s.send(known...)
	s.awaitIdle()

	var sent sync.Map // times by object
	var waits []float64
	running, stop := context.WithCancel(b.Context())
	defer stop()
	var others errgroup.Group
	others.Go(func() error {
		output := producer.KafkaSettings{Connection: cluster(s.kafka.Addr), Topic: s.output}
		_ = producer.Watch(running, output, producer.WatchOptions{}, func(c schemas.Candidate) error {
			if at, ok := sent.LoadAndDelete(c.Object); ok {
				waits = append(waits, time.Since(at.(time.Time)).Seconds())
			}
			return nil
		})
		return nil
	})
	open := func() *producer.Topic {
		// An idempotent sender spins, and would take a third of a core from the rest.
		connection := cluster(s.kafka.Addr)
		connection.Properties = map[string]string{"enable.idempotence": "false"}
		topic := testenv.Value(producer.OpenTopic(b.Context(), connection, s.input))(b)
		b.Cleanup(func() { topic.Close() })
		return topic
	}
	rubin, ztf, began, background := open(), open(), time.Now(), 0
	others.Go(func() (err error) {
		for tick := time.Tick(50 * time.Millisecond); err == nil && running.Err() == nil; <-tick {
			var records []producer.Record
			for ; background < int(rubinRate*time.Since(began).Seconds()); background++ {
				records = append(records, known[background%len(known)])
				if background*fresh%rubinRate < fresh {
					records[len(records)-1] = next(1)[0]
				}
			}
			err = rubin.Write(b.Context(), records...)
		}
		return err
	})
	tick := time.Tick(gap)
	for _, o := range testenv.Value(simulate.Sky(season))(b) {
		var records []producer.Record
		testenv.Must(b, simulate.Packets([]simulate.Object{o}, 0, func(p simulate.Packet) error {
			records = append(records, producer.Record{Key: []byte(o.Name), Value: p.Data})
			return nil
		}))
		<-tick
		sent.Store(o.Name, time.Now())
		testenv.Must(b, ztf.Write(b.Context(), records...))
	}
	time.Sleep(5 * time.Second)
	stop()
	elapsed := time.Since(began).Seconds()
	testenv.Must(b, others.Wait())
	b.ReportMetric(float64(background)/elapsed, "rubin-alerts/s")

	// A candidate that is not announced by now must not drop out of the figures.
	fitted := 0
	for name, o := range stored(b, s.store) {
		if at, waiting := sent.Load(name); waiting && (o.Outcome.Verdict == "" || o.Outcome.Verdict == string(filter.Candidate)) {
			waits = append(waits, time.Since(at.(time.Time)).Seconds())
		}
		if o.Outcome.Verdict != "" && o.Outcome.Verdict != string(filter.Insufficient) {
			fitted++
		}
	}
	slices.Sort(waits)
	b.ReportMetric(float64(fitted)/elapsed, "fitted/s")
	b.ReportMetric(float64(len(waits)), "candidates")
	b.ReportMetric(stat.Quantile(0.5, stat.Empirical, waits, nil), "s-median")
	b.ReportMetric(stat.Quantile(0.99, stat.Empirical, waits, nil), "s-p99")
}
