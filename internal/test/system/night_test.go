package system

import (
	"context"
	"crypto/rand"
	"flag"
	"fmt"
	"io"
	"math"
	"net/http"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/files/hosts"
	"github.com/snblend/snblend/internal/offline/cputime"
	"github.com/snblend/snblend/internal/offline/simulate/night"
	"github.com/snblend/snblend/internal/test/shareddata"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/producer"
	"github.com/snblend/snblend/schemas"
)

var (
	nightVisits = flag.Int("night.visits", 1, "visits in the short slice of a night; the long one has ten times as many")
	nightSpeed  = flag.Float64("night.speed", 1.5, "rate of the visits, as a multiple of the true one")
	nightField  = flag.String("night.field", "mean", "mix of Rubin's visits: mean, extragalactic or galactic")
	nightWarm   = flag.Bool("night.warm", false, "first give the state each Rubin object's alert of an earlier night")
)

// BenchmarkNight sends slices of a night through Kafka to the program, with its default
// settings and its state in Redis. docs/night.md explains the figures.
func BenchmarkNight(b *testing.B) {
	data, kafka := shareddata.Path(b, "data"), testenv.Kafka(b, testenv.KafkaOptions{})
	mix, known := night.Mixes[*nightField]
	if !known || *nightVisits < 1 || !(*nightSpeed > 0) {
		b.Fatal("night.field must be mean, extragalactic or galactic, and night.visits and night.speed positive")
	}
	const seed = 2
	rubin := func(b *testing.B, withEarlier bool) night.Night {
		n := testenv.Value(night.NewRubin(b.Context(), data, mix, seed))(b)
		n.WithEarlier = withEarlier
		return n
	}
	for _, slice := range []struct {
		name   string
		visits int
	}{{name: "short", visits: *nightVisits}, {name: "long", visits: 10 * *nightVisits}} {
		b.Run("rubin/"+slice.name, func(b *testing.B) {
			r := startNight(b, kafka, filepath.Join(data, night.RubinSchemas))
			if *nightWarm {
				r.warm(rubin(b, true), slice.visits)
			}
			r.play(rubin(b, false), slice.visits)
		})
	}
	b.Run("ztf", func(b *testing.B) {
		startNight(b, kafka, "").play(testenv.Value(night.NewZTF(b.Context(), data, seed))(b), 4**nightVisits)
	})
}

// nightRun is one instance of the program with a topic and a Redis of its own.
type nightRun struct {
	*site
	b       *testing.B
	schemas string
	process *testenv.Process
	metrics string // the address
	sender  *burstSender
}

func startNight(b *testing.B, kafka *testenv.KafkaServer, schemas string) *nightRun {
	name := strings.ToLower(rand.Text())
	s := &site{t: b, kafka: kafka, input: "in-" + name, output: "out-" + name, redis: testenv.Redis(b, testenv.RedisOptions{})}
	s.store = openStore(b, s.redis.URL())
	// The retention keeps a long slice from filling the disk.
	kafka.CreateTopic(s.input, nightPartitions, "retention.ms=600000", "segment.bytes=67108864", "max.message.bytes=2097152")
	kafka.CreateTopic(s.output, 1)
	b.Cleanup(func() { kafka.DeleteTopic(s.input) })
	r := &nightRun{site: s, b: b, schemas: schemas, metrics: testenv.FreeAddr(b), sender: newBurstSender(b, kafka.Addr, s.input)}
	r.process = start(b, "run", "--input.brokers", kafka.Addr, "--input.topics", s.input, "--input.group", s.input, "--schemas", schemas,
		"--output.brokers", kafka.Addr, "--output.topic", s.output, "--state", s.redis.URL(), "--dead-letters.dir", b.TempDir(), "--metrics", r.metrics)
	awaitOutput(b, r.process, "subscribed")
	// It has its partitions once it has read something.
	r.sender.send(night.Batches([]night.Message{{Head: []byte("no alert")}}))
	r.drain()
	return r
}

// warm stores and fits what the objects of the slice sent on earlier nights.
func (r *nightRun) warm(n night.Night, visits int) {
	for range visits {
		r.sender.burst(night.Batches(testenv.Value(n.Next())(r.b).Earlier))
		r.drain()
	}
}

// scraped holds the program's metrics, each by its name and labels, and summed under its name alone.
type scraped map[string]float64

func (r *nightRun) scrape() scraped {
	values := scraped{}
	reply, err := http.Get("http://" + r.metrics + "/metrics")
	if err != nil {
		return values
	}
	defer reply.Body.Close()
	page, _ := io.ReadAll(reply.Body) // without the counters, all that was sent counts as unread
	for line := range strings.Lines(string(page)) {
		series, text, _ := strings.Cut(strings.TrimPrefix(strings.TrimSpace(line), "snblend_"), " ")
		value, _ := strconv.ParseFloat(text, 64)
		values[series] = value
		name, _, labelled := strings.Cut(series, "{")
		if labelled {
			values[name] += value
		}
	}
	return values
}

// backlog is what waits at a time: alerts that are unread, and objects to be looked at.
type backlog struct {
	at              time.Time
	alerts, objects float64
}

func (r *nightRun) backlog() backlog {
	at, sent, m := time.Now(), r.sender.alerts.Load(), r.scrape()
	return backlog{
		at: at, alerts: max(0, float64(sent)-m["alerts_read_total"]-m["dead_letters_total"]),
		objects: m[`queue_depth{stage="changed"}`] + m[`queue_depth{stage="due"}`] + m["outbox_depth"],
	}
}

// longest returns the most alerts and the most objects among some readings.
func longest(readings []backlog) (most backlog) {
	for _, b := range readings {
		most.alerts, most.objects = max(most.alerts, b.alerts), max(most.objects, b.objects)
	}
	return most
}

// watchBacklog reads the backlog about once a second, until stop is called.
func (r *nightRun) watchBacklog() (stop func() []backlog) {
	watching, cancel := context.WithCancel(r.b.Context())
	result := make(chan []backlog, 1)
	go func() {
		var readings []backlog
		for tick := time.Tick(time.Second); watching.Err() == nil; <-tick {
			readings = append(readings, r.backlog())
		}
		result <- readings
	}()
	return func() []backlog {
		cancel()
		return <-result
	}
}

func (r *nightRun) drain() {
	// One reading can miss an object that moves between queues.
	for range 2 {
		testenv.Eventually(r.b, "the backlog to go", func() bool {
			time.Sleep(time.Second / 4)
			left := r.backlog()
			return left.alerts+left.objects == 0
		})
	}
}

// cpuTimes returns what each party has used so far. The sender is this process.
func (r *nightRun) cpuTimes() map[string]time.Duration {
	return map[string]time.Duration{"snblend": r.process.CPUTime(), "redis": r.redis.CPUTime(), "kafka": r.kafka.CPUTime(), "sender": cputime.Used()}
}

// play sends the visits on time, and reports the figures.
func (r *nightRun) play(n night.Night, visits int) {
	b, gap := r.b, time.Duration(float64(night.VisitGap) / *nightSpeed)
	var lenses []night.Message
	prepare := func() []night.Batch {
		v := testenv.Value(n.Next())(b)
		lenses = append(lenses, slices.DeleteFunc(slices.Clone(v.Alerts), func(m night.Message) bool { return m.Lens == "" })...)
		return night.Batches(v.Alerts)
	}
	batches := prepare()
	stopTiming := r.timeLenses()
	cpuBefore, countsBefore, alertsBefore, bytesBefore := r.cpuTimes(), r.scrape(), r.sender.alerts.Load(), r.sender.bytes

	began, longestBurst, stopWatching := time.Now(), 0.0, r.watchBacklog()
	for i := range visits {
		next := began.Add(time.Duration(i+1) * gap)
		longestBurst = max(longestBurst, seconds(func() { r.sender.burst(batches) }))
		if i+1 < visits {
			// The next visit is made as late as is safe, when the program is likeliest to be idle.
			time.Sleep(time.Until(next.Add(-gap / 5)))
			batches = prepare()
		}
		time.Sleep(time.Until(next))
	}
	elapsed, readings := time.Since(began), stopWatching()
	r.drain()
	// The last reading before each burst shows what a visit carries over to the next.
	var atVisitsEnd []backlog
	for i, reading := range readings {
		if i+1 == len(readings) || readings[i+1].at.Sub(began)/gap > reading.at.Sub(began)/gap {
			atVisitsEnd = append(atVisitsEnd, reading)
		}
	}
	peak, carried := longest(readings), longest(atVisitsEnd)

	alerts := float64(r.sender.alerts.Load() - alertsBefore)
	for party, used := range r.cpuTimes() {
		b.ReportMetric(float64((used-cpuBefore[party]).Microseconds())/alerts, party+"-us/alert")
	}
	counts := r.scrape()
	testenv.Equal(b, "messages that did not decode", counts["dead_letters_total"], countsBefore["dead_letters_total"])
	for unit, counter := range map[string]string{"stored": "alerts_stored_total", "looks": "looks_total", "shed": "fits_shed_total"} {
		b.ReportMetric(counts[counter]-countsBefore[counter], unit)
	}
	for unit, value := range map[string]float64{
		"ns/op": 0, "alerts": alerts, "alerts/s": alerts / elapsed.Seconds(), "kB/alert": float64(r.sender.bytes-bytesBefore) / alerts / 1000,
		"burst-s": longestBurst, "peak-lag": peak.alerts, "peak-queue": peak.objects, "carried-lag": carried.alerts, "carried-queue": carried.objects,
		"snblend-MB": float64(peakMemory(b, r.process)),
		"redis-MB":   float64(number(b, strings.ReplaceAll(r.redis.Client.Info(b.Context(), "memory").Val(), ":", " "), "used_memory")) / 1e6,
	} {
		b.ReportMetric(value, unit)
	}
	terminate(b, r.process)
	r.reportLatency(stopTiming(), lenses)
	r.reportDiscarding()
}

// timeLenses notes the seconds from each lens's alert to its first event, until stop is called.
func (r *nightRun) timeLenses() (stop func() map[string]float64) {
	waits, done := map[string]float64{}, make(chan struct{})
	watching, cancel := context.WithCancel(r.b.Context())
	go func() {
		defer close(done)
		output := producer.KafkaSettings{Connection: cluster(r.kafka.Addr), Topic: r.output}
		_ = producer.Watch(watching, output, producer.WatchOptions{}, func(c schemas.Candidate) error {
			sent, isFirst := r.sender.lensesSent.LoadAndDelete(c.Object)
			if isFirst {
				waits[c.Object] = time.Since(sent.(time.Time)).Seconds()
			}
			return nil
		})
	}()
	return func() map[string]float64 {
		cancel()
		<-done
		return waits
	}
}

// reportLatency gives the full fit to each lens that triage keeps and that has no event. One that
// this finds was missed, by a shortcut or shedding, and counts with an endless wait.
func (r *nightRun) reportLatency(waitsByLens map[string]float64, lenses []night.Message) {
	settings := consumer.DefaultDecoderSettings()
	settings.Schemas = r.schemas
	decoder := testenv.Value(consumer.NewDecoder(settings))(r.b)
	var waits []float64
	for _, m := range lenses {
		wait, announced := waitsByLens[m.Lens]
		if announced {
			waits = append(waits, wait)
			continue
		}
		a := testenv.Value(decoder.Decode(r.b.Context(), consumer.Message{Value: m.Bytes()}))(r.b)[0]
		profile := filter.ProfileFor(a.Survey)
		if profile.Triage.Reason(a) != "" {
			continue
		}
		result, _, err := profile.Assess(r.b.Context(), filter.Subject{Object: a.Object, Curve: a.Points, Host: hosts.FromAlert(a.Galaxy)})
		testenv.Must(r.b, err)
		if result.Verdict == filter.Candidate {
			waits = append(waits, math.Inf(1))
		}
	}
	if len(waitsByLens) == 0 {
		r.b.Fatal("no lens was announced")
	}
	slices.Sort(waits)
	r.b.ReportMetric(float64(len(waitsByLens)), "lenses-announced")
	r.b.ReportMetric(float64(len(waits)-len(waitsByLens)), "lenses-missed")
	for _, percentile := range []float64{50, 99} {
		r.b.ReportMetric(stat.Quantile(percentile/100, stat.Empirical, waits, nil), fmt.Sprintf("latency-p%g-s", percentile))
	}
}

// reportDiscarding reads the topic again with the same client, and does nothing with the messages.
func (r *nightRun) reportDiscarding() {
	const enough = 20_000
	topic := consumer.KafkaSettings{Connection: cluster(r.kafka.Addr), Topics: []string{r.input}, Group: rand.Text()}
	source := testenv.Value(consumer.OpenKafka(r.b.Context(), topic, nil))(r.b)
	defer source.Close()
	read, before := 0, cputime.Used()
	for read < min(enough, int(r.sender.alerts.Load())) {
		read += len(testenv.Value(source.Poll(r.b.Context(), 128))(r.b))
	}
	r.b.ReportMetric(float64((cputime.Used()-before).Microseconds())/float64(read), "discarder-us/alert")
}
