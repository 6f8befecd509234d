package state

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"time"

	bolt "go.etcd.io/bbolt"
)

// post stores a change's event, and appends to the outboxes.
func post(tx *bolt.Tx, c change) error {
	for _, out := range c.outbox {
		box, err := tx.Bucket(outboxBucket).CreateBucketIfNotExists([]byte(out.sink))
		if err != nil {
			return err
		}
		sequence, err := box.NextSequence()
		if err != nil {
			return err
		}
		var w writer
		w.int(time.Now().UnixMilli())
		w.text(c.key)
		if err := box.Put(binary.BigEndian.AppendUint64(nil, sequence), append(w, out.body...)); err != nil {
			return err
		}
	}
	if len(c.event) == 0 {
		return nil
	}
	return put(tx.Bucket(eventBucket), c.key, c.event)
}

func (b *boltBackend) pending(_ context.Context, sink string, limit int) (found []Pending, err error) {
	err = b.read(func(tx *bolt.Tx) error {
		box := tx.Bucket(outboxBucket).Bucket([]byte(sink))
		if box == nil {
			return nil
		}
		cursor := box.Cursor()
		for id, value := cursor.First(); id != nil && len(found) < limit; id, value = cursor.Next() {
			r := reader{data: value}
			p := Pending{Since: time.UnixMilli(r.int()), Key: parseKey(r.text()), id: string(id)}
			p.Body = bytes.Clone(r.data)
			if r.bad {
				return fmt.Errorf("%w: the outbox of %s is damaged; restore the state from a backup", ErrUnreadable, sink)
			}
			found = append(found, p)
		}
		return nil
	})
	return found, err
}

func (b *boltBackend) acknowledge(_ context.Context, sink string, delivered []Pending) error {
	return b.write(func(tx *bolt.Tx) error {
		box := tx.Bucket(outboxBucket).Bucket([]byte(sink))
		for i := 0; box != nil && i < len(delivered); i++ {
			if err := box.Delete([]byte(delivered[i].id)); err != nil {
				return err
			}
		}
		return nil
	})
}

func (b *boltBackend) backlog(context.Context) (map[string]int, error) {
	counts := map[string]int{}
	return counts, b.read(func(tx *bolt.Tx) error {
		boxes := tx.Bucket(outboxBucket)
		return boxes.ForEachBucket(func(sink []byte) error {
			counts[string(sink)] = boxes.Bucket(sink).Stats().KeyN
			return nil
		})
	})
}

// boltLock lives in memory, so it ends with the one process that has the file.
type boltLock struct {
	owner string
	until time.Time
}

func (b *boltBackend) lock(_ context.Context, name, owner string, ttl time.Duration) (bool, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	held := b.locks[name]
	if held.owner != owner && time.Now().Before(held.until) {
		return false, nil
	}
	b.locks[name] = boltLock{owner: owner, until: time.Now().Add(ttl)}
	return true, nil
}
