package state

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"time"

	bolt "go.etcd.io/bbolt"
	berrors "go.etcd.io/bbolt/errors"

	"github.com/snblend/snblend/access/diskfull"
)

// The buckets, beside one for each index. The outbox holds a bucket for each sink.
var (
	metaBucket   = []byte("meta")
	recordBucket = []byte("records")
	eventBucket  = []byte("events")
	noteBucket   = []byte("notes")
	outboxBucket = []byte("outbox")
	formatKey    = []byte("format")
)

const boltFile = "state.db"

// boltBackend keeps the state in one file, which one process has at a time. Others
// can go through that process; see [boltBackend.share].
type boltBackend struct {
	db    *bolt.DB
	name  string
	mu    sync.Mutex
	locks map[string]boltLock
	// lastWrite is nil if the last write succeeded.
	lastWrite error
	// sharing is nil unless other processes are being served.
	sharing  io.Closer
	shareErr error
}

func openBolt(dir string, options Options) (*boltBackend, error) {
	settings := bolt.Options{Timeout: time.Second, FreelistType: bolt.FreelistMapType}
	b := &boltBackend{name: "state " + dir, locks: map[string]boltLock{}}
	if dir == "" {
		var err error
		dir, err = os.MkdirTemp("", "snblend-")
		if err != nil {
			return nil, fmt.Errorf("temporary state: %w", err)
		}
		// The open file outlives its name, so not even kill -9 leaves it behind.
		defer os.RemoveAll(dir)
		b.name, settings.NoSync, settings.NoGrowSync = "temporary state", true, true
	}
	path := filepath.Join(dir, boltFile)
	if _, err := os.Stat(path); options.MustExist && errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("%s holds %w; give the folder or URL that run or replay was given", dir, ErrNoState)
	}
	err := os.MkdirAll(dir, 0o755)
	if err == nil {
		b.db, err = bolt.Open(path, 0o644, &settings)
	}
	switch {
	case errors.Is(err, berrors.ErrTimeout):
		return nil, fmt.Errorf("%s is in use by another process; stop that one, or share state through Redis", b.name)
	case errors.Is(err, berrors.ErrInvalid), errors.Is(err, berrors.ErrChecksum), errors.Is(err, berrors.ErrVersionMismatch):
		return nil, fmt.Errorf("%w: %s: %w; restore it from a backup", ErrUnreadable, path, err)
	case err != nil:
		return nil, b.named(err)
	}
	if err := b.prepare(path); err != nil {
		b.db.Close()
		return nil, err
	}
	return b, nil
}

// prepare writes only to a new file, so that a state on a full disk still opens.
func (b *boltBackend) prepare(path string) error {
	isNew := false
	err := b.read(func(tx *bolt.Tx) error {
		meta := tx.Bucket(metaBucket)
		if meta == nil {
			isNew = true
			return nil
		}
		return checkFormat(path, string(meta.Get(formatKey)))
	})
	if err != nil || !isNew {
		return err
	}
	return b.write(createBuckets)
}

func createBuckets(tx *bolt.Tx) error {
	names := [][]byte{metaBucket, recordBucket, eventBucket, noteBucket, outboxBucket}
	for _, in := range indexes {
		names = append(names, []byte(in))
	}
	for _, name := range names {
		if _, err := tx.CreateBucket(name); err != nil {
			return err
		}
	}
	return markFormat(tx)
}

// markFormat has older releases refuse the file when they open it, and not at
// the first record that they cannot read.
func markFormat(tx *bolt.Tx) error {
	meta, mark := tx.Bucket(metaBucket), []byte(strconv.Itoa(StoredFormat))
	if bytes.Equal(meta.Get(formatKey), mark) {
		return nil
	}
	return meta.Put(formatKey, mark)
}

func checkFormat(what, text string) error {
	format, err := strconv.ParseInt(text, 10, 64)
	switch {
	case err != nil || format < 1:
		return fmt.Errorf("%w: %s is not snblend's, since its format is %q", ErrUnreadable, what, text)
	case format > StoredFormat:
		return newerFormat(what, format, StoredFormat)
	}
	return nil
}

func (b *boltBackend) named(err error) error {
	if err == nil || errors.Is(err, ErrUnreadable) {
		return err
	}
	if diskfull.Is(err) {
		return fmt.Errorf("the disk of %s %w: %w", b.name, ErrFull, err)
	}
	return fmt.Errorf("%s: %w", b.name, err)
}

func (b *boltBackend) read(do func(*bolt.Tx) error) error { return b.named(b.db.View(do)) }

func (b *boltBackend) write(do func(*bolt.Tx) error) error {
	err := b.named(b.db.Update(do))
	b.mu.Lock()
	defer b.mu.Unlock()
	b.lastWrite = err
	return err
}

// writable goes by the last write. A trial would prove nothing, since a small one
// fits into the file's free pages even on a full disk.
func (b *boltBackend) writable(context.Context) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.lastWrite
}

func (b *boltBackend) get(bucket []byte, keys ...string) ([][]byte, error) {
	values := make([][]byte, len(keys))
	return values, b.read(func(tx *bolt.Tx) error {
		in := tx.Bucket(bucket)
		for i, key := range keys {
			values[i] = bytes.Clone(in.Get([]byte(key)))
		}
		return nil
	})
}

func put(bucket *bolt.Bucket, key string, value []byte) error {
	if len(value) == 0 {
		return bucket.Delete([]byte(key))
	}
	return bucket.Put([]byte(key), value)
}

func (b *boltBackend) records(_ context.Context, keys []string) ([][]byte, error) {
	return b.get(recordBucket, keys...)
}

func (b *boltBackend) swap(_ context.Context, changes []change) ([]bool, error) {
	made := make([]bool, len(changes))
	return made, b.write(func(tx *bolt.Tx) error {
		records := tx.Bucket(recordBucket)
		for i, c := range changes {
			stored := records.Get([]byte(c.key))
			made[i] = bytes.Equal(stored[:min(len(stored), revisionSize)], c.revision)
			if !made[i] {
				continue
			}
			err := errors.Join(put(records, c.key, c.record), reindex(tx, c), post(tx, c))
			if err != nil {
				return err
			}
		}
		return markFormat(tx)
	})
}

func (b *boltBackend) event(_ context.Context, key string) ([]byte, error) {
	values, err := b.get(eventBucket, key)
	return values[0], err
}

func (b *boltBackend) note(_ context.Context, name string) ([]byte, error) {
	values, err := b.get(noteBucket, name)
	return values[0], err
}

func (b *boltBackend) setNote(_ context.Context, name string, value []byte) error {
	return b.write(func(tx *bolt.Tx) error { return put(tx.Bucket(noteBucket), name, value) })
}

func (b *boltBackend) initNote(_ context.Context, name string, value []byte) error {
	return b.write(func(tx *bolt.Tx) error {
		notes := tx.Bucket(noteBucket)
		if notes.Get([]byte(name)) != nil {
			return nil
		}
		return put(notes, name, value)
	})
}

func (b *boltBackend) warnings(context.Context) []string {
	if b.shareErr == nil {
		return nil
	}
	return []string{fmt.Sprintf("%s cannot be inspected or exported while this process runs: %v", b.name, b.shareErr)}
}

func (b *boltBackend) close() error {
	var err error
	if b.sharing != nil {
		err = b.sharing.Close()
	}
	return b.named(errors.Join(err, b.db.Close()))
}
