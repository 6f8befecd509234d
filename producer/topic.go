//go:build cgo

package producer

import (
	"context"
	"errors"
	"fmt"

	"github.com/confluentinc/confluent-kafka-go/v2/kafka"

	"github.com/snblend/snblend/access/kafkaconf"
)

// Connection says how to reach a Kafka cluster.
type Connection = kafkaconf.Settings

// Record is one Kafka message.
type Record struct {
	Key, Value []byte
	Headers    map[string]string
}

// ErrTooLarge marks a record that the cluster will never take.
var ErrTooLarge = errors.New("the message is larger than the topic's max.message.bytes")

// Topic writes to one Kafka topic. Its methods are for one goroutine at a time.
type Topic struct {
	connection Connection
	name       string
	client     *kafka.Producer // nil after a failure
	// found are the partitions that it had before it was opened.
	found []kafka.PartitionMetadata
}

// OpenTopic connects, and creates the topic with the cluster's defaults if there is none.
func OpenTopic(ctx context.Context, connection Connection, name string) (*Topic, error) {
	if name == "" {
		return nil, errors.New("no topic is named")
	}
	if err := connection.Check(ctx); err != nil {
		return nil, err
	}
	t := &Topic{connection: connection, name: name}
	if err := t.connect(); err != nil {
		return nil, err
	}
	if err := t.create(ctx); err != nil {
		t.Close()
		return nil, err
	}
	return t, nil
}

func (t *Topic) connect() error {
	config, err := t.connection.ConfigMap(kafka.ConfigMap{
		"enable.idempotence": true, // with it come acks from all replicas, and order across retries
		"partitioner":        "murmur2_random",
		"message.timeout.ms": 15_000,
		"message.max.bytes":  100 << 20, // the broker has the say
		"batch.size":         500_000,
		// A topic that has been deleted is reported at once and not made anew with other settings.
		"allow.auto.create.topics":          false,
		"topic.metadata.propagation.max.ms": 3000,
		"go.delivery.report.fields":         "none",
	})
	if err != nil {
		return err
	}
	t.client, err = kafka.NewProducer(config)
	if err != nil {
		return t.connection.Explain(err)
	}
	// Faults of the connection show as failed deliveries; unread, their events would pile up.
	go func(events chan kafka.Event) {
		for range events {
		}
	}(t.client.Events())
	return nil
}

const metadataTimeoutMS = 30_000

func (t *Topic) create(ctx context.Context) error {
	metadata, err := t.client.GetMetadata(nil, true, metadataTimeoutMS)
	if err != nil {
		return t.connection.Explain(err)
	}
	existing, exists := metadata.Topics[t.name]
	if exists {
		t.found = existing.Partitions
		return nil
	}
	admin, err := kafka.NewAdminClientFromProducer(t.client)
	if err != nil {
		return t.connection.Explain(err)
	}
	defer admin.Close()
	results, err := admin.CreateTopics(ctx, []kafka.TopicSpecification{{Topic: t.name, NumPartitions: -1, ReplicationFactor: -1}})
	for _, result := range results {
		code := result.Error.Code()
		if code != kafka.ErrNoError && code != kafka.ErrTopicAlreadyExists {
			err = result.Error
		}
	}
	if err != nil {
		return fmt.Errorf("the topic %s is not on %s and cannot be created (%w); create it, or name another", t.name, t.connection, err)
	}
	return nil
}

// written reports whether the topic has ever had a message, as far as the cluster says.
func (t *Topic) written() bool {
	const timeoutMS = 5000
	for _, partition := range t.found {
		_, end, err := t.client.QueryWatermarkOffsets(t.name, partition.ID, timeoutMS)
		if err != nil || end > 0 {
			return err == nil
		}
	}
	return false
}

// Write returns nil once the cluster has acknowledged every record.
func (t *Topic) Write(ctx context.Context, records ...Record) error {
	if t.client == nil {
		if err := t.connect(); err != nil {
			return err
		}
	}
	err := t.write(ctx, records)
	if err == nil {
		return nil
	}
	// A new client drops what is still queued, which could otherwise overtake a
	// later try, and forgets what it knew of a topic that may have been replaced.
	t.Close()
	var failure kafka.Error
	switch errors.As(err, &failure); {
	case ctx.Err() != nil:
		return ctx.Err()
	case failure.Code() == kafka.ErrMsgSizeTooLarge || failure.Code() == kafka.ErrRecordListTooLarge:
		return fmt.Errorf("topic %s: %w", t.name, ErrTooLarge)
	case failure.Code() == kafka.ErrUnknownTopicOrPart || failure.Code() == kafka.ErrUnknownTopic || failure.Code() == kafka.ErrUnknownPartition:
		return fmt.Errorf("the topic %s is no longer on %s; create it again", t.name, t.connection)
	}
	return fmt.Errorf("topic %s: %w", t.name, t.connection.Explain(err))
}

func (t *Topic) write(ctx context.Context, records []Record) error {
	reports := make(chan kafka.Event, len(records))
	for _, r := range records {
		message := &kafka.Message{TopicPartition: kafka.TopicPartition{Topic: &t.name, Partition: kafka.PartitionAny}, Key: r.Key, Value: r.Value}
		for key, value := range r.Headers {
			message.Headers = append(message.Headers, kafka.Header{Key: key, Value: []byte(value)})
		}
		if err := t.client.Produce(message, reports); err != nil {
			return err
		}
	}
	for range records {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case report := <-reports:
			message, ok := report.(*kafka.Message)
			if !ok {
				return errors.New(report.String())
			}
			if message.TopicPartition.Error != nil {
				return message.TopicPartition.Error
			}
		}
	}
	return nil
}

// Close drops the connection. Nothing is in flight once Write has returned nil.
func (t *Topic) Close() error {
	if t.client != nil {
		t.client.Close()
		t.client = nil
	}
	return nil
}
