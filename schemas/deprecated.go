package schemas

import (
	"io"
	"iter"

	"github.com/snblend/snblend/schemas/avro"
)

// Decoder reads records into a struct.
//
// Deprecated: Use [avro.Decoder].
type Decoder[T any] = avro.Decoder[T]

// Number is a number that may be missing.
//
// Deprecated: Use [avro.Number].
type Number = avro.Number

// Limits bounds what a message may cost.
//
// Deprecated: Use [avro.Limits].
type Limits = avro.Limits

// LimitError reports a message that is over a limit.
//
// Deprecated: Use [avro.LimitError].
type LimitError = avro.LimitError

// Registry finds schemas by their ids.
//
// Deprecated: Use [avro.Registry].
type Registry = avro.Registry

// ErrUnknownSchema marks an id that no registry knows.
//
// Deprecated: Use [avro.ErrUnknownSchema].
var ErrUnknownSchema = avro.ErrUnknownSchema

// ErrUnavailable marks a failure that waiting may mend.
//
// Deprecated: Use [avro.ErrUnavailable].
var ErrUnavailable = avro.ErrUnavailable

// NewDecoder returns a decoder.
//
// Deprecated: Use [avro.NewDecoder].
func NewDecoder[T any](limits Limits) (*Decoder[T], error) { return avro.NewDecoder[T](limits) }

// DefaultLimits returns limits that admit every real alert.
//
// Deprecated: Use [avro.DefaultLimits].
func DefaultLimits() Limits { return avro.DefaultLimits() }

// NewRegistry returns a registry.
//
// Deprecated: Use [avro.NewRegistry].
func NewRegistry(dir, address string, limits Limits) (*Registry, error) {
	return avro.NewRegistry(dir, address, limits)
}

// IsContainer reports whether data start as an Avro container does.
//
// Deprecated: Use [avro.IsContainer].
func IsContainer(data []byte) bool { return avro.IsContainer(data) }

// ContainerSchema returns the writer's schema of a container.
//
// Deprecated: Use [avro.ContainerSchema].
func ContainerSchema(data []byte) ([]byte, error) { return avro.ContainerSchema(data) }

// SplitContainer yields a long container as short ones.
//
// Deprecated: Use [avro.SplitContainer].
func SplitContainer(r io.Reader, limits Limits) iter.Seq2[[]byte, error] {
	return avro.SplitContainer(r, limits)
}

// SplitWire takes apart a message in the Confluent wire format.
//
// Deprecated: Use [avro.SplitWire].
func SplitWire(data []byte) (id uint32, body []byte, ok bool) { return avro.SplitWire(data) }
