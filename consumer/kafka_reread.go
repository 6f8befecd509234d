//go:build cgo && !nokafka

package consumer

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/confluentinc/confluent-kafka-go/v2/kafka"
)

// KafkaRereader fetches single messages from the input cluster. It connects for each
// call, joins no group and commits nothing.
type KafkaRereader struct {
	Settings KafkaSettings
}

// kafkaOrigin matches "topic[partition]@offset".
var kafkaOrigin = regexp.MustCompile(`^([\w.-]+)\[(\d{1,9})\]@(\d{1,18})$`)

// rereadWait is the time allowed for one message.
const rereadWait = 20 * time.Second

// Reread implements [Rereader]. It returns [ErrUnavailable] if the cluster does not answer.
func (r KafkaRereader) Reread(ctx context.Context, origins []string, visit func(Message) error) (err error) {
	var places []kafka.TopicPartition
	for _, origin := range origins {
		parts := kafkaOrigin.FindStringSubmatch(origin)
		if parts == nil {
			continue
		}
		// The pattern admits only numbers that fit.
		partition, _ := strconv.ParseInt(parts[2], 10, 32)
		offset, _ := strconv.ParseInt(parts[3], 10, 64)
		places = append(places, kafka.TopicPartition{Topic: &parts[1], Partition: int32(partition), Offset: kafka.Offset(offset)})
	}
	if len(places) == 0 {
		return nil
	}
	own := kafka.ConfigMap{
		"enable.auto.commit": false, "enable.partition.eof": true, "auto.offset.reset": "error",
		// A broker then sends one batch, and no more is fetched ahead.
		"queued.min.messages": 1, "max.partition.fetch.bytes": 64 << 10, "fetch.wait.max.ms": 50,
	}
	client, err := newKafkaClient(ctx, r.Settings, "-reread-"+strings.ToLower(rand.Text()[:8]), own, nil)
	if err != nil {
		return fmt.Errorf("input is %w: %w", ErrUnavailable, err)
	}
	defer func() { err = errors.Join(err, client.Close()) }()
	// A partition that does not exist would be waited for.
	metadata, err := client.consumer.GetMetadata(nil, true, requestMS)
	if err != nil {
		return client.unavailable(err)
	}
	// A partition that is away must not keep back the messages of the others.
	var outage error
	for _, place := range places {
		if int(place.Partition) >= len(metadata.Topics[*place.Topic].Partitions) {
			continue
		}
		found, err := client.fetch(ctx, place)
		switch {
		case errors.Is(err, ErrUnavailable):
			outage, err = err, nil
		case err == nil && len(found) > 0:
			err = visit(found[0])
		}
		if err != nil {
			return err
		}
	}
	return outage
}

// fetch returns the message at a place, or none if the cluster no longer has it.
func (c *kafkaClient) fetch(ctx context.Context, place kafka.TopicPartition) ([]Message, error) {
	if err := c.consumer.Assign([]kafka.TopicPartition{place}); err != nil {
		return nil, c.unavailable(err)
	}
	ended := false
	isWanted := func(event kafka.Event) bool {
		switch e := event.(type) {
		case kafka.PartitionEOF:
			ended = true
		case kafka.Error:
			ended = ended || isGone(e)
		case *kafka.Message:
			ended = true
			return e.TopicPartition.Offset == place.Offset
		}
		return false
	}
	for deadline := time.Now().Add(rereadWait); time.Now().Before(deadline); {
		found, err := c.poll(ctx, 1, isWanted)
		if err != nil || ended {
			return found, err
		}
	}
	return nil, c.unavailable(errors.New("a message that was asked for again did not come"))
}

func isGone(e kafka.Error) bool {
	switch e.Code() {
	case kafka.ErrAutoOffsetReset, kafka.ErrOffsetOutOfRange, kafka.ErrUnknownTopicOrPart, kafka.ErrUnknownTopic,
		kafka.ErrUnknownPartition, kafka.ErrTopicAuthorizationFailed:
		return true
	}
	return false
}
