//go:build cgo && !nokafka

package consumer

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/snblend/snblend/access/kafkaconf"
)

// Connection says how to reach a Kafka cluster: brokers or a preset, SASL, TLS
// and any librdkafka property.
type Connection = kafkaconf.Settings

// KafkaSettings says what to read from which cluster.
type KafkaSettings struct {
	Connection
	Topics []string `json:"topics" help:"topics to read; {date} stands for each UTC night, YYYYMMDD, and a leading ^ makes a regular expression"`
	Group  string   `json:"group" help:"consumer group; must be set, and be yours alone, on a public cluster; by default snblend or USERNAME-snblend"`
	// PastNights is how long an outage the consumer catches up on by itself. On a
	// first start it is also how much backlog competes with the live night.
	PastNights int `json:"past_nights" help:"nights before today's that a {date} topic is read for"`
}

// DefaultKafkaSettings names no cluster.
func DefaultKafkaSettings() KafkaSettings { return KafkaSettings{PastNights: 2} }

const datePlace = "{date}"

var topicName = regexp.MustCompile(`^[a-zA-Z0-9._-]{1,249}$`)

// Validate reports the first setting that cannot work. It opens no connection.
func (s KafkaSettings) Validate() error {
	if err := s.Connection.Validate(); err != nil {
		return err
	}
	if _, err := s.Connection.Group(s.Group); err != nil {
		return err
	}
	switch {
	case len(s.topics()) == 0:
		return errors.New("no topic is named; set topics")
	case s.PastNights < 0 || s.PastNights > 366:
		return errors.New("past_nights must be from 0 to 366")
	case s.Properties["enable.auto.offset.store"] != "" || s.Properties["enable.auto.commit"] != "":
		return errors.New("properties must leave enable.auto.commit and enable.auto.offset.store alone: an offset is committed only once its alert is stored")
	}
	for _, topic := range s.topics() {
		if strings.HasPrefix(topic, "^") {
			if _, err := regexp.Compile(strings.ReplaceAll(topic, datePlace, dateLayout)); err != nil {
				return fmt.Errorf("topic %q: %w", topic, err)
			}
		} else if !topicName.MatchString(strings.ReplaceAll(topic, datePlace, dateLayout)) {
			return fmt.Errorf("topic %q may hold only letters, digits, '.', '_', '-' and %s; start it with ^ for a regular expression", topic, datePlace)
		}
	}
	return nil
}

func (s KafkaSettings) topics() []string {
	if len(s.Topics) == 0 && s.DefaultTopic() != "" {
		return []string{s.DefaultTopic()}
	}
	return s.Topics
}

// topicsAt names each night rather than matching them all, because a pattern
// also matches every expired night that the cluster still lists.
func (s KafkaSettings) topicsAt(now time.Time) []string {
	var names []string
	for _, topic := range s.topics() {
		for back := range s.PastNights + 1 {
			names = append(names, strings.ReplaceAll(topic, datePlace, now.UTC().AddDate(0, 0, -back).Format(dateLayout)))
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (s KafkaSettings) nightly() bool {
	return slices.ContainsFunc(s.topics(), func(topic string) bool { return strings.Contains(topic, datePlace) })
}

// inSpan reports whether an existing topic is to be read for a span.
func (s KafkaSettings) inSpan(name string, span Span) bool {
	for _, pattern := range s.topics() {
		if !strings.HasPrefix(pattern, "^") {
			pattern = "^" + strings.ReplaceAll(pattern, ".", `\.`) + "$"
		}
		re, err := regexp.Compile(strings.ReplaceAll(pattern, datePlace, `(?P<night>\d{8})`))
		if err != nil {
			continue // Validate has refused it
		}
		match, i := re.FindStringSubmatch(name), re.SubexpIndex("night")
		if match != nil && (i < 0 || span.mayHoldNight(match[i])) {
			return true
		}
	}
	return false
}
