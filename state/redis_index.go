package state

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/redis/go-redis/v9"
)

// everyShard sends one command to each shard, in one round trip.
func everyShard[T redis.Cmder](ctx context.Context, b *redisBackend, command func(pipe redis.Pipeliner, shard int) T) ([]T, error) {
	replies := make([]T, shards)
	return replies, b.pipeline(ctx, func(pipe redis.Pipeliner) {
		for shard := range replies {
			replies[shard] = command(pipe, shard)
		}
	})
}

func (b *redisBackend) lowest(ctx context.Context, in index, lo, hi float64, limit int) ([]entry, error) {
	found, err := b.lowestOfEach(ctx, in, [][2]float64{{lo, hi}}, limit)
	if err != nil {
		return nil, err
	}
	return found[0], nil
}

func (b *redisBackend) lowestOfEach(ctx context.Context, in index, ranges [][2]float64, limit int) ([][]entry, error) {
	bound := func(x float64) string { return strings.ToLower(strconv.FormatFloat(x, 'f', -1, 64)) }
	queries := convert(ranges, func(r [2]float64) *redis.ZRangeBy {
		return &redis.ZRangeBy{Min: bound(r[0]), Max: bound(r[1]), Count: int64(limit)}
	})
	replies := make([][shards]*redis.ZSliceCmd, len(ranges))
	err := b.pipeline(ctx, func(pipe redis.Pipeliner) {
		for shard := range shards {
			key := b.in(shard, string(in))
			for i, query := range queries {
				replies[i][shard] = pipe.ZRangeByScoreWithScores(ctx, key, query)
			}
		}
	})
	if err != nil {
		return nil, err
	}
	all := make([][]entry, len(ranges))
	for i := range all {
		var found []entry
		for _, reply := range replies[i] {
			for _, z := range reply.Val() {
				key, _ := z.Member.(string)
				found = append(found, entry{index: in, key: key, score: z.Score})
			}
		}
		slices.SortFunc(found, func(a, b entry) int { return cmp.Or(cmp.Compare(a.score, b.score), cmp.Compare(a.key, b.key)) })
		all[i] = found[:min(len(found), limit)]
	}
	return all, nil
}

func (b *redisBackend) walk(ctx context.Context, in index, visit func([]string) error) error {
	for shard := range shards {
		for cursor, first := uint64(0), true; first || cursor != 0; first = false {
			pairs, next, err := b.client.ZScan(ctx, b.in(shard, string(in)), cursor, "", batchSize).Result()
			if err != nil {
				return b.named(err)
			}
			var keys []string
			for pair := range slices.Chunk(pairs, 2) {
				keys = append(keys, pair[0])
			}
			if err := visit(keys); err != nil {
				return err
			}
			cursor = next
		}
	}
	return nil
}

func (b *redisBackend) count(ctx context.Context, in index) (int, error) {
	return b.sum(ctx, func(pipe redis.Pipeliner, shard int) *redis.IntCmd { return pipe.ZCard(ctx, b.in(shard, string(in))) })
}

func (b *redisBackend) sum(ctx context.Context, command func(pipe redis.Pipeliner, shard int) *redis.IntCmd) (int, error) {
	replies, err := everyShard(ctx, b, command)
	total := 0
	for _, reply := range replies {
		total += int(reply.Val())
	}
	return total, err
}
