//go:build cgo

package producer

import (
	"context"
	"errors"
)

// DeadLetterTopic keeps a message's key and value as they were, with the headers
// snblend.origin and snblend.reason.
type DeadLetterTopic struct {
	Topic *Topic
	// Oversize takes the messages that are too large for the topic. It may be nil.
	Oversize DeadLetters
}

// Keep implements [DeadLetters].
func (d DeadLetterTopic) Keep(ctx context.Context, letter DeadLetter) error {
	err := d.Topic.Write(ctx, Record{Key: letter.Key, Value: letter.Value, Headers: map[string]string{"snblend.origin": letter.Origin, "snblend.reason": letter.Reason}})
	if errors.Is(err, ErrTooLarge) && d.Oversize != nil {
		return d.Oversize.Keep(ctx, letter)
	}
	return err
}
