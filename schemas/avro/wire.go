package avro

import "encoding/binary"

// SplitWire takes apart a message in the Confluent wire format: a zero byte, the
// schema's id and a bare Avro body. It reports false for any other framing.
func SplitWire(data []byte) (id uint32, body []byte, ok bool) {
	const prefix = 5
	if len(data) < prefix || data[0] != 0 {
		return 0, nil, false
	}
	return binary.BigEndian.Uint32(data[1:]), data[prefix:], true
}
