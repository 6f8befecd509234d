package consumer

import (
	"context"
	"errors"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/schemas/avro"
)

// Cutouts are the images that came with an alert, as the survey sent them: FITS
// files, which ZTF gzips. One that the alert lacks is empty.
type Cutouts struct {
	// Alert is the alert that they belong to.
	Alert                          alert.Alert
	Science, Reference, Difference []byte
}

// illustrated is a packet with its cutouts, each of which is an S.
type illustrated[S stamp] struct {
	packet
	Science    S `avro:"cutoutScience"`
	Reference  S `avro:"cutoutTemplate"`
	Difference S `avro:"cutoutDifference"`
}

type stamp interface{ file() []byte }

// Rubin and Babamul send a cutout as bytes, and ZTF wraps it in a record.
type (
	bareStamp    string
	wrappedStamp struct {
		Data string `avro:"stampData"`
	}
)

func (s bareStamp) file() []byte    { return []byte(s) }
func (s wrappedStamp) file() []byte { return []byte(s.Data) }

// Cutouts returns the images of each of a message's alerts that has any. [Decoder.Decode]
// steps over them, since they are most of an alert and few are ever looked at. This
// is slower, and is meant for the few messages that a [Rereader] gives.
func (d *Decoder) Cutouts(ctx context.Context, m Message) ([]Cutouts, error) {
	found, err := readCutouts[wrappedStamp](ctx, d, m)
	if err != nil {
		found, err = readCutouts[bareStamp](ctx, d, m)
	}
	if err == nil || errors.Is(err, ErrUnavailable) {
		return found, err
	}
	return nil, &BadMessageError{Origin: m.Origin, Err: err}
}

func readCutouts[S stamp](ctx context.Context, d *Decoder, m Message) ([]Cutouts, error) {
	packets, err := avro.NewDecoder[illustrated[S]](d.limits)
	if err != nil {
		return nil, err
	}
	var found []Cutouts
	err = unpack(ctx, d, packets, m, func(p *illustrated[S]) (err error) {
		c := Cutouts{Science: p.Science.file(), Reference: p.Reference.file(), Difference: p.Difference.file()}
		if len(c.Science)+len(c.Reference)+len(c.Difference) == 0 {
			return nil
		}
		c.Alert, err = p.alert()
		found = append(found, c)
		return err
	})
	return found, err
}
