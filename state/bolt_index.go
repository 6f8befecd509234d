package state

import (
	"bytes"
	"context"
	"encoding/binary"
	"math"

	bolt "go.etcd.io/bbolt"
)

// An index is a bucket whose keys are a score, in bytes that sort as the numbers
// do, followed by the object's key. Its sequence number holds its size.

const (
	scoreSize = 8
	signBit   = 1 << 63
)

func (e entry) boltKey() []byte {
	bits := math.Float64bits(e.score)
	if bits&signBit != 0 {
		bits = ^bits
	} else {
		bits |= signBit
	}
	return append(binary.BigEndian.AppendUint64(nil, bits), e.key...)
}

func boltEntry(in index, key []byte) entry {
	bits := binary.BigEndian.Uint64(key)
	if bits&signBit == 0 {
		bits = ^bits
	} else {
		bits &^= signBit
	}
	return entry{index: in, key: string(key[scoreSize:]), score: math.Float64frombits(bits)}
}

func reindex(tx *bolt.Tx, c change) error {
	for i, e := range append(c.remove[:len(c.remove):len(c.remove)], c.add...) {
		bucket, err := tx.CreateBucketIfNotExists([]byte(e.index))
		if err != nil {
			return err
		}
		key, adding := e.boltKey(), i >= len(c.remove)
		present := bucket.Get(key) != nil
		if present == adding {
			continue
		}
		size, value := bucket.Sequence()-1, []byte(nil)
		if adding {
			size, value = bucket.Sequence()+1, []byte{1}
		}
		if err := put(bucket, string(key), value); err != nil {
			return err
		}
		if err := bucket.SetSequence(size); err != nil {
			return err
		}
	}
	return nil
}

func (b *boltBackend) lowest(_ context.Context, in index, lo, hi float64, limit int) ([]entry, error) {
	return b.from(in, entry{score: lo}.boltKey(), hi, limit)
}

func (b *boltBackend) from(in index, start []byte, hi float64, limit int) (found []entry, err error) {
	err = b.read(func(tx *bolt.Tx) error {
		bucket := tx.Bucket([]byte(in))
		if bucket == nil { // an index that has had no entry yet
			return nil
		}
		cursor := bucket.Cursor()
		for key, _ := cursor.Seek(start); key != nil && len(found) < limit; key, _ = cursor.Next() {
			e := boltEntry(in, key)
			if e.score > hi {
				break
			}
			found = append(found, e)
		}
		return nil
	})
	return found, err
}

func (b *boltBackend) walk(_ context.Context, in index, visit func([]string) error) error {
	return walkPages(func(start []byte) ([]entry, error) { return b.from(in, start, math.Inf(1), batchSize) }, visit)
}

// walkPages misses no object that changes meanwhile, because scores only grow.
func walkPages(page func(start []byte) ([]entry, error), visit func([]string) error) error {
	for start := []byte{}; ; {
		found, err := page(start)
		if err != nil || len(found) == 0 {
			return err
		}
		keys := make([]string, len(found))
		for i, e := range found {
			keys[i] = e.key
		}
		if err := visit(keys); err != nil {
			return err
		}
		start = append(bytes.Clone(found[len(found)-1].boltKey()), 0)
	}
}

func (b *boltBackend) count(_ context.Context, in index) (n int, err error) {
	err = b.read(func(tx *bolt.Tx) error {
		n = int(tx.Bucket([]byte(in)).Sequence())
		return nil
	})
	return n, err
}
