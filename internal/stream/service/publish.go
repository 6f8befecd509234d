package service

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/internal/command/console"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/producer"
)

// Publish copies archived messages to a topic, byte for byte and in the order stored.
func (s *Service) Publish(ctx context.Context, paths []string, span consumer.Span, name string) (err error) {
	defer s.CloseInto(&err)
	if len(s.Input.Brokers) == 0 {
		return errors.New("--publish needs a cluster of your own; set --input.brokers")
	}
	files, err := consumer.OpenFiles(paths, s.decoder)
	if err != nil {
		return err
	}
	s.closers = append(s.closers, files)
	topic, err := producer.OpenTopic(ctx, s.Input.Connection, name)
	if err != nil {
		return err
	}
	s.closers = append(s.closers, topic)
	bar := s.Progress("messages published", 0)
	defer bar.Close()
	published, left := 0, map[string]int{}
	for {
		batch, err := files.Poll(ctx, 256)
		if errors.Is(err, io.EOF) {
			break
		}
		var records []producer.Record
		for i := 0; err == nil && i < len(batch); i++ {
			var why string
			why, err = s.reasonToLeave(ctx, batch[i], span)
			if why != "" {
				left[why]++
			} else {
				records = append(records, producer.Record{Key: batch[i].Key, Value: batch[i].Value})
			}
		}
		if err == nil {
			err = topic.Write(ctx, records...)
		}
		if err != nil {
			return fmt.Errorf("after %d messages: %w", published, err)
		}
		published += len(records)
		bar.Add(len(records))
	}
	bar.Close()
	fmt.Fprintf(s.Stderr, "published %d messages to %s; left out %d%s\n", published, name, console.Total(left), console.Breakdown(left))
	if published == 0 {
		return errors.New("nothing was published")
	}
	return nil
}

// reasonToLeave returns "" for a message that is to be published.
func (s *Service) reasonToLeave(ctx context.Context, m consumer.Message, span consumer.Span) (string, error) {
	alerts, err := s.decoder.Decode(ctx, m)
	private := func(a alert.Alert) bool {
		return a.Proprietary || slices.ContainsFunc(a.Points, func(p lightcurve.Point) bool { return p.Proprietary })
	}
	inSpan := func(a alert.Alert) bool {
		t, _ := consumer.ParseTime(strconv.FormatFloat(a.MJD, 'f', -1, 64)) // a decoded alert has a plausible time
		return !t.Before(span.Since) && (span.Until.IsZero() || t.Before(span.Until))
	}
	switch bad := new(consumer.BadMessageError); {
	case errors.As(err, &bad):
		// There is no telling whether it is proprietary.
		s.Log.Warn("skipping a message that does not decode", "message", bad.Origin, "cause", bad.Err)
		return "undecodable", nil
	case err != nil:
		return "", err
	case len(m.Value) == 0:
		return "", fmt.Errorf("%s is in a form that is no Kafka message; publish Avro or JSON files", m.Origin)
	case !slices.ContainsFunc(alerts, inSpan):
		return "outside --since and --until", nil
	case !s.Proprietary && slices.ContainsFunc(alerts, private):
		return "proprietary, without --proprietary", nil
	}
	return "", nil
}
