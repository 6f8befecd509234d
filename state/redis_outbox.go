package state

import (
	"context"
	"strconv"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
)

// outboxKey names a stream, whose entry ids start with the time of their making.
func (b *redisBackend) outboxKey(shard int, sink string) string { return b.in(shard, "outbox:"+sink) }

func (b *redisBackend) pending(ctx context.Context, sink string, limit int) ([]Pending, error) {
	replies, err := everyShard(ctx, b, func(pipe redis.Pipeliner, shard int) *redis.XMessageSliceCmd {
		return pipe.XRangeN(ctx, b.outboxKey(shard, sink), "-", "+", int64(limit))
	})
	if err != nil {
		return nil, err
	}
	// Taking from the shards in turn keeps each one's order and starves none.
	var found []Pending
	for depth, more := 0, true; more; depth++ {
		more = false
		for _, reply := range replies {
			messages := reply.Val()
			if depth < len(messages) && len(found) < limit {
				found, more = append(found, pendingOf(messages[depth])), true
			}
		}
	}
	return found, nil
}

func pendingOf(m redis.XMessage) Pending {
	key, _ := m.Values["key"].(string)
	body, _ := m.Values["body"].(string)
	stamp, _, _ := strings.Cut(m.ID, "-")
	millis, _ := strconv.ParseInt(stamp, 10, 64)
	return Pending{Key: parseKey(key), Body: []byte(body), Since: time.UnixMilli(millis), id: m.ID}
}

func (b *redisBackend) acknowledge(ctx context.Context, sink string, delivered []Pending) error {
	return b.pipeline(ctx, func(pipe redis.Pipeliner) {
		for _, p := range delivered {
			pipe.XDel(ctx, b.outboxKey(shardOf(p.Key.ID()), sink), p.id)
		}
	})
}

func (b *redisBackend) backlog(ctx context.Context) (map[string]int, error) {
	replies, err := everyShard(ctx, b, func(pipe redis.Pipeliner, shard int) *redis.StringSliceCmd {
		return pipe.SMembers(ctx, b.in(shard, "sinks"))
	})
	counts := map[string]int{}
	for _, reply := range replies {
		for _, sink := range reply.Val() {
			_, counted := counts[sink]
			if err == nil && !counted {
				counts[sink], err = b.sum(ctx, func(pipe redis.Pipeliner, shard int) *redis.IntCmd {
					return pipe.XLen(ctx, b.outboxKey(shard, sink))
				})
			}
		}
	}
	return counts, err
}

// lockScript renews with PEXPIRE, which a full Redis allows, so that the outbox still drains.
const lockScript = `
local owner = redis.call('GET', KEYS[1])
if owner and owner ~= ARGV[1] then return 0 end
if owner or ARGV[2] == '0' then
	redis.call('PEXPIRE', KEYS[1], ARGV[2])
else
	redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])
end
return 1`

func (b *redisBackend) lock(ctx context.Context, name, owner string, ttl time.Duration) (bool, error) {
	held, err := b.client.Eval(ctx, lockScript, []string{b.prefix + ":lock:" + name}, owner, ttl.Milliseconds()).Bool()
	return held, b.named(err)
}
