package producer

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/snblend/snblend/schemas"
)

// Each scan visits a file's whole events and returns where they end. What follows
// is an event that was cut short, which its sender still has.

var errForeign = errors.New("it is not snblend's events")

// begins reports whether data could be the start of something that starts with prefix.
func begins(data []byte, prefix string) bool {
	n := min(len(data), len(prefix))
	return string(data[:n]) == prefix[:n]
}

func scanLines(file *os.File, visit func(schemas.Candidate)) (size int64, err error) {
	lines := bufio.NewReader(file)
	for number := 1; ; number++ {
		line, err := lines.ReadBytes('\n')
		if errors.Is(err, io.EOF) && begins(line, `{"format":`) {
			return size, nil
		} else if errors.Is(err, io.EOF) {
			return 0, errForeign
		} else if err != nil {
			return 0, err
		}
		size += int64(len(line))
		if len(bytes.TrimSpace(line)) == 0 {
			continue
		}
		c, err := schemas.DecodeCandidate(line)
		if err != nil {
			return 0, fmt.Errorf("line %d: %w", number, err)
		}
		visit(c)
	}
}

func scanContainer(file *os.File, visit func(schemas.Candidate)) (int64, error) {
	data, err := io.ReadAll(file)
	if err != nil {
		return 0, err
	}
	const magic = "Obj\x01"
	if !begins(data, magic) {
		return 0, errForeign
	}
	marker := syncMarker(data[min(len(magic), len(data)):])
	if marker == nil {
		return 0, nil
	}
	// The header and every block end with the marker.
	size := bytes.LastIndex(data, marker) + len(marker)
	events, err := schemas.ReadCandidates(bytes.NewReader(data[:size]))
	for _, c := range events {
		visit(c)
	}
	return int64(size), err
}

// syncMarker skips a container's metadata, and returns nil if the header is cut short.
func syncMarker(data []byte) []byte {
	const markerSize = 16
	next := func() int64 {
		v, n := binary.Varint(data)
		if n <= 0 {
			data = nil
			return 0
		}
		data = data[n:]
		return v
	}
	for pairs := next(); pairs != 0; pairs = next() {
		if pairs < 0 {
			pairs = -pairs
			next() // the block's size in bytes
		}
		for range 2 * pairs {
			length := next()
			if length < 0 || length >= int64(len(data)) {
				return nil
			}
			data = data[length:]
		}
	}
	if len(data) < markerSize {
		return nil
	}
	return data[:markerSize]
}
