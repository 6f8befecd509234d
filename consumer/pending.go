package consumer

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/internal/kafkaconf"
)

var errPending = errors.New("not implemented")

// DecoderSettings says where writer schemas come from and how large input may be.
type DecoderSettings struct {
	Schemas        string `json:"schemas" help:"folder of writer schemas"`
	SchemaRegistry string `json:"schema_registry" help:"URL of a schema registry"`
}

// DefaultDecoderSettings returns limits well above what the surveys send.
func DefaultDecoderSettings() DecoderSettings { return DecoderSettings{} }

// Decoder turns messages into alerts. It is safe for concurrent use.
type Decoder struct{}

// NewDecoder checks the settings and returns a decoder.
func NewDecoder(DecoderSettings) (*Decoder, error) { return &Decoder{}, nil }

// Decode returns a message's alerts. Its error is a [*BadMessageError], or is [ErrUnavailable].
func (d *Decoder) Decode(context.Context, Message) ([]alert.Alert, error) { return nil, errPending }

// Connection says how to reach a Kafka cluster.
type Connection = kafkaconf.Settings

// KafkaSettings says what to read from which cluster.
type KafkaSettings struct {
	Connection
	Topics []string `json:"topics" help:"topics to read; {date} stands for the UTC night, YYYYMMDD"`
	Group  string   `json:"group" help:"consumer group"`
}

// DefaultKafkaSettings names no cluster.
func DefaultKafkaSettings() KafkaSettings { return KafkaSettings{} }

// Validate reports the first setting that cannot work.
func (s KafkaSettings) Validate() error { return s.Connection.Validate() }

// Span is a range of time, Since included and Until not. A zero end is open.
type Span struct{ Since, Until time.Time }

// ParseTime reads a date, an RFC 3339 time, an MJD or a JD.
func ParseTime(string) (time.Time, error) { return time.Time{}, errPending }

// OpenKafka joins the group and reads without end.
func OpenKafka(context.Context, KafkaSettings, *slog.Logger) (Source, error) { return nil, errPending }

// OpenKafkaSpan reads what the topics hold of a span of Kafka timestamps, and ends.
func OpenKafkaSpan(context.Context, KafkaSettings, Span, *slog.Logger) (Source, error) {
	return nil, errPending
}

// Archive is a source that reads files.
type Archive interface {
	Source
	// Progress returns the bytes read so far, and the size of all the files.
	Progress() (done, total int64)
}

// OpenFiles yields the raw messages of files, folders and tar archives as they are stored.
func OpenFiles([]string, *Decoder) (Archive, error) { return nil, errPending }

// OpenReplay yields the alerts of files that fall in a span, in order of survey time.
func OpenReplay([]string, *Decoder, Span) (Archive, error) { return nil, errPending }
