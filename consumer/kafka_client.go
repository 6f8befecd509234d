//go:build cgo && !nokafka

package consumer

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"time"

	"github.com/confluentinc/confluent-kafka-go/v2/kafka"
)

// kafkaClient is what the live and the finite Kafka source share.
type kafkaClient struct {
	settings KafkaSettings
	config   *kafka.ConfigMap
	consumer *kafka.Consumer
	log      *slog.Logger
	paused   bool
	held     []Message // polled, and not yet returned
	failure  error     // to be returned once held is
	warned   map[string]time.Time
	topicIDs topicIDs // of the topics as they are being read
	auditor
	// transferSchemas has an entry for each of Fink's transfer topics that has been looked up.
	transferSchemas map[string][]byte
}

// metadataRefreshMS is short, because a night's topic is created after the consumer has asked for it.
const metadataRefreshMS = 15_000

func newKafkaClient(ctx context.Context, s KafkaSettings, groupSuffix string, own kafka.ConfigMap, log *slog.Logger) (*kafkaClient, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	defaults := kafka.ConfigMap{
		"auto.offset.reset":                  "earliest",
		"enable.auto.offset.store":           false,
		"topic.metadata.refresh.interval.ms": metadataRefreshMS,
		// These bound the memory while nobody polls.
		"queued.max.messages.kbytes": 16 << 10,
		"fetch.max.bytes":            8 << 20,
		// The default waits a second whenever that queue is full, which it fills in a tenth.
		"fetch.queue.backoff.ms": 10,
	}
	maps.Copy(defaults, own)
	config, err := s.ConfigMap(defaults)
	if err != nil {
		return nil, err
	}
	group, err := s.Connection.Group(s.Group)
	if err != nil {
		return nil, err
	}
	(*config)["group.id"] = group + groupSuffix
	if err := s.Check(ctx); err != nil {
		return nil, err
	}
	consumer, err := kafka.NewConsumer(config)
	if err != nil {
		return nil, s.Explain(err)
	}
	if log == nil {
		log = slog.New(slog.DiscardHandler)
	}
	return &kafkaClient{
		settings: s, config: config, consumer: consumer, log: log, warned: map[string]time.Time{},
		topicIDs: topicIDs{}, auditor: auditor{expected: map[partitionID]kafka.Offset{}},
		transferSchemas: map[string][]byte{},
	}, nil
}

// poll gathers a batch. It shows each event to keep, which says whether a
// message belongs in the batch.
func (c *kafkaClient) poll(ctx context.Context, limit int, keep func(kafka.Event) bool) ([]Message, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	deadline := time.Now().Add(pollWait)
	for size := 0; c.failure == nil && (c.paused || len(c.held) < limit && size < batchBytes); {
		wait := time.Until(deadline)
		if wait <= 0 {
			break
		} else if len(c.held) > 0 && !c.paused {
			wait = 0
		}
		event := c.consumer.Poll(int(wait.Milliseconds()))
		if event == nil {
			break
		}
		kept := keep(event)
		switch e := event.(type) {
		case kafka.Error:
			c.failure = c.judge(e)
		case kafka.OffsetsCommitted:
			if e.Error != nil && !isCode(e.Error, kafka.ErrNoOffset) {
				c.warn("offsets were not committed; alerts may be read again", e.Error)
			}
		case *kafka.Message:
			p := e.TopicPartition
			if p.Error != nil {
				c.warn("a partition cannot be read for now", p.Error)
				continue
			}
			c.follow(p)
			if kept {
				size += len(e.Value)
				c.held = append(c.held, Message{
					Origin: fmt.Sprintf("%s[%d]@%d", *p.Topic, p.Partition, int64(p.Offset)), Key: e.Key, Value: e.Value,
					topic: *p.Topic, partition: p.Partition, offset: int64(p.Offset), epoch: p.LeaderEpoch, topicID: c.topicIDs[*p.Topic],
				})
			}
		}
	}
	n := min(len(c.held), limit)
	if n > 0 && !c.paused {
		batch := c.held[:n:n]
		if err := c.attachTransferSchemas(ctx, batch); err != nil {
			return nil, err
		}
		c.held = append([]Message(nil), c.held[n:]...)
		return batch, nil
	}
	err := c.failure
	c.failure = nil
	return nil, err
}

// offsetsAt returns each partition's offset at one of its ends, or at a time in Unix milliseconds.
// It asks for all at once: on a quiet topic each request waits up to half a second behind a
// fetch, and Rubin's has 45 partitions.
func (c *kafkaClient) offsetsAt(query kafka.Offset, partitions []partitionID, timeoutMS int) (map[partitionID]kafka.Offset, error) {
	var questions []kafka.TopicPartition
	for _, p := range partitions {
		questions = append(questions, kafka.TopicPartition{Topic: &p.topic, Partition: p.id, Offset: query})
	}
	answers, err := c.consumer.OffsetsForTimes(questions, timeoutMS)
	if err != nil {
		return nil, err
	}
	offsets := map[partitionID]kafka.Offset{}
	for _, p := range answers {
		if p.Error != nil {
			return nil, p.Error
		}
		offsets[partitionOf(p)] = p.Offset
	}
	return offsets, nil
}

// judge is the one place that decides whether an error ends the run, means an
// outage, or is only worth a line in the log. A fault of one topic must never
// make the caller wait, or an expired night would starve the live one.
func (c *kafkaClient) judge(e kafka.Error) error {
	switch code := e.Code(); {
	case e.IsFatal(), code == kafka.ErrGroupAuthorizationFailed,
		code == kafka.ErrTopicAuthorizationFailed && !c.settings.nightly():
		return c.settings.Explain(e)
	case code == kafka.ErrAllBrokersDown:
		return c.unavailable(e)
	case code == kafka.ErrUnknownTopicOrPart || code == kafka.ErrUnknownTopic:
		if c.settings.nightly() {
			c.log.Debug("a night has no topic, or none yet", "cause", e)
		} else {
			c.warn("waiting for a topic that does not exist; check its name", e)
		}
	default:
		c.warn("Kafka reports a fault", e)
	}
	return nil
}

func (c *kafkaClient) unavailable(err error) error {
	return fmt.Errorf("input is %w: %w", ErrUnavailable, c.settings.Explain(err))
}

// warn logs each kind of fault at most once a minute.
func (c *kafkaClient) warn(what string, err error) {
	if time.Since(c.warned[what]) >= time.Minute {
		c.warned[what] = time.Now()
		c.log.Warn(what, "cluster", c.settings.Connection, "cause", c.settings.Redact(err.Error()))
	}
}

func (c *kafkaClient) Pause() error  { return c.setPaused(true) }
func (c *kafkaClient) Resume() error { return c.setPaused(false) }

func (c *kafkaClient) setPaused(paused bool) error {
	if paused == c.paused {
		return nil
	}
	c.paused = paused
	partitions, err := c.consumer.Assignment()
	if err != nil {
		return err
	}
	return c.applyPause(partitions)
}

// applyPause is needed after every assignment, and both ways: librdkafka
// remembers that a partition was paused even after it has been revoked.
func (c *kafkaClient) applyPause(partitions []kafka.TopicPartition) error {
	if c.paused {
		return c.consumer.Pause(partitions)
	}
	return c.consumer.Resume(partitions)
}

// closeTimeout is far longer than a cluster that is there needs to take the last offsets.
const closeTimeout = 20 * time.Second

func (c *kafkaClient) Close() error {
	if c.consumer.IsClosed() {
		return nil
	}
	return closeWithin(c.consumer, closeTimeout)
}

// closeWithin abandons a client that does not close in time. If a rebalance is under way, as it is
// when a topic has been deleted, librdkafka can wait for ever on the group that it has just left.
func closeWithin(client io.Closer, timeout time.Duration) error {
	closed := make(chan error, 1)
	go func() { closed <- client.Close() }()
	select {
	case err := <-closed:
		return err
	case <-time.After(timeout):
		return fmt.Errorf("the Kafka client did not close within %s, and was abandoned", timeout)
	}
}
