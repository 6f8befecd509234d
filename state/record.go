package state

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
)

// record is an object with its place in the queues.
type record struct {
	Object
	// rank orders the queue of the object's stage: the night for Held, the Unix
	// milliseconds at which a lease ends, and otherwise that of [Priority.rank].
	rank  int64
	lease uint64 // the token of the worker that has it, or 0
	stale bool   // points came in under the lease
	// priority is that with which the object joins a queue.
	priority Priority
	// placed is set once the object is in the index of the sky, which format 1 did not have.
	placed bool
	// unshared counts the changes that its neighbours have not been told of.
	unshared int
	// neighbours holds the ids of the objects that may lie beside it, in order.
	neighbours []string
	// written is zero until the object has had an event.
	written writeTimes
	// unknown holds the fields that a later release has added, as they were stored.
	// They are written back, so that both releases can share a state.
	unknown []byte
}

// A record is stored as its revision, the format, its fields and a checksum.
// The revision is random, so that it never recurs after a deletion or a failover.
const (
	revisionSize = 8
	checksumSize = 4
)

// encode writes the current format, in which each field is its tag, its length and
// its content. The points come first, so that they keep their place in the record when
// the other fields change; see [patchOf].
func (r *record) encode() []byte {
	w := make(writer, 0, 256+48*len(r.Points))
	w.fixed(rand.Uint64())
	w.int(StoredFormat)
	write := func(tag int) {
		start := len(w)
		fields[tag].write(r, &w)
		w.label(start, tag)
	}
	write(tagPoints)
	for tag := range fields {
		if tag != tagPoints {
			write(tag)
		}
	}
	return seal(append(w, r.unknown...))
}

// seal appends the checksum.
func seal(body []byte) []byte {
	return binary.LittleEndian.AppendUint32(body, crc32.ChecksumIEEE(body))
}

func decodeRecord(key string, data []byte) (*record, error) {
	damaged := func() error {
		return fmt.Errorf("%w: the record of %s is damaged; restore the state from a backup, or delete that record", ErrUnreadable, key)
	}
	end := len(data) - checksumSize
	if end <= revisionSize {
		return nil, damaged()
	}
	in := reader{data: data[revisionSize:end]}
	format := in.int()
	if format > StoredFormat {
		return nil, newerFormat("the record of "+key, format, StoredFormat)
	}
	if crc32.ChecksumIEEE(data[:end]) != binary.LittleEndian.Uint32(data[end:]) {
		return nil, damaged()
	}
	r := &record{Object: Object{Key: parseKey(key), Stage: Settled}}
	if format == untaggedFormat {
		r.readUntagged(&in)
	} else {
		r.readTagged(&in)
	}
	if in.bad || len(in.data) > 0 {
		return nil, damaged()
	}
	return r, nil
}

// readTagged takes the fields in any order. No field is empty, so two zeros start the
// padding that may follow them.
func (r *record) readTagged(in *reader) {
	var seen [len(fields)]bool
	for len(in.data) > 0 {
		rest := in.data
		if bytes.HasPrefix(rest, []byte{0, 0}) {
			in.data = nil
			return
		}
		tag := in.int()
		content := reader{data: in.bytes(in.count())}
		if tag >= int64(len(fields)) {
			r.unknown = append(r.unknown, rest[:len(rest)-len(in.data)]...)
			continue
		}
		if tag < 0 || seen[tag] {
			in.fail()
			return
		}
		seen[tag] = true
		fields[tag].read(r, &content)
		if content.bad || len(content.data) > 0 {
			in.fail()
		}
	}
}

// untaggedFormat has the first fields one after another, with neither tags nor lengths.
// It is rewritten when its object next changes, or by [Store.Migrate].
const untaggedFormat = 1

func (r *record) readUntagged(in *reader) {
	for tag, f := range fields[:tagClearest+1] {
		// The fields after the points were left off where they were empty.
		if tag > tagPoints && len(in.data) == 0 {
			return
		}
		f.read(r, in)
	}
}

func newerFormat(what string, format, newest int64) error {
	return fmt.Errorf("%w: %s has format %d, and this release reads up to %d; upgrade snblend", ErrUnreadable, what, format, newest)
}
