package avro

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"iter"
)

// SplitContainer streams a container file of any size as small containers of
// one block each. An error ends the sequence.
func SplitContainer(r io.Reader, limits Limits) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		const otherMetadata = 64 << 10
		in := bufio.NewReaderSize(r, limits.SchemaBytes+otherMetadata)
		start, _ := in.Peek(in.Size()) // a short file shows as a short header
		h, err := readHeader(start)
		if err != nil {
			yield(nil, err)
			return
		}
		head := bytes.Clone(start[:h.size])
		_, _ = in.Discard(h.size) // already buffered
		for {
			if _, err := in.Peek(1); errors.Is(err, io.EOF) {
				return
			}
			part, err := nextBlock(in, head, limits)
			if !yield(part, err) || err != nil {
				return
			}
		}
	}
}

func nextBlock(in *bufio.Reader, head []byte, limits Limits) ([]byte, error) {
	count, countErr := binary.ReadVarint(in)
	size, sizeErr := binary.ReadVarint(in)
	switch {
	case countErr != nil || sizeErr != nil || size < 0:
		return nil, errors.New("the Avro container is damaged or cut short from here on")
	case size > int64(limits.MessageBytes):
		return nil, fmt.Errorf("a block is %w", &LimitError{Setting: "message_bytes", Limit: limits.MessageBytes})
	}
	part := make([]byte, 0, len(head)+2*binary.MaxVarintLen64+int(size)+syncBytes)
	part = binary.AppendVarint(binary.AppendVarint(append(part, head...), count), size)
	rest := part[len(part) : len(part)+int(size)+syncBytes]
	if _, err := io.ReadFull(in, rest); err != nil {
		return nil, fmt.Errorf("the Avro container is cut short: %w", err)
	}
	if !bytes.HasSuffix(head, rest[size:]) {
		return nil, errors.New("the Avro container is damaged from here on")
	}
	return part[:len(part)+len(rest)], nil
}
