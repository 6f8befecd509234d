//go:build cgo

package producer

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/snblend/snblend/schemas"
)

// KafkaSettings says where events go, and in which form.
type KafkaSettings struct {
	Connection
	Topic  string `json:"topic" help:"topic of the events"`
	Format string `json:"format" help:"form of a message: avro (a container with its schema) or json"`
}

// DefaultKafkaSettings names no cluster.
func DefaultKafkaSettings() KafkaSettings {
	return KafkaSettings{Topic: "snblend-candidates", Format: "avro"}
}

// Validate reports the first setting that cannot work. It opens no connection.
func (s KafkaSettings) Validate() error {
	if s.Format != "avro" && s.Format != "json" {
		return fmt.Errorf("format %q is unknown; use avro or json", s.Format)
	}
	if s.Topic == "" {
		return errors.New("topic is empty; name one")
	}
	return s.Connection.Validate()
}

// Kafka is a sink that writes one message for each event, keyed by the object.
type Kafka struct {
	topic *Topic
	avro  bool
	used  bool // the topic had been written to when it was opened
}

// OpenKafka connects; see [OpenTopic].
func OpenKafka(ctx context.Context, s KafkaSettings) (*Kafka, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	topic, err := OpenTopic(ctx, s.Connection, s.Topic)
	if err != nil {
		return nil, err
	}
	return &Kafka{topic: topic, avro: s.Format == "avro", used: topic.written()}, nil
}

// HeldOthers implements [Witness]. A producer may not be allowed to read its topic,
// so any message counts.
func (k *Kafka) HeldOthers(string) bool { return k.used }

// Send implements [Sink]. An event that is too large for the topic goes without
// its photometry, curves and draws, since it would otherwise block all behind it.
func (k *Kafka) Send(ctx context.Context, events []schemas.Candidate) error {
	err := k.send(ctx, events...)
	if !errors.Is(err, ErrTooLarge) {
		return err
	}
	for i, c := range events {
		if err = k.send(ctx, c); errors.Is(err, ErrTooLarge) {
			err = k.send(ctx, slim(c))
		}
		if errors.Is(err, ErrTooLarge) {
			return &RefusedError{Index: i, OfContent: true, Err: err}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func slim(c schemas.Candidate) schemas.Candidate {
	c.Measurements = nil
	if c.Fit != nil {
		fit := *c.Fit
		c.Withheld += len(fit.Photometry)
		fit.Photometry, fit.Draws, fit.CurveMJD, fit.OneImage.Curves, fit.TwoImages.Curves = nil, nil, nil, nil, nil
		c.Fit = &fit
	}
	return c
}

func (k *Kafka) send(ctx context.Context, events ...schemas.Candidate) error {
	records := make([]Record, len(events))
	for i, c := range events {
		value, err := k.encode(c)
		if err != nil {
			return err
		}
		records[i] = Record{Key: []byte(c.Object), Value: value, Headers: map[string]string{"id": c.ID, "event": string(c.Event)}}
	}
	return k.topic.Write(ctx, records...)
}

func (k *Kafka) encode(c schemas.Candidate) ([]byte, error) {
	if !k.avro {
		return json.Marshal(c)
	}
	var container bytes.Buffer
	err := schemas.WriteCandidates(&container, c)
	return container.Bytes(), err
}

// Close implements [Sink].
func (k *Kafka) Close() error { return k.topic.Close() }
