//go:build cgo && !nokafka

package consumer

import (
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/confluentinc/confluent-kafka-go/v2/kafka"
)

// A topic that is deleted and made again keeps its name, and starts again at offset 0.
// A reader that stays at its old offset would skip all before it. Only the topic's id
// (Kafka 2.8 and later) tells the two apart, so it is looked up from time to time, and
// stored with each commit for whoever reads the partition next.

const (
	// topicIDMark starts the metadata of a commit.
	topicIDMark = "snblend topic "
	// lookupTimeout bounds each request that is made while partitions are taken over.
	lookupTimeout = 10 * time.Second
)

// topicIDs maps the names of topics to their ids.
type topicIDs map[string]string

// lookUpTopics leaves out the topics that are gone, and all if the cluster gives no ids.
func (s *liveSource) lookUpTopics(ctx context.Context, partitions []kafka.TopicPartition) (topicIDs, error) {
	var names []string
	for _, p := range partitions {
		if !slices.Contains(names, *p.Topic) {
			names = append(names, *p.Topic)
		}
	}
	ids := topicIDs{}
	if len(names) == 0 {
		return ids, nil
	}
	ctx, cancel := context.WithTimeout(ctx, lookupTimeout)
	defer cancel()
	described, err := s.admin.DescribeTopics(ctx, kafka.NewTopicCollectionOfTopicNames(names))
	for _, topic := range described.TopicDescriptions {
		hasID := topic.TopicID.GetMostSignificantBits() != 0 || topic.TopicID.GetLeastSignificantBits() != 0
		if topic.Error.Code() == kafka.ErrNoError && hasID {
			ids[topic.Name] = topic.TopicID.String()
		}
	}
	return ids, err
}

// watchTopics looks up the assigned topics until ctx ends, as often as the client
// refreshes its own metadata. It runs beside Poll, which must not wait for the cluster.
func (s *liveSource) watchTopics(ctx context.Context) {
	every := metadataRefreshMS
	given, err := strconv.Atoi(s.settings.Properties["topic.metadata.refresh.interval.ms"])
	if err == nil && given > 0 {
		every = given
	}
	for tick := time.Tick(time.Duration(every) * time.Millisecond); ; {
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
		// An outage is for Poll to report, and the next tick tries again.
		partitions, _ := s.consumer.Assignment()
		ids, err := s.lookUpTopics(ctx, partitions)
		if err == nil {
			s.sighted.Store(&ids)
		}
	}
}

// notice takes in the topics' present ids. A changed one leaves the client outdated.
func (s *liveSource) notice(ids topicIDs) {
	for topic, id := range ids {
		switch before := s.topicIDs[topic]; before {
		case "":
			s.topicIDs[topic] = id
		case id:
		default:
			s.successors[topic] = id
			s.reportRecreated(topic, id)
		}
	}
}

// followRecreated starts over with a new client once a topic has been made again. A seek
// would not do: librdkafka keeps the old topic's leader epochs, and the broker then
// refuses its every fetch. The new client finds the old id in the group's commits, or
// finds no commits, and either way reads from the start.
func (s *liveSource) followRecreated() error {
	sighted := s.sighted.Swap(nil)
	if sighted != nil {
		s.notice(*sighted)
	}
	if len(s.successors) == 0 {
		return nil
	}
	fresh, err := kafka.NewConsumer(s.config)
	if err != nil {
		return s.settings.Explain(err)
	}
	s.replacing.Lock()
	defer s.replacing.Unlock()
	if err := s.Close(); err != nil {
		s.warn("offsets were not committed; alerts may be read again", err)
	}
	s.consumer = fresh
	maps.Copy(s.topicIDs, s.successors)
	clear(s.successors)
	s.sighted.Store(nil)
	return s.connect()
}

// reportRecreated reports each new topic once, however many commits show it.
func (s *liveSource) reportRecreated(topic, id string) {
	if s.reported[topic] == id {
		return
	}
	s.reported[topic] = id
	s.record(func(a *Audit) { a.Recreated++ })
	s.log.Error("a topic was deleted and made again; reading the new one from its start; what was unread in the old one is lost", "topic", topic)
}

// markOf returns the metadata of a commit, which is nil if the topic's id is unknown.
func markOf(topicID string) *string {
	if topicID == "" {
		return nil
	}
	return new(topicIDMark + topicID)
}

// takeOver compares the group's commits with the topics as they are now. It returns
// the partitions whose commit no longer holds, each with the offset to start from.
func (s *liveSource) takeOver(partitions []kafka.TopicPartition) (moved []kafka.TopicPartition, err error) {
	timeoutMS := int(lookupTimeout.Milliseconds())
	committed, err := s.consumer.Committed(partitions, timeoutMS)
	if err != nil {
		return nil, err
	}
	committed = slices.DeleteFunc(committed, func(p kafka.TopicPartition) bool { return p.Offset < 0 })
	var questions []kafka.TopicPartition
	for _, p := range committed {
		s.record(func(a *Audit) { a.Resumed = true })
		s.expected[partitionOf(p)] = p.Offset
		questions = append(questions, kafka.TopicPartition{Topic: p.Topic, Partition: p.Partition, Offset: kafka.OffsetBeginning})
	}
	ids, err := s.lookUpTopics(context.Background(), partitions)
	if err != nil {
		return nil, err
	}
	s.sighted.Store(nil) // which is older
	s.notice(ids)
	oldest := map[partitionID]kafka.Offset{}
	if len(questions) > 0 {
		// Without an answer, expired alerts are still counted when the next one arrives.
		answers, _ := s.consumer.OffsetsForTimes(questions, timeoutMS)
		for _, p := range answers {
			if p.Error == nil {
				oldest[partitionOf(p)] = max(p.Offset, 0)
			}
		}
	}
	for _, p := range committed {
		id, start := ids[*p.Topic], oldest[partitionOf(p)]
		switch {
		case id != "" && p.Metadata != nil && strings.HasPrefix(*p.Metadata, topicIDMark) && *p.Metadata != *markOf(id):
			s.reportRecreated(*p.Topic, id)
		case start > p.Offset:
			s.reportExpired(partitionOf(p), p.Offset, start)
		default:
			continue
		}
		s.expected[partitionOf(p)] = start
		moved = append(moved, kafka.TopicPartition{Topic: p.Topic, Partition: p.Partition, Offset: start, Metadata: markOf(id)})
	}
	return moved, nil
}
