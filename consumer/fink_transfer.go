//go:build cgo && !nokafka

package consumer

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"strings"
	"time"

	"github.com/confluentinc/confluent-kafka-go/v2/kafka"
)

// schemaTopicSuffix names the topic in whose keys Fink keeps the writer schema of a
// data transfer. The transfer's own messages are bare Avro bodies.
const schemaTopicSuffix = "_schema"

// isTransferTopic knows the two kinds of topic that Fink makes on a user's request.
func isTransferTopic(topic string) bool {
	requested := strings.HasPrefix(topic, "ftransfer_") || strings.HasPrefix(topic, "fxmatch_")
	return requested && !strings.HasSuffix(topic, schemaTopicSuffix)
}

// attachTransferSchemas puts a transfer's schema into the key of its messages, where
// Fink's live streams have it. A dead letter can then be decoded by itself.
func (c *kafkaClient) attachTransferSchemas(ctx context.Context, batch []Message) error {
	for i := range batch {
		m := &batch[i]
		if !isTransferTopic(m.topic) {
			continue
		}
		_, hasSchema := jsonText(m.Key)
		if hasSchema {
			continue
		}
		schema, err := c.transferSchema(ctx, m.topic)
		if err != nil {
			return err
		}
		if schema != nil {
			m.Key = schema
		}
	}
	return nil
}

// transferSchema returns nil if the cluster says that it has none. The messages then
// go on as they are, since the decoder may have been given their schema.
func (c *kafkaClient) transferSchema(ctx context.Context, topic string) ([]byte, error) {
	schema, known := c.transferSchemas[topic]
	if known {
		return schema, nil
	}
	schemaTopic := topic + schemaTopicSuffix
	schema, err := c.firstSchemaKey(ctx, schemaTopic)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil:
		return nil, c.unavailable(fmt.Errorf("reading %s: %w", schemaTopic, err))
	case schema == nil:
		c.log.Warn("a transfer's schema topic is missing, empty or closed to you; its alerts need --body-schema", "topic", schemaTopic)
	}
	c.transferSchemas[topic] = schema
	return schema, nil
}

// firstSchemaKey returns the first key of a topic that is JSON, or nil. It reads with
// a client of its own, which joins no group and commits nothing.
func (c *kafkaClient) firstSchemaKey(ctx context.Context, topic string) ([]byte, error) {
	config := maps.Clone(*c.config)
	config["enable.auto.commit"] = false
	config["enable.partition.eof"] = true
	reader, err := kafka.NewConsumer(&config)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	unread, err := assignFromStart(reader, topic)
	if err != nil {
		return nil, err
	}
	deadline := time.Now().Add(requestMS * time.Millisecond)
	for len(unread) > 0 {
		if ctx.Err() != nil || time.Now().After(deadline) {
			return nil, errors.New("no answer came in time")
		}
		switch event := reader.Poll(int(pollWait.Milliseconds())).(type) {
		case kafka.PartitionEOF:
			delete(unread, event.Partition)
		case *kafka.Message:
			schema, isSchema := jsonText(event.Key)
			if isSchema {
				return schema, nil
			}
		}
	}
	return nil, nil
}

// assignFromStart returns the ids of the topic's partitions: none, if the topic
// does not exist or may not be read.
func assignFromStart(reader *kafka.Consumer, topic string) (map[int32]bool, error) {
	metadata, err := reader.GetMetadata(&topic, false, requestMS)
	if err != nil {
		return nil, err
	}
	found := metadata.Topics[topic]
	switch found.Error.Code() {
	case kafka.ErrNoError:
	case kafka.ErrUnknownTopicOrPart, kafka.ErrUnknownTopic, kafka.ErrTopicAuthorizationFailed:
		return nil, nil
	default:
		return nil, found.Error
	}
	ids := map[int32]bool{}
	var starts []kafka.TopicPartition
	for _, p := range found.Partitions {
		ids[p.ID] = true
		starts = append(starts, kafka.TopicPartition{Topic: &topic, Partition: p.ID, Offset: kafka.OffsetBeginning})
	}
	return ids, reader.Assign(starts)
}
