//go:build cgo && !nokafka

package consumer

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/confluentinc/confluent-kafka-go/v2/kafka"
)

// liveSource reads as a member of a consumer group.
type liveSource struct {
	*kafkaClient
	now    func() time.Time
	date   string // for which topics were worked out
	topics []string

	admin *kafka.AdminClient // on the consumer's connections
	// sighted passes the topics' latest ids from [liveSource.watchTopics] to Poll.
	sighted      atomic.Pointer[topicIDs]
	stopWatching context.CancelFunc
	watching     sync.WaitGroup
	// onRebalance is [liveSource.rebalance] until the present client is closed.
	onRebalance kafka.RebalanceCb
	// successors are the topics that were made again, and that the client has yet to be replaced for.
	successors, reported topicIDs
	// replacing keeps Lag away from a client that is being replaced.
	replacing sync.RWMutex
}

// OpenKafka joins the group and reads without end, from where the group left
// off or else from the oldest message. It fails if the cluster cannot be reached
// now, and rides out any later outage. A topic that does not exist yet is read
// once it does, and nightly topics roll over at midnight UTC. Alerts that expired
// unread, and topics that were made again, are logged and counted; see [Auditor].
//
// A caller that stops polling for five minutes hands its partitions to the rest
// of the group, and rejoins with its next Poll.
func OpenKafka(ctx context.Context, s KafkaSettings, log *slog.Logger) (Source, error) {
	return openKafka(ctx, s, log, time.Now)
}

func openKafka(ctx context.Context, s KafkaSettings, log *slog.Logger, now func() time.Time) (Source, error) {
	// librdkafka commits in the background, but only what Commit has stored.
	client, err := newKafkaClient(ctx, s, "", kafka.ConfigMap{"enable.auto.commit": true, "auto.commit.interval.ms": 1000}, log)
	if err != nil {
		return nil, err
	}
	source := &liveSource{kafkaClient: client, now: now, stopWatching: func() {}, successors: topicIDs{}, reported: topicIDs{}}
	if err := source.auditNights(); err != nil {
		source.warn("earlier nights could not be checked for unread alerts", err)
	}
	if err := source.connect(); err != nil {
		return nil, errors.Join(err, source.Close())
	}
	return source, nil
}

// connect puts a new client to work.
func (s *liveSource) connect() (err error) {
	s.admin, err = kafka.NewAdminClientFromConsumer(s.consumer)
	if err != nil {
		return s.settings.Explain(err)
	}
	watch, stop := context.WithCancel(context.Background())
	s.stopWatching = stop
	s.watching.Go(func() { s.watchTopics(watch) })
	s.onRebalance = func(c *kafka.Consumer, event kafka.Event) error {
		// A client that is slow to close runs beside its successor, and must leave the source alone.
		if watch.Err() != nil {
			return nil //nolint:nilerr // the client library then does the usual
		}
		return s.rebalance(c, event)
	}
	s.date, s.topics = "", nil
	return s.subscribe()
}

func (s *liveSource) Close() error {
	s.stopWatching()
	s.watching.Wait()
	return s.kafkaClient.Close()
}

func (s *liveSource) subscribe() error {
	now := s.now()
	date := now.UTC().Format(dateLayout)
	if date == s.date {
		return nil
	}
	topics := s.settings.topicsAt(now)
	if !slices.Equal(topics, s.topics) {
		if err := s.consumer.SubscribeTopics(topics, s.onRebalance); err != nil {
			return s.settings.Explain(err)
		}
		s.topics = topics
		s.log.Info("subscribed", "cluster", s.settings.Connection, "topics", topics)
	}
	s.date = date
	return nil
}

// rebalance runs inside Poll. The client library sees to revocations.
func (s *liveSource) rebalance(c *kafka.Consumer, event kafka.Event) error {
	assigned, ok := event.(kafka.AssignedPartitions)
	if !ok {
		return nil
	}
	assign := c.Assign
	if c.GetRebalanceProtocol() == "COOPERATIVE" {
		assign = c.IncrementalAssign
	}
	for _, p := range assigned.Partitions {
		delete(s.expected, partitionOf(p))
	}
	moved, err := s.takeOver(assigned.Partitions)
	if err != nil {
		s.warn("the group's offsets could not be checked for expired alerts and replaced topics", err)
	}
	for _, start := range moved {
		at := slices.IndexFunc(assigned.Partitions, func(p kafka.TopicPartition) bool { return partitionOf(p) == partitionOf(start) })
		assigned.Partitions[at].Offset = start.Offset
	}
	err = assign(assigned.Partitions)
	if err == nil && len(moved) > 0 {
		// Should this fail, the next member to take over only reports the same again.
		_, _ = c.CommitOffsets(moved)
	}
	if err == nil {
		err = s.applyPause(assigned.Partitions)
	}
	if err != nil {
		s.warn("partitions could not be taken over", err)
	}
	return err
}

func (s *liveSource) Poll(ctx context.Context, limit int) ([]Message, error) {
	if err := s.subscribe(); err != nil {
		return nil, err
	}
	if err := s.followRecreated(); err != nil {
		return nil, err
	}
	return s.poll(ctx, limit, func(kafka.Event) bool { return true })
}

// Commit does not wait for the cluster. A partition that has gone to another
// member is passed over: that member reads its messages again.
func (s *liveSource) Commit(batch []Message) error {
	last := map[partitionID]*Message{}
	for i, m := range batch {
		// An offset of a topic's predecessor means nothing in the new one.
		if m.topic != "" && (m.topicID == "" || m.topicID == s.topicIDs[m.topic]) {
			last[partitionID{topic: m.topic, id: m.partition}] = &batch[i]
		}
	}
	for _, m := range last {
		next := kafka.TopicPartition{Topic: &m.topic, Partition: m.partition, Offset: kafka.Offset(m.offset + 1), LeaderEpoch: m.epoch, Metadata: markOf(m.topicID)}
		_, err := s.consumer.StoreOffsets([]kafka.TopicPartition{next})
		if err != nil && !isCode(err, kafka.ErrState) && !isCode(err, kafka.ErrUnknownPartition) {
			return s.settings.Explain(err)
		}
	}
	return nil
}

func isCode(err error, code kafka.ErrorCode) bool {
	var e kafka.Error
	return errors.As(err, &e) && e.Code() == code
}
