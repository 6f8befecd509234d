package consumer

import (
	"context"
	"time"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/schemas/avro"
)

// Message is one Kafka record or one archived file, as it was sent.
type Message struct {
	// Origin names it for people: "topic[3]@1207" or "night.tar.gz: 1642404680815015001.avro".
	Origin string
	// Key is the Kafka key. It holds the writer schema of a bare Avro body,
	// whether Fink sent it so or an archive keeps the schema beside the bodies.
	Key []byte
	// Value is nil where a source has had to decode the message itself.
	Value []byte

	alerts []alert.Alert // if the source has decoded it
	err    error         // if the source could not read it

	topic     string
	partition int32
	offset    int64
	epoch     *int32 // of the partition's leader
	topicID   string // which tells a topic from an earlier one of its name; empty if unknown
}

const (
	// pollWait is the longest that Poll waits for a first message.
	pollWait = 100 * time.Millisecond
	// batchBytes ends a batch early, so that large messages cannot fill the memory.
	batchBytes = 16 << 20
)

// Source yields messages. Its methods are for one goroutine at a time.
type Source interface {
	// Poll returns up to limit messages, and none if a tenth of a second brings
	// none. It returns io.EOF at the end of a finite source, and an error that
	// is [ErrUnavailable] during an outage, after which it is to be called again.
	// It never returns both messages and an error.
	Poll(ctx context.Context, limit int) ([]Message, error)
	// Commit says that a batch is stored and need not be delivered again.
	// Batches are to be committed in the order in which they were polled.
	Commit(batch []Message) error
	// Pause makes Poll return nothing until Resume. A caller that cannot take
	// more pauses and goes on polling, which keeps its place in the group.
	Pause() error
	Resume() error
	// Close sends the last commits and frees the source.
	Close() error
}

// Lagger is a source that knows how far behind it is. That of [OpenKafka] is one.
type Lagger interface {
	// Lag counts the messages of this member's partitions that the group has not
	// committed. It asks the cluster, and may be called from any goroutine until Close.
	Lag() (int64, error)
}

// Auditor is a source that notices what it has missed. Both Kafka sources are.
type Auditor interface {
	// Audit may be called from any goroutine.
	Audit() Audit
}

// Audit is what a source has found out since it was opened.
type Audit struct {
	// Expired counts the messages that the cluster deleted before they were read, and
	// those of nightly topics that fell out of past_nights unread.
	Expired int64
	// Recreated counts the times that a topic was found deleted and made again. The new
	// one is read from its start; how much of the old one went unread cannot be known.
	Recreated int64
	// Resumed is set if the group had already read from a partition that it was given.
	Resumed bool
}

// ErrUnavailable marks a failure that is no fault of the message: the cluster,
// the schema registry or Lasair's API is away. Wait, and try again.
var ErrUnavailable = avro.ErrUnavailable

// BadMessageError reports a message that cannot be decoded with these settings,
// however often it is tried.
type BadMessageError struct {
	Origin string
	Err    error
}

func (e *BadMessageError) Error() string { return e.Origin + ": " + e.Err.Error() }

func (e *BadMessageError) Unwrap() error { return e.Err }
