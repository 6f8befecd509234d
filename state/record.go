package state

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"slices"
)

// record is an object with its place in the queues.
type record struct {
	Object
	// rank orders the queue of the object's stage: the night for Held, and
	// otherwise the Unix milliseconds from which it can be claimed.
	rank  int64
	lease uint64 // the token of the worker that has it, or 0
	stale bool   // points came in under the lease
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
// its content, in the order of the tags.
func (r *record) encode() []byte {
	w := make(writer, 0, 256+48*len(r.Points))
	w.fixed(rand.Uint64())
	w.int(StoredFormat)
	for tag, f := range fields {
		if f.write == nil {
			continue
		}
		start := len(w)
		f.write(r, &w)
		w.label(start, tag)
	}
	w = append(w, r.unknown...)
	return binary.LittleEndian.AppendUint32(w, crc32.ChecksumIEEE(w))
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

func (r *record) readTagged(in *reader) {
	for last := int64(-1); len(in.data) > 0; {
		rest := in.data
		tag := in.int()
		if tag >= int64(len(fields)) {
			r.unknown = slices.Clone(rest)
			in.data = nil
			return
		}
		content := reader{data: in.bytes(in.count())}
		if tag <= last || fields[tag].read == nil {
			in.fail()
			return
		}
		fields[tag].read(r, &content)
		if content.bad || len(content.data) > 0 {
			in.fail()
		}
		last = tag
	}
}

// untaggedFormat has the first fields one after another, with neither tags nor lengths.
// Such a record stays as it is until its object next changes. That write is atomic like
// any other, so there is no migration that a kill could leave half done.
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
