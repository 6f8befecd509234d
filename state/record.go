package state

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"slices"

	"github.com/snblend/snblend/alert"
)

// record is an object with its place in the queues.
type record struct {
	Object
	// rank orders the queue of the object's stage: the night for Held, and
	// otherwise the Unix milliseconds from which it can be claimed.
	rank  int64
	lease uint64 // the token of the worker that has it, or 0
	stale bool   // points came in under the lease
}

// A record is stored as its revision, the format, its fields and a checksum.
// The revision is random, so that it never recurs after a deletion or a failover.
const (
	revisionSize = 8
	checksumSize = 4
)

// stageCodes gives each stage its stored number.
var stageCodes = []Stage{Settled, Changed, Held, Due, Failed}

func (r *record) encode() []byte {
	w := make(writer, 0, 256+40*len(r.Points))
	w.fixed(rand.Uint64())
	w.int(Format)
	w.float(r.RA)
	w.float(r.Dec)
	w.float(r.MJD)
	w.bool(r.Trimmed)
	w.int(int64(slices.Index(stageCodes, r.Stage)))
	w.int(r.rank)
	w.int(int64(r.lease))
	w.bool(r.stale)
	w.int(int64(r.Failures))
	w.int(int64(r.Lapses))
	w.text(r.Error)
	w.text(r.Outcome.Verdict)
	w.text(r.Outcome.Input)
	w.int(int64(r.Outcome.Night))
	w.int(int64(len(r.Outcome.Reasons)))
	for _, reason := range r.Outcome.Reasons {
		w.text(reason)
	}
	w.int(int64(len(r.History)))
	for _, n := range r.History {
		w.text(n.ID)
		w.int(int64(n.Sequence))
		w.bool(n.Stands)
		w.float(n.MJD)
	}
	w.points(r.Points)
	// The last two parts are left off where they are empty, as Nearest is for Rubin.
	sighted := r.Clearest != (Sighting{})
	if n := r.Nearest; sighted || n != (alert.Nearest{}) {
		w.optional(n.Distance)
		w.optional(n.Mag)
		w.optional(n.StarScore)
	}
	if sighted {
		w.float(r.Clearest.RA)
		w.float(r.Clearest.Dec)
		w.float(r.Clearest.SNR)
	}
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
	if format := in.int(); format > Format {
		return nil, newerFormat("the record of "+key, format)
	}
	if crc32.ChecksumIEEE(data[:end]) != binary.LittleEndian.Uint32(data[end:]) {
		return nil, damaged()
	}
	r := &record{Object: Object{Key: parseKey(key), RA: in.float(), Dec: in.float(), MJD: in.float(), Trimmed: in.bool()}}
	r.Stage = pick(&in, stageCodes, in.int())
	r.rank, r.lease, r.stale = in.int(), uint64(in.int()), in.bool()
	r.Failures, r.Lapses, r.Error = int(in.int()), int(in.int()), in.text()
	r.Outcome = Outcome{Verdict: in.text(), Input: in.text(), Night: int(in.int())}
	for range in.count() {
		r.Outcome.Reasons = append(r.Outcome.Reasons, in.text())
	}
	for range in.count() {
		r.History = append(r.History, Notice{in.text(), int(in.int()), in.bool(), in.float()})
	}
	r.Points = in.points()
	if len(in.data) > 0 {
		r.Nearest = alert.Nearest{Distance: in.optional(), Mag: in.optional(), StarScore: in.optional()}
	}
	if len(in.data) > 0 {
		r.Clearest = Sighting{RA: in.float(), Dec: in.float(), SNR: in.float()}
	}
	if in.bad || len(in.data) > 0 {
		return nil, damaged()
	}
	return r, nil
}

func newerFormat(what string, format int64) error {
	return fmt.Errorf("%w: %s has format %d, and this release reads up to %d; upgrade snblend", ErrUnreadable, what, format, Format)
}
