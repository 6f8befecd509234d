//go:build cgo && !nokafka

package consumer

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/snblend/snblend/internal/stream/embedded"
	"github.com/snblend/snblend/internal/test/testenv"
)

// cluster is a broker on loopback, and a client of another library to feed it.
type cluster struct {
	t      *testing.T
	addr   string
	client *kgo.Client
}

func connect(t *testing.T, addr string) cluster {
	client := must(kgo.NewClient(kgo.SeedBrokers(addr), kgo.RecordPartitioner(kgo.ManualPartitioner()), kgo.MetadataMinAge(50*time.Millisecond)))
	t.Cleanup(client.Close)
	return cluster{t: t, addr: addr, client: client}
}

func fakeCluster(t *testing.T, topics ...string) cluster {
	t.Parallel()
	broker := must(embedded.StartKafka(2, topics...))
	t.Cleanup(broker.Close)
	return connect(t, broker.Addr)
}

func realKafka(t *testing.T, options testenv.KafkaOptions) *testenv.KafkaServer {
	if testing.Short() {
		t.Skip("starts Apache Kafka")
	}
	return testenv.Kafka(t, options)
}

func (c cluster) create(topic string) {
	request := kmsg.NewPtrCreateTopicsRequest()
	request.Topics = []kmsg.CreateTopicsRequestTopic{{Topic: topic, NumPartitions: 2, ReplicationFactor: 1}}
	must(request.RequestWith(c.t.Context(), c.client))
}

func (c cluster) send(topic string, partition int32, at time.Time, values ...string) {
	for _, value := range values {
		must(0, c.client.ProduceSync(c.t.Context(), &kgo.Record{Topic: topic, Partition: partition, Timestamp: at, Value: []byte(value)}).FirstErr())
	}
}

func (c cluster) settings(topics ...string) KafkaSettings {
	s := DefaultKafkaSettings()
	s.Brokers, s.Topics = []string{c.addr}, topics
	s.Properties = map[string]string{"topic.metadata.refresh.interval.ms": "200", "heartbeat.interval.ms": "100", "fetch.wait.max.ms": "50"}
	return s
}

func (c cluster) open(s KafkaSettings) Source {
	source := must(OpenKafka(c.t.Context(), s, nil))
	c.t.Cleanup(func() { source.Close() })
	return source
}

// take polls until n messages have come, riding out outages.
func take(t *testing.T, source Source, n int) (got []Message) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 90*time.Second)
	defer cancel()
	for len(got) < n {
		batch, err := source.Poll(ctx, n-len(got))
		if err != nil && !errors.Is(err, ErrUnavailable) {
			t.Fatalf("after %q: %v", values(got), err)
		}
		got = append(got, batch...)
	}
	return got
}

func values(messages []Message) string {
	var all []string
	for _, m := range messages {
		all = append(all, string(m.Value))
	}
	return strings.Join(all, " ")
}

func expect(t *testing.T, got []Message, want string) {
	t.Helper()
	if values(got) != want {
		t.Fatalf("got %q, want %q", values(got), want)
	}
}

func checkOnlyCommitsCount(t *testing.T, c cluster) {
	c.send("alerts", 1, time.Now(), "a", "b", "c")
	first := c.open(c.settings("alerts"))
	got := take(t, first, 3)
	if got[2].Origin != "alerts[1]@2" {
		t.Errorf("origin %q", got[2].Origin)
	}
	must(0, errors.Join(first.Commit(got[:1]), first.Close()))
	// A replay in between must leave the group's place alone.
	replay := must(OpenKafkaSpan(t.Context(), c.settings("alerts"), Span{}, nil))
	got = take(t, replay, 3)
	must(0, replay.Commit(got))
	expect(t, append(got, drain(t, replay)...), "a b c")
	expect(t, take(t, c.open(c.settings("alerts")), 2), "b c")
}

func TestOnlyCommittedMessagesAreNotReadAgain(t *testing.T) {
	checkOnlyCommitsCount(t, fakeCluster(t, "alerts"))
}

func checkRollover(t *testing.T, c cluster, create func(string)) {
	var days atomic.Int64
	now := func() time.Time { return time.Date(2026, 3, 1+int(days.Load()), 23, 59, 59, 0, time.UTC) }
	create("ztf_20260101_programid1")
	create("ztf_20260301_programid1")
	c.send("ztf_20260101_programid1", 0, time.Now(), "long past")
	c.send("ztf_20260301_programid1", 0, time.Now(), "tonight")
	// The two nights before were never created.
	source := must(openKafka(t.Context(), c.settings("ztf_{date}_programid1"), nil, now))
	defer source.Close()
	got := take(t, source, 1)
	expect(t, got, "tonight")
	must(0, source.Commit(got))

	days.Add(1)
	c.send("ztf_20260301_programid1", 0, time.Now(), "late")
	got = take(t, source, 1)
	expect(t, got, "late")
	must(0, source.Commit(got))
	create("ztf_20260302_programid1") // after the consumer has asked for it
	c.send("ztf_20260302_programid1", 1, time.Now(), "next night")
	// A rebalance may repeat a message, and loses none.
	for got = take(t, source, 1); values(got) == "late"; got = take(t, source, 1) {
	}
	expect(t, got, "next night")
}

func TestNightlyTopicsRollOver(t *testing.T) {
	c := fakeCluster(t, "other")
	checkRollover(t, c, c.create)
}

func checkPause(t *testing.T, c cluster, topic string) {
	s := c.settings(topic)
	s.Group, s.Properties["max.poll.interval.ms"], s.Properties["session.timeout.ms"] = "paused", "6000", "6000"
	source := c.open(s)
	quiet := func() {
		for range 10 {
			expect(t, must(source.Poll(t.Context(), 5)), "")
		}
	}
	must(0, source.Pause()) // before any partition is assigned
	c.send(topic, 0, time.Now(), "a", "b", "c")
	quiet()
	must(0, source.Resume())
	expect(t, take(t, source, 1), "a")
	must(0, source.Pause())
	quiet()
	must(0, source.Resume())
	expect(t, take(t, source, 2), "b c")
}

func TestPauseHoldsMessagesBackAndLosesNone(t *testing.T) {
	checkPause(t, fakeCluster(t, "alerts"), "alerts")
}

func TestAPartitionLostWhilePausedIsReadWhenItReturns(t *testing.T) {
	c := fakeCluster(t, "alerts")
	c.send("alerts", 0, time.Now(), "a")
	c.send("alerts", 1, time.Now(), "a")
	first := c.open(c.settings("alerts"))
	stale := take(t, first, 2)
	must(0, first.Pause())
	second := c.open(c.settings("alerts"))
	testenv.Eventually(t, "the second member has a partition", func() bool {
		expect(t, must(first.Poll(t.Context(), 5)), "")
		return len(must(second.Poll(t.Context(), 5))) > 0
	})
	if err := first.Commit(stale); err != nil {
		t.Errorf("a commit after a rebalance: %v", err)
	}
	must(0, errors.Join(first.Resume(), second.Close()))
	c.send("alerts", 0, time.Now(), "new")
	c.send("alerts", 1, time.Now(), "new")
	for seen := map[int32]bool{}; len(seen) < 2; {
		if m := take(t, first, 1)[0]; string(m.Value) == "new" {
			seen[m.partition] = true
		}
	}
}

func checkSpan(t *testing.T, c cluster, topic string) {
	start := time.Now().UTC().Truncate(day).Add(-4*day + 5*time.Hour)
	for partition := range int32(2) {
		for night := range 4 {
			c.send(topic, partition, start.Add(time.Duration(night)*day), slices.Repeat([]string{fmt.Sprint(night)}, 2)...)
		}
	}
	for want, span := range map[string]Span{
		"0 0 0 0 1 1 1 1 2 2 2 2 3 3 3 3": {},
		"1 1 1 1 2 2 2 2":                 {Since: start.Add(day), Until: start.Add(3 * day)},
		"3 3 3 3":                         {Since: start.Add(2*day + time.Millisecond)},
		"":                                {Since: start.Add(10 * day)},
	} {
		expect(t, drain(t, must(OpenKafkaSpan(t.Context(), c.settings(topic), span, nil))), want)
	}
	if _, err := OpenKafkaSpan(t.Context(), c.settings("typo"), Span{}, nil); err == nil || !strings.Contains(err.Error(), "has no topic typo") {
		t.Errorf("a missing topic gave %v", err)
	}
}

func TestASpanIsReadNightByNight(t *testing.T) { checkSpan(t, fakeCluster(t, "alerts"), "alerts") }

func TestASpanPicksItsNightlyTopics(t *testing.T) {
	s := KafkaSettings{Topics: []string{"ztf_{date}_programid1", "^fink_.*_ztf"}}
	span := Span{Since: must(ParseTime("2026-03-05T13:00")), Until: must(ParseTime("2026-03-07"))}
	for topic, want := range map[string]bool{
		"ztf_20260304_programid1": false, "ztf_20260305_programid1": true, "ztf_20260306_programid1": true, "ztf_20260307_programid1": false,
		"ztf_20260305_programid1_zuds": false, "fink_sn_ztf": true,
	} {
		if s.inSpan(topic, span) != want {
			t.Errorf("%s: want %v", topic, want)
		}
	}
}

func TestRealKafkaOutageAndNights(t *testing.T) {
	k := realKafka(t, testenv.KafkaOptions{Proxied: true})
	k.CreateTopic("alerts", 2)
	c := connect(t, k.Addr)
	c.send("alerts", 0, time.Now(), "a")
	source := c.open(c.settings("alerts"))
	must(0, source.Commit(take(t, source, 1)))
	k.Proxy.Cut()
	testenv.Eventually(t, "the outage is reported", func() bool {
		_, err := source.Poll(t.Context(), 1)
		return errors.Is(err, ErrUnavailable)
	})
	k.Proxy.Restore()
	c.send("alerts", 0, time.Now(), "b")
	expect(t, take(t, source, 1), "b")
	must(0, source.Close())

	// What the embedded broker only imitates is checked on this real one too.
	t.Run("rollover", func(t *testing.T) { checkRollover(t, c, func(topic string) { k.CreateTopic(topic, 2) }) })
	k.CreateTopic("span", 2)
	t.Run("span", func(t *testing.T) { checkSpan(t, c, "span") })
	k.CreateTopic("pause", 2)
	t.Run("pause", func(t *testing.T) { checkPause(t, c, "pause") })
	k.CreateTopic("expiry", 2)
	t.Run("expiry", func(t *testing.T) { checkExpiry(t, c, "expiry") })
	k.CreateTopic("rewind", 2)
	t.Run("rewind", func(t *testing.T) { checkRewind(t, c, "rewind") })
	t.Run("recreation", func(t *testing.T) { checkRecreation(t, k, "recreation") })
}

func TestKafkaSettingsAreCheckedBeforeConnecting(t *testing.T) {
	for want, change := range map[string]func(*KafkaSettings){
		"no topic is named":      func(s *KafkaSettings) { s.Topics = nil },
		"may hold only letters":  func(s *KafkaSettings) { s.Topics = []string{"ztf_*"} },
		"missing closing":        func(s *KafkaSettings) { s.Topics = []string{"^ztf_("} },
		"past_nights":            func(s *KafkaSettings) { s.PastNights = -1 },
		"only once its alert is": func(s *KafkaSettings) { s.Properties = map[string]string{"enable.auto.offset.store": "true"} },
	} {
		s := KafkaSettings{Connection: Connection{Brokers: []string{"127.0.0.1:1"}}, Topics: []string{"alerts"}}
		change(&s)
		if err := s.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
