package state

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/redis/go-redis/v9"

	"github.com/snblend/snblend/access/diskfull"
)

// shards is the number of groups of objects. A group has its own indexes and
// outboxes under one hash tag, so that a script on a cluster can change them with
// its records. The number is part of the format.
const shards = 16

// redisBackend lays its keys out as PREFIX:{SHARD}:KIND:NAME and PREFIX:KIND:NAME.
type redisBackend struct {
	client redis.UniversalClient
	name   string // without credentials
	prefix string
	// outdated is set while the mark of the format may be an earlier release's.
	outdated atomic.Bool
}

func shardOf(key string) int { return int(crc32.ChecksumIEEE([]byte(key)) % shards) }

func (b *redisBackend) in(shard int, name string) string {
	return b.prefix + ":{" + strconv.Itoa(shard) + "}:" + name
}

func (b *redisBackend) formatKey() string           { return b.prefix + ":format" }
func (b *redisBackend) recordKey(key string) string { return b.in(shardOf(key), "o:"+key) }
func (b *redisBackend) eventKey(key string) string  { return b.in(shardOf(key), "e:"+key) }

func (b *redisBackend) named(err error) error {
	switch {
	case err == nil:
		return nil
	case strings.Contains(err.Error(), "OOM command not allowed"):
		return fmt.Errorf("%s %w; raise its maxmemory, or make room with 'snblend state expire'", b.name, ErrFull)
	case diskfull.Is(err):
		return fmt.Errorf("the disk of %s %w: %w", b.name, ErrFull, err)
	}
	return fmt.Errorf("%s: %w", b.name, err)
}

// pipeline sends commands in one round trip. A missing key is no error.
func (b *redisBackend) pipeline(ctx context.Context, queue func(redis.Pipeliner)) error {
	pipe := b.client.Pipeline()
	queue(pipe)
	commands, err := pipe.Exec(ctx)
	if errors.Is(err, redis.Nil) {
		err = nil
	}
	for _, c := range commands {
		if err == nil && !errors.Is(c.Err(), redis.Nil) {
			err = c.Err()
		}
	}
	return b.named(err)
}

func (b *redisBackend) get(ctx context.Context, keys ...string) ([][]byte, error) {
	replies := make([]*redis.StringCmd, len(keys))
	err := b.pipeline(ctx, func(pipe redis.Pipeliner) {
		for i, key := range keys {
			replies[i] = pipe.Get(ctx, key)
		}
	})
	values := make([][]byte, len(keys))
	for i, reply := range replies {
		value, missing := reply.Bytes()
		if missing == nil {
			values[i] = value
		}
	}
	return values, err
}

func (b *redisBackend) records(ctx context.Context, keys []string) ([][]byte, error) {
	names := make([]string, len(keys))
	for i, key := range keys {
		names[i] = b.recordKey(key)
	}
	return b.get(ctx, names...)
}

func (b *redisBackend) event(ctx context.Context, key string) ([]byte, error) {
	values, err := b.get(ctx, b.eventKey(key))
	return values[0], err
}

func (b *redisBackend) note(ctx context.Context, name string) ([]byte, error) {
	values, err := b.get(ctx, b.prefix+":note:"+name)
	return values[0], err
}

func (b *redisBackend) setNote(ctx context.Context, name string, value []byte) error {
	if len(value) == 0 {
		return b.named(b.client.Del(ctx, b.prefix+":note:"+name).Err())
	}
	return b.named(b.client.Set(ctx, b.prefix+":note:"+name, value, 0).Err())
}

// initNote also restores the mark of the format, which a Redis that was emptied has lost.
func (b *redisBackend) initNote(ctx context.Context, name string, value []byte) error {
	return b.pipeline(ctx, func(pipe redis.Pipeliner) {
		pipe.SetNX(ctx, b.formatKey(), StoredFormat, 0)
		pipe.SetNX(ctx, b.prefix+":note:"+name, value, 0)
	})
}

// raiseFormatScript never lowers the mark, which a later release may have raised meanwhile.
const raiseFormatScript = `
if (tonumber(redis.call('GET', KEYS[1])) or 0) < tonumber(ARGV[1]) then
	redis.call('SET', KEYS[1], ARGV[1])
end
return 1`

// markFormat has older releases refuse the state when they start. It waits for the
// first write of a record, so that merely looking at a state leaves it to them.
func (b *redisBackend) markFormat(ctx context.Context) error {
	if !b.outdated.Load() {
		return nil
	}
	if err := b.client.Eval(ctx, raiseFormatScript, []string{b.formatKey()}, StoredFormat).Err(); err != nil {
		return b.named(err)
	}
	b.outdated.Store(false)
	return nil
}

// writable replaces, in each shard, a key that never exists. A server that is full,
// read-only or unable to save refuses that like any other write.
func (b *redisBackend) writable(ctx context.Context) error {
	_, err := everyShard(ctx, b, func(pipe redis.Pipeliner, shard int) *redis.BoolCmd {
		return pipe.SetXX(ctx, b.in(shard, "probe"), "", 0)
	})
	// An account that may only read, as for the web page, says nothing of the server.
	if redis.IsPermissionError(err) {
		return nil
	}
	return err
}

// warnings is silent where the server keeps its settings to itself.
func (b *redisBackend) warnings(ctx context.Context) []string {
	var found []string
	if strings.Contains(b.client.Info(ctx, "memory").Val(), "maxmemory_policy:allkeys") {
		found = append(found, b.name+" deletes keys when it is full, which loses photometry; set maxmemory-policy noeviction")
	}
	if strings.Contains(b.client.Info(ctx, "persistence").Val(), "aof_enabled:0") {
		found = append(found, b.name+" loses recent photometry when it restarts; set appendonly yes")
	}
	return found
}

func (b *redisBackend) close() error { return b.named(b.client.Close()) }
