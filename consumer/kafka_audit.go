//go:build cgo && !nokafka

package consumer

import (
	"sync"

	"github.com/confluentinc/confluent-kafka-go/v2/kafka"
)

// auditor keeps an [Audit]. librdkafka moves on to the oldest message without a word
// when the one that it asked for is gone, so the offsets are followed here too.
type auditor struct {
	// expected is the offset that each partition should yield next, where that is known.
	expected map[partitionID]kafka.Offset

	mu    sync.Mutex
	audit Audit
}

func (a *auditor) Audit() Audit {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.audit
}

func (a *auditor) record(change func(*Audit)) {
	a.mu.Lock()
	defer a.mu.Unlock()
	change(&a.audit)
}

func partitionOf(p kafka.TopicPartition) partitionID {
	return partitionID{topic: *p.Topic, id: p.Partition}
}

// follow notes a message's offset. Compaction and transactions leave gaps too, so
// only the part of a gap that lies before the partition's oldest message has expired.
func (c *kafkaClient) follow(p kafka.TopicPartition) {
	expected, known := c.expected[partitionOf(p)]
	c.expected[partitionOf(p)] = p.Offset + 1
	if !known || p.Offset <= expected {
		return
	}
	// The answer comes from the fetch that brought the message, and costs no request.
	oldest, _, err := c.consumer.GetWatermarkOffsets(*p.Topic, p.Partition)
	if err == nil {
		c.reportExpired(partitionOf(p), expected, min(kafka.Offset(oldest), p.Offset))
	}
}

// reportExpired counts the offsets from expected up to oldest, if there are any.
func (c *kafkaClient) reportExpired(p partitionID, expected, oldest kafka.Offset) {
	missed := int64(oldest - expected)
	if missed <= 0 {
		return
	}
	c.record(func(a *Audit) { a.Expired += missed })
	c.log.Error("alerts expired before they were read; going on from the oldest that is left",
		"topic", p.topic, "partition", p.id, "missed", missed, "first_missed_offset", int64(expected))
}
