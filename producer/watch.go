//go:build cgo

package producer

import (
	"context"
	"fmt"

	"github.com/confluentinc/confluent-kafka-go/v2/kafka"

	"github.com/snblend/snblend/schemas"
)

// WatchOptions says which part of a topic to read.
type WatchOptions struct {
	OnlyNew bool // start at the end, not at the oldest event
	Exit    bool // return at the end, and do not wait for more
	Repeats bool // also visit an event that was delivered twice in a row
	// Warn is told of an outage, and of each message that is not an event. It may be nil.
	Warn func(error)
}

// Watch visits the events of a topic, in either form, until ctx ends or visit
// fails. It joins no group and commits nothing, so it disturbs no other reader.
func Watch(ctx context.Context, s KafkaSettings, options WatchOptions, visit func(schemas.Candidate) error) error {
	if options.Warn == nil {
		options.Warn = func(error) {}
	}
	client, unfinished, err := assignAll(ctx, s, options.OnlyNew)
	if err != nil {
		return err
	}
	defer client.Close()
	last := map[string]identity{}
	for ctx.Err() == nil && (!options.Exit || len(unfinished) > 0) {
		switch e := client.Poll(100).(type) {
		case kafka.PartitionEOF:
			delete(unfinished, e.Partition)
		case kafka.Error:
			if e.IsFatal() || e.Code() == kafka.ErrTopicAuthorizationFailed {
				return s.Explain(e)
			} else if e.Code() == kafka.ErrAllBrokersDown {
				options.Warn(s.Explain(e))
			}
		case *kafka.Message:
			c, err := schemas.DecodeCandidate(e.Value)
			if err != nil {
				options.Warn(fmt.Errorf("%s: %w", e.TopicPartition, err))
			} else if options.Repeats || last[c.Object] != identityOf(c) {
				last[c.Object] = identityOf(c)
				if err := visit(c); err != nil {
					return err
				}
			}
		}
	}
	return ctx.Err()
}

func assignAll(ctx context.Context, s KafkaSettings, atEnd bool) (*kafka.Consumer, map[int32]bool, error) {
	if err := s.Check(ctx); err != nil {
		return nil, nil, err
	}
	// The client wants the name of a group even though it joins none.
	config, err := s.ConfigMap(kafka.ConfigMap{
		"group.id": "snblend-watch", "enable.auto.commit": false, "enable.partition.eof": true, "auto.offset.reset": "earliest",
	})
	if err != nil {
		return nil, nil, err
	}
	client, err := kafka.NewConsumer(config)
	if err != nil {
		return nil, nil, s.Explain(err)
	}
	start := kafka.OffsetBeginning
	if atEnd {
		start = kafka.OffsetEnd
	}
	var assignment []kafka.TopicPartition
	partitions := map[int32]bool{}
	metadata, err := client.GetMetadata(&s.Topic, false, metadataTimeoutMS)
	if err == nil {
		for _, p := range metadata.Topics[s.Topic].Partitions {
			partitions[p.ID] = true
			assignment = append(assignment, kafka.TopicPartition{Topic: &s.Topic, Partition: p.ID, Offset: start})
		}
		err = client.Assign(assignment)
	}
	switch {
	case err != nil:
		err = s.Explain(err)
	case len(partitions) == 0:
		err = fmt.Errorf("cannot read the topic %s on %s (%w); check its name, and that run has started", s.Topic, s.Connection, metadata.Topics[s.Topic].Error)
	default:
		return client, partitions, nil
	}
	client.Close()
	return nil, nil, err
}
