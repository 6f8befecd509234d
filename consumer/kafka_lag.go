//go:build cgo && !nokafka

package consumer

import (
	"fmt"

	"github.com/confluentinc/confluent-kafka-go/v2/kafka"
)

// lagTimeoutMS bounds each of the three requests behind a reading of the lag.
const lagTimeoutMS = 2000

func (s *liveSource) Lag() (lag int64, err error) {
	s.replacing.RLock()
	defer s.replacing.RUnlock()
	partitions, err := s.consumer.Assignment()
	if err != nil || len(partitions) == 0 {
		return 0, err
	}
	if partitions, err = s.consumer.Committed(partitions, lagTimeoutMS); err != nil {
		return 0, err
	}
	oldest, err := s.offsetsAt(kafka.OffsetBeginning, partitions)
	if err != nil {
		return 0, err
	}
	end, err := s.offsetsAt(kafka.OffsetEnd, partitions)
	if err != nil {
		return 0, err
	}
	for _, p := range partitions {
		// No commit yet is a negative offset, and expired messages can no longer be read.
		lag += int64(max(0, end[partitionOf(p)]-max(p.Offset, oldest[partitionOf(p)])))
	}
	return lag, nil
}

// offsetsAt asks for one end of all the partitions at once. On a quiet topic each request waits
// up to half a second behind a fetch, so one for each of Rubin's 45 would outlast any scrape.
func (s *liveSource) offsetsAt(end kafka.Offset, partitions []kafka.TopicPartition) (map[partitionID]kafka.Offset, error) {
	var questions []kafka.TopicPartition
	for _, p := range partitions {
		questions = append(questions, kafka.TopicPartition{Topic: p.Topic, Partition: p.Partition, Offset: end})
	}
	answers, err := s.consumer.OffsetsForTimes(questions, lagTimeoutMS)
	if err != nil {
		return nil, err
	}
	offsets := map[partitionID]kafka.Offset{}
	for _, p := range answers {
		if p.Error != nil {
			return nil, fmt.Errorf("%s[%d]: %w", *p.Topic, p.Partition, p.Error)
		}
		offsets[partitionOf(p)] = max(p.Offset, 0)
	}
	return offsets, nil
}
