//go:build cgo && !nokafka

package consumer

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/confluentinc/confluent-kafka-go/v2/kafka"
)

const requestMS = 10_000

// spanSource reads a night at a time from every partition, so that none runs
// days ahead of the others.
type spanSource struct {
	*kafkaClient
	span    Span
	cursors map[partitionID]*cursor
	reached time.Time // the end of the night being read
	reading int       // partitions with messages left in that night
}

type partitionID struct {
	topic string
	id    int32
}

// cursor holds offsets of one partition: the next to read, and the first after
// this night and after the span.
type cursor struct{ next, stop, end kafka.Offset }

// OpenKafkaSpan reads what the topics now hold of a span of Kafka timestamps,
// night after night, and ends. It has a group of its own and commits nothing, so
// the live group is left alone.
func OpenKafkaSpan(ctx context.Context, s KafkaSettings, span Span, log *slog.Logger) (Source, error) {
	if err := span.validate(); err != nil {
		return nil, err
	}
	own := kafka.ConfigMap{"enable.auto.commit": false, "enable.partition.eof": true, "fetch.wait.max.ms": 50}
	client, err := newKafkaClient(ctx, s, "-replay-"+strings.ToLower(rand.Text()[:8]), own, log)
	if err != nil {
		return nil, err
	}
	source := &spanSource{kafkaClient: client, span: span, cursors: map[partitionID]*cursor{}, reached: span.Since}
	if err := source.locate(); err != nil {
		return nil, errors.Join(err, source.Close())
	}
	return source, nil
}

// locate finds the partitions, and where the span starts and ends in each.
func (s *spanSource) locate() error {
	metadata, err := s.consumer.GetMetadata(nil, true, requestMS)
	if err != nil {
		return s.settings.Explain(err)
	}
	for name, topic := range metadata.Topics {
		if !s.settings.inSpan(name, s.span) {
			continue
		}
		for _, p := range topic.Partitions {
			if p.Leader < 0 && s.settings.nightly() {
				s.log.Warn("skipping a partition that has expired or has no leader", "topic", name, "partition", p.ID)
				continue
			}
			s.cursors[partitionID{topic: name, id: p.ID}] = &cursor{}
		}
	}
	if len(s.cursors) == 0 {
		return fmt.Errorf("the Kafka cluster at %s has no topic %s for that time; check the name, and how long the cluster keeps alerts",
			s.settings.Connection, strings.Join(s.settings.topics(), " or "))
	}
	err = s.lookUp(kafka.OffsetEnd, func(c *cursor, at kafka.Offset) { c.end = at })
	if err == nil && !s.span.Until.IsZero() {
		err = s.lookUpTime(s.span.Until, func(c *cursor, at kafka.Offset) { c.end = at })
	}
	if err == nil {
		err = s.lookUpTime(s.span.Since, func(c *cursor, at kafka.Offset) { c.next, c.stop = at, at })
	}
	if err == nil && !s.span.Since.IsZero() {
		err = s.warnIfCutOff()
	}
	if err != nil {
		return s.settings.Explain(err)
	}
	return nil
}

// warnIfCutOff says so if the span starts before a partition's oldest message, and older ones have expired.
func (s *spanSource) warnIfCutOff() error {
	cutOff := 0
	err := s.lookUp(kafka.OffsetBeginning, func(c *cursor, oldest kafka.Offset) {
		if oldest > 0 && c.next <= oldest {
			cutOff++
		}
	})
	if cutOff > 0 {
		s.log.Warn("the cluster no longer reaches back to the start that was asked for; the first alerts may have expired", "partitions", cutOff)
	}
	return err
}

// lookUpTime finds each partition's first message from a time on, or else its end.
func (s *spanSource) lookUpTime(t time.Time, use func(*cursor, kafka.Offset)) error {
	query := kafka.OffsetBeginning
	if t.UnixMilli() > 0 {
		query = kafka.Offset(t.UnixMilli())
	}
	return s.lookUp(query, func(c *cursor, at kafka.Offset) {
		if at < 0 {
			at = c.end
		}
		use(c, min(at, c.end))
	})
}

func (s *spanSource) lookUp(query kafka.Offset, use func(*cursor, kafka.Offset)) error {
	offsets, err := s.offsetsAt(query, slices.Collect(maps.Keys(s.cursors)), requestMS)
	for partition, offset := range offsets {
		use(s.cursors[partition], offset)
	}
	return err
}

func (s *spanSource) Poll(ctx context.Context, limit int) ([]Message, error) {
	if s.reading == 0 && len(s.held) == 0 {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := s.nextNight(); err != nil || s.reading == 0 {
			return nil, err
		}
	}
	return s.poll(ctx, limit, s.keep)
}

func (s *spanSource) nextNight() error {
	for p, c := range s.cursors {
		if c.next >= c.end {
			delete(s.cursors, p)
		}
	}
	if len(s.cursors) == 0 {
		return io.EOF
	}
	const (
		dusk      = 18 * time.Hour // UTC; both telescopes are in daylight
		retention = 31 * day       // what is older is read in one go, if no start is given
	)
	until := s.reached.Add(-dusk).Truncate(day).Add(day + dusk)
	if s.reached.IsZero() {
		until = time.Now().Add(-retention)
	}
	if s.reached.After(time.Now()) {
		for _, c := range s.cursors {
			c.stop = c.end
		}
	} else if err := s.lookUpTime(until, func(c *cursor, at kafka.Offset) { c.stop = max(at, c.next) }); err != nil {
		return s.unavailable(err)
	}
	var partitions []kafka.TopicPartition
	for p, c := range s.cursors {
		if c.next < c.stop {
			partitions = append(partitions, kafka.TopicPartition{Topic: &p.topic, Partition: p.id, Offset: c.next})
			s.expected[p] = c.next
		}
	}
	s.reached, s.reading = until, len(partitions)
	if s.reading == 0 {
		return nil
	}
	if err := s.consumer.Assign(partitions); err != nil {
		return s.settings.Explain(err)
	}
	return s.applyPause(partitions)
}

// keep moves the cursors. Compaction and transactions leave gaps, so a night
// may also end with a later message or with the partition.
func (s *spanSource) keep(event kafka.Event) bool {
	switch e := event.(type) {
	case kafka.PartitionEOF:
		s.advance(kafka.TopicPartition(e), e.Offset)
	case *kafka.Message:
		p := e.TopicPartition
		if p.Error != nil {
			return false
		}
		c := s.cursors[partitionID{topic: *p.Topic, id: p.Partition}]
		wanted := c != nil && p.Offset >= c.next && p.Offset < c.stop
		s.advance(p, p.Offset+1)
		return wanted && (e.TimestampType == kafka.TimestampNotAvailable || s.span.overlaps(e.Timestamp, e.Timestamp))
	}
	return false
}

func (s *spanSource) advance(p kafka.TopicPartition, next kafka.Offset) {
	c := s.cursors[partitionID{topic: *p.Topic, id: p.Partition}]
	if c == nil || c.next >= c.stop {
		return
	}
	c.next = min(max(next, c.next), c.stop)
	if c.next == c.stop {
		s.reading--
		// Should this fail, later nights are fetched in vain, and no more.
		_ = s.consumer.Pause([]kafka.TopicPartition{p})
	}
}

func (s *spanSource) Commit([]Message) error { return nil }
