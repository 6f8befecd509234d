package avro

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
)

const (
	containerMagic = "Obj\x01"
	syncBytes      = 16
)

// IsContainer reports whether data start as an Avro container file does.
func IsContainer(data []byte) bool { return bytes.HasPrefix(data, []byte(containerMagic)) }

type header struct {
	schema, sync []byte
	codec        string
	size         int
}

func readHeader(data []byte) (header, error) {
	const mostEntries = 1024
	if !IsContainer(data) {
		return header{}, errors.New("not an Avro container")
	}
	var h header
	c := cursor{data: data, pos: len(containerMagic), maxItems: mostEntries}
	for count := c.block(); count > 0; count = c.block() {
		for range count {
			switch key, value := c.bytes(), c.bytes(); string(key) {
			case "avro.schema":
				h.schema = value
			case "avro.codec":
				h.codec = string(value)
			}
		}
	}
	h.sync = c.take(syncBytes)
	h.size = c.pos
	if c.err != nil || h.schema == nil {
		return h, errors.New("the Avro container's header is damaged or cut short")
	}
	return h, nil
}

// ContainerSchema returns the writer schema in a container's header.
func ContainerSchema(data []byte) ([]byte, error) {
	h, err := readHeader(data)
	return h.schema, err
}

// Container decodes an Avro container and passes each record to use, until that fails.
func (d *Decoder[T]) Container(data []byte, use func(*T) error) error {
	h, err := readHeader(data)
	if err != nil {
		return err
	}
	read, err := d.reader(h.schema)
	if err != nil {
		return err
	}
	file := cursor{data: data, pos: h.size}
	body, room := cursor{maxItems: d.limits.ArrayItems}, d.limits.DecompressedBytes
	for file.pos < len(data) {
		count, block, sync := file.long(), file.bytes(), file.take(syncBytes)
		if file.err != nil || !bytes.Equal(sync, h.sync) {
			return errors.New("a block of the Avro container is damaged or cut short")
		}
		block, err = decompress(h.codec, block, room)
		if errors.Is(err, errNoRoom) {
			return fmt.Errorf("it expands %w", &LimitError{Setting: "decompressed_bytes", Limit: d.limits.DecompressedBytes})
		} else if err != nil {
			return fmt.Errorf("codec %.40q: %w", h.codec, err)
		}
		body.data, body.pos, room = block, 0, room-len(block)
		// A wrong schema explains a senseless record best, so that verdict comes first.
		var refusal error
		for n := body.count(count); n > 0 && body.err == nil; n-- {
			record := d.next(&body, read)
			if body.err == nil && refusal == nil {
				refusal = use(record)
			}
		}
		if err := cmp.Or(body.finish(), refusal); err != nil {
			return err
		}
	}
	return nil
}
