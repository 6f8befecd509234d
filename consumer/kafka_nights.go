//go:build cgo && !nokafka

package consumer

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/confluentinc/confluent-kafka-go/v2/kafka"
)

// auditedNights is how far before past_nights unread nights are looked for. No survey keeps its topics longer.
const auditedNights = 31

// auditNights reports the nightly topics that an outage longer than past_nights has left
// unread: those from the group's last night up to the first that is still subscribed to.
func (s *liveSource) auditNights() error {
	if !s.settings.nightly() {
		return nil
	}
	metadata, err := s.consumer.GetMetadata(nil, true, requestMS)
	if err != nil {
		return err
	}
	for _, pattern := range s.settings.topics() {
		nights := KafkaSettings{Topics: []string{pattern}, PastNights: s.settings.PastNights + auditedNights}
		var partitions []kafka.TopicPartition
		for _, name := range nights.topicsAt(s.now()) {
			for _, p := range metadata.Topics[name].Partitions {
				if p.Leader >= 0 {
					partitions = append(partitions, kafka.TopicPartition{Topic: &name, Partition: p.ID})
				}
			}
		}
		err = errors.Join(err, s.auditPartitions(partitions))
	}
	return err
}

// auditPartitions takes the partitions of one pattern's nights.
func (s *liveSource) auditPartitions(partitions []kafka.TopicPartition) error {
	current := s.settings.topicsAt(s.now())
	subscribed := func(p kafka.TopicPartition) bool { return slices.Contains(current, *p.Topic) }
	if !slices.ContainsFunc(partitions, func(p kafka.TopicPartition) bool { return !subscribed(p) }) {
		return nil
	}
	committed, err := s.consumer.Committed(partitions, requestMS)
	if err != nil {
		return err
	}
	lastNight := "" // names of one pattern sort by their dates
	for _, p := range committed {
		if p.Offset >= 0 {
			lastNight = max(lastNight, *p.Topic)
		}
	}
	if lastNight == "" {
		return nil
	}
	slices.SortFunc(committed, func(a, b kafka.TopicPartition) int { return cmp.Compare(*a.Topic, *b.Topic) })
	var missed int64
	var topics []string
	for _, p := range committed {
		if *p.Topic < lastNight || subscribed(p) {
			continue
		}
		_, end, err := s.consumer.QueryWatermarkOffsets(*p.Topic, p.Partition, requestMS)
		if err != nil {
			return err
		}
		unread := end - int64(max(p.Offset, 0))
		if unread > 0 {
			missed += unread
			topics = append(topics, *p.Topic)
		}
	}
	if missed > 0 {
		s.record(func(a *Audit) { a.Expired += missed })
		s.log.Error("nights before past_nights were left unread; read them with 'snblend replay --since TIME' while the cluster has them",
			"topics", strings.Join(slices.Compact(topics), ","), "missed", missed)
	}
	return nil
}
