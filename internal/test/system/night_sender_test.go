package system

import (
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
	"github.com/twmb/franz-go/pkg/kversion"

	"github.com/snblend/snblend/internal/offline/simulate/night"
	"github.com/snblend/snblend/internal/test/testenv"
)

const (
	// nightPartitions is the number that Rubin's topic has.
	nightPartitions = 45
	// burstRate is the alerts a second within a visit's burst: 10,000 in 5 s.
	burstRate = 2000
)

// burstSender writes ready-made batches to a topic, a partition after the other.
type burstSender struct {
	t      testing.TB
	client *kgo.Client
	topic  string

	batches, bytes int
	alerts         atomic.Int64
	buffer         []byte
	// lensesSent holds the time at which each lens's batch was handed to Kafka, by object.
	lensesSent sync.Map
}

func newBurstSender(t testing.TB, addr, topic string) *burstSender {
	versions := kversion.Stable()
	const lastWithTopicNames = 12
	versions.SetMaxKeyVersion(kmsg.Produce.Int16(), lastWithTopicNames)
	client := testenv.Value(kgo.NewClient(kgo.SeedBrokers(addr), kgo.MaxVersions(versions)))(t)
	t.Cleanup(client.Close)
	return &burstSender{t: t, client: client, topic: topic}
}

// burst sends at burstRate, or as fast as Kafka takes the batches if that is slower.
func (s *burstSender) burst(batches []night.Batch) {
	const batchesInARequest = 4
	began, before := time.Now(), s.alerts.Load()
	for some := range slices.Chunk(batches, batchesInARequest) {
		time.Sleep(time.Until(began.Add(time.Duration(s.alerts.Load()-before) * time.Second / burstRate)))
		s.send(some)
	}
}

func (s *burstSender) send(batches []night.Batch) {
	now, topic := time.Now(), kmsg.ProduceRequestTopic{Topic: s.topic}
	s.buffer = s.buffer[:0]
	for _, b := range batches {
		start := len(s.buffer)
		s.buffer = b.AppendTo(s.buffer, now.UnixMilli())
		topic.Partitions = append(topic.Partitions, kmsg.ProduceRequestTopicPartition{Partition: int32(s.batches % nightPartitions), Records: s.buffer[start:]})
		s.batches++
		s.alerts.Add(int64(b.Messages))
		s.bytes += b.Size
		for _, name := range b.Lenses {
			s.lensesSent.Store(name, now)
		}
	}
	request := kmsg.NewPtrProduceRequest()
	request.Topics = append(request.Topics, topic)
	reply := testenv.Value(request.RequestWith(s.t.Context(), s.client.SeedBrokers()[0]))(s.t)
	for _, partition := range reply.Topics[0].Partitions {
		testenv.Must(s.t, kerr.ErrorForCode(partition.ErrorCode))
	}
}
