//go:build cgo && !nokafka

package consumer

import "github.com/confluentinc/confluent-kafka-go/v2/kafka"

func (s *liveSource) Lag() (lag int64, err error) {
	const timeoutMs = 2000
	s.replacing.RLock()
	defer s.replacing.RUnlock()
	partitions, err := s.consumer.Assignment()
	if err != nil || len(partitions) == 0 {
		return 0, err
	}
	if partitions, err = s.consumer.Committed(partitions, timeoutMs); err != nil {
		return 0, err
	}
	for _, p := range partitions {
		low, high, err := s.consumer.QueryWatermarkOffsets(*p.Topic, p.Partition, timeoutMs)
		if err != nil {
			return 0, err
		}
		// No commit yet is a negative offset, and expired messages can no longer be read.
		lag += max(0, high-int64(max(p.Offset, kafka.Offset(low))))
	}
	return lag, nil
}
