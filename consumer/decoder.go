package consumer

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"

	"golang.org/x/text/encoding/unicode"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/schemas/avro"
)

// DecoderSettings says where writer schemas come from, for the messages that do
// not bring their own, and how large input may be.
type DecoderSettings struct {
	Schemas        string      `json:"schemas" help:"folder of Rubin's schemas, named ID.avsc; tried before the registry"`
	SchemaRegistry string      `json:"schema_registry" help:"URL of the registry of Rubin's schemas"`
	BodySchema     string      `json:"body_schema" help:"schema file, or a container with that schema, for bare Avro bodies"`
	Limits         avro.Limits `json:"limits"`
}

// DefaultDecoderSettings names no source of schemas, and has the default limits.
func DefaultDecoderSettings() DecoderSettings {
	return DecoderSettings{Limits: avro.DefaultLimits()}
}

// Decoder turns messages into alerts. It tells framing, survey and broker from
// each message's content. It is safe for concurrent use.
type Decoder struct {
	limits     avro.Limits
	packets    *avro.Decoder[packet]
	registry   *avro.Registry
	bodySchema []byte
	lasair     *lasairAPI // nil unless the decoder is from [Decoder.Completing]
}

// NewDecoder checks the settings and returns a decoder. It opens no connection.
func NewDecoder(s DecoderSettings) (*Decoder, error) {
	packets, err := avro.NewDecoder[packet](s.Limits)
	if err != nil {
		return nil, fmt.Errorf("limits: %w", err)
	}
	d := &Decoder{limits: s.Limits, packets: packets}
	d.registry, err = avro.NewRegistry(s.Schemas, s.SchemaRegistry, s.Limits)
	if err != nil {
		return nil, err
	}
	if s.BodySchema != "" {
		d.bodySchema, err = os.ReadFile(s.BodySchema)
		if err == nil && avro.IsContainer(d.bodySchema) {
			d.bodySchema, err = avro.ContainerSchema(d.bodySchema)
		}
		if err != nil {
			return nil, fmt.Errorf("body schema: %w", err)
		}
	}
	return d, nil
}

// Sifting returns a decoder that spares itself the histories that nobody will use.
// It shows needsHistory each Avro alert with no point but the trigger's, and where
// the answer is no, may return the alert like that. It refuses the same messages as d.
func (d *Decoder) Sifting(needsHistory func(alert.Alert) bool) *Decoder {
	sifting := *d
	sifting.packets = d.packets.Sifting(func(p *packet) bool {
		if p.Candidate == nil && p.Source == nil { // as from Lasair, where the trigger is in the history
			return true
		}
		head, err := p.alert()
		return err != nil || needsHistory(head)
	})
	return &sifting
}

// Decode returns a message's alerts: all of them, or none and an error. The
// error is a [*BadMessageError], is [ErrUnavailable], or is the context's.
func (d *Decoder) Decode(ctx context.Context, m Message) ([]alert.Alert, error) {
	alerts, err := m.alerts, m.err
	if alerts == nil && err == nil {
		err = unpack(ctx, d, d.packets, m, func(p *packet) error {
			a, err := d.completeAlert(ctx, p)
			alerts = append(alerts, a)
			return err
		})
	}
	switch {
	case err == nil:
		return alerts, nil
	case errors.Is(err, ErrUnavailable), ctx.Err() != nil && errors.Is(err, ctx.Err()):
		return nil, err
	}
	return nil, &BadMessageError{Origin: m.Origin, Err: err}
}

// unpack lends each packet: use must not keep its histories.
func unpack[T any](ctx context.Context, d *Decoder, packets *avro.Decoder[T], m Message, use func(*T) error) error {
	switch {
	case len(m.Value) > d.limits.MessageBytes:
		return d.tooLarge()
	case len(m.Value) == 0:
		return errors.New("it is empty")
	case avro.IsContainer(m.Value):
		return packets.Container(m.Value, use)
	}
	// A bare body can start with any byte, so a schema that was given for it comes
	// first. One that is wrong all but never uses up the bytes exactly.
	schema := d.bodySchema
	text, ok := jsonText(m.Key)
	if ok {
		schema = text
	}
	var bareErr error
	if schema != nil {
		p, done, err := packets.Lend(schema, m.Value)
		defer done()
		if bareErr = err; err == nil {
			return use(p)
		}
	}
	id, body, isWire := avro.SplitWire(m.Value)
	if isWire {
		schema, err := d.registry.Schema(ctx, id)
		if bareErr != nil && errors.Is(err, avro.ErrUnknownSchema) {
			return bareErr
		} else if err != nil {
			return err
		}
		p, done, err := packets.Lend(schema, body)
		defer done()
		if err != nil {
			return fmt.Errorf("with schema %d: %w", id, err)
		}
		return use(p)
	}
	document, isJSON := jsonText(m.Value)
	if isJSON {
		return packets.JSON(document, use)
	}
	if bareErr != nil {
		return bareErr
	}
	return errors.New("it is not an Avro container, Confluent wire format or JSON; if it is a bare Avro body, pass its schema with --body-schema")
}

func (d *Decoder) tooLarge() error {
	return fmt.Errorf("its size is %w", &avro.LimitError{Setting: "message_bytes", Limit: d.limits.MessageBytes})
}

// jsonText reports whether data start as a JSON object or array does, and
// returns them in UTF-8 without a byte-order mark.
func jsonText(data []byte) ([]byte, bool) {
	if bytes.HasPrefix(data, []byte("\xff\xfe")) || bytes.HasPrefix(data, []byte("\xfe\xff")) {
		// As PowerShell saves it. Whatever does not convert is then no JSON.
		data, _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Bytes(data)
	}
	data = bytes.TrimLeft(bytes.TrimPrefix(data, []byte("\ufeff")), " \t\r\n")
	return data, len(data) > 0 && (data[0] == '{' || data[0] == '[')
}
