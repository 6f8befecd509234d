//go:build cgo && !nokafka

package consumer

import "github.com/confluentinc/confluent-kafka-go/v2/kafka"

// lagTimeoutMS bounds each of the three requests behind a reading of the lag.
const lagTimeoutMS = 2000

func (s *liveSource) Lag() (lag int64, err error) {
	s.replacing.RLock()
	defer s.replacing.RUnlock()
	partitions, err := s.consumer.Assignment()
	if err != nil || len(partitions) == 0 {
		return 0, err
	}
	partitions, err = s.consumer.Committed(partitions, lagTimeoutMS)
	if err != nil {
		return 0, err
	}
	var ids []partitionID
	for _, p := range partitions {
		ids = append(ids, partitionOf(p))
	}
	oldest, err := s.offsetsAt(kafka.OffsetBeginning, ids, lagTimeoutMS)
	if err != nil {
		return 0, err
	}
	end, err := s.offsetsAt(kafka.OffsetEnd, ids, lagTimeoutMS)
	if err != nil {
		return 0, err
	}
	for _, p := range partitions {
		// No commit yet is a negative offset, and expired messages can no longer be read.
		lag += int64(max(0, end[partitionOf(p)]-max(p.Offset, oldest[partitionOf(p)], 0)))
	}
	return lag, nil
}
