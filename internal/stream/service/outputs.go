package service

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/snblend/snblend/producer"
)

// makeServiceSinks adds the sinks that speak HTTP. They connect only to deliver.
func (s *Service) makeServiceSinks() error {
	for _, service := range []struct {
		name  string
		given bool
		make  func() (producer.Sink, error)
	}{
		{name: "slack", given: s.Slack.URL != "", make: func() (producer.Sink, error) { return producer.NewSlack(s.Slack) }},
		{name: "webhook", given: s.Webhook != producer.WebhookSettings{}, make: func() (producer.Sink, error) { return producer.NewWebhook(s.Webhook) }},
		{name: "skyportal", given: s.SkyPortal.URL+s.SkyPortal.Token != "", make: func() (producer.Sink, error) { return producer.NewSkyPortal(s.SkyPortal) }},
		{name: "annotator", given: s.Annotator != producer.LasairAnnotatorSettings{}, make: func() (producer.Sink, error) { return producer.NewLasairAnnotator(s.Annotator) }},
	} {
		if !service.given {
			continue
		}
		sink, err := service.make()
		if err != nil {
			return fmt.Errorf("%s: %w", service.name, err)
		}
		s.parts.Sinks[service.name], s.closers = sink, append(s.closers, sink)
	}
	return nil
}

func (s *Service) openSinks(ctx context.Context, stdout io.Writer) error {
	if s.Output.Given() {
		sink, err := producer.OpenKafka(ctx, s.Output)
		if err != nil {
			return fmt.Errorf("output: %w", err)
		}
		s.parts.Sinks["kafka"], s.closers = sink, append(s.closers, sink)
	}
	if s.Out == "-" {
		s.parts.Sinks["file"] = producer.Stream{W: stdout}
	} else if s.Out != "" {
		sink, err := producer.OpenFile(s.Out)
		if err != nil {
			return err
		}
		s.parts.Sinks["file"], s.closers = sink, append(s.closers, sink)
	}
	return nil
}

func (s *Service) openDeadLetters(ctx context.Context) error {
	if s.DeadLetters.Dir != "" {
		s.parts.DeadLetters = producer.DeadLetterFolder(s.DeadLetters.Dir)
	}
	// Dead letters that are being read again must not be added to their own topic.
	if s.DeadLetters.Topic == "" || slices.Contains(s.Input.Topics, s.DeadLetters.Topic) {
		return nil
	}
	topic, err := producer.OpenTopic(ctx, s.Output.Connection, s.DeadLetters.Topic)
	if err != nil {
		return fmt.Errorf("dead letters: %w", err)
	}
	s.parts.DeadLetters, s.closers = producer.DeadLetterTopic{Topic: topic, Oversize: s.parts.DeadLetters}, append(s.closers, topic)
	return nil
}
