package night

import (
	"encoding/binary"
	"hash/crc32"

	"github.com/klauspost/compress/snappy"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// batchBytes bounds a batch before compression, as the default batch.size of Rubin's client does.
const batchBytes = 1_000_000

// Batch is a Kafka record batch that is compressed ahead of time, so that sending it costs little
// more than a copy. Rubin sends its alerts in such batches, with snappy.
//
// A snappy block is a length and then a series of literals and of copies from earlier bytes. So the
// series of several blocks, joined, are that of their joined contents, and batches can share their cutouts.
type Batch struct {
	Messages int
	// Lenses names those among the messages.
	Lenses []string
	// Size is that of the records, in bytes before compression.
	Size int

	series [][]byte
}

// Batches packs messages, in their order.
func Batches(messages []Message) []Batch {
	var (
		batches       []Batch
		record, block []byte
	)
	compress := func(data []byte) []byte {
		block = snappy.Encode(block[:cap(block)], data)
		_, lengthBytes := binary.Uvarint(block)
		return append([]byte(nil), block[lengthBytes:]...)
	}
	tails := map[*[]byte][]byte{}
	for _, m := range messages {
		var tail []byte
		if m.Tail != nil {
			tail = *m.Tail
		}
		valueBytes := len(m.Head) + len(tail)
		if len(batches) == 0 || batches[len(batches)-1].Size+valueBytes > batchBytes {
			batches = append(batches, Batch{})
		}
		b := &batches[len(batches)-1]
		if tails[m.Tail] == nil {
			const noHeaders = 0
			tails[m.Tail] = compress(append(tail[:len(tail):len(tail)], noHeaders))
		}
		record = append(appendRecordStart(record[:0], b.Messages, valueBytes), m.Head...)
		b.series = append(b.series, compress(record), tails[m.Tail])
		b.Size += len(record) + len(tail) + 1
		b.Messages++
		if m.Lens != "" {
			b.Lenses = append(b.Lenses, m.Lens)
		}
	}
	return batches
}

// appendRecordStart appends what comes before the value in a record with no key.
func appendRecordStart(b []byte, place, valueBytes int) []byte {
	const noKey, headerCountBytes = -1, 1
	fields := []byte{0, 0} // no attributes, and the batch's timestamp
	for _, n := range []int{place, noKey, valueBytes} {
		fields = binary.AppendVarint(fields, int64(n))
	}
	return append(binary.AppendVarint(b, int64(len(fields)+valueBytes+headerCountBytes)), fields...)
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// AppendTo appends the batch as a produce request holds it, stamped with a time in Unix milliseconds.
func (b Batch) AppendTo(data []byte, timestamp int64) []byte {
	const (
		snappyCodec = 2
		// The places of the length and of the checksum. Each covers all that follows it.
		lengthAt, checksumAt = 8, 17
	)
	start := len(data)
	header := kmsg.RecordBatch{
		PartitionLeaderEpoch: -1, Magic: 2, Attributes: snappyCodec, LastOffsetDelta: int32(b.Messages - 1),
		FirstTimestamp: timestamp, MaxTimestamp: timestamp, ProducerID: -1, ProducerEpoch: -1, FirstSequence: -1, NumRecords: int32(b.Messages),
	}
	data = binary.AppendUvarint(header.AppendTo(data), uint64(b.Size))
	for _, series := range b.series {
		data = append(data, series...)
	}
	batch := data[start:]
	binary.BigEndian.PutUint32(batch[lengthAt:], uint32(len(batch[lengthAt+4:])))
	binary.BigEndian.PutUint32(batch[checksumAt:], crc32.Checksum(batch[checksumAt+4:], castagnoli))
	return data
}
