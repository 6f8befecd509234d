package state

import (
	"context"
	"fmt"

	"github.com/redis/go-redis/v9"
)

// swapScript makes one shard's changes. For each it takes the record's key, and
// as arguments the revision expected, the new record and a count of further
// commands; each of those takes a key, a count of words and the words. A new record
// that is only a revision is written over the old one, which the commands then patch.
//
// A full Redis refuses a script only at its first write. That is the record's
// own, so nothing is half done; a deletion, which makes room, goes through.
// A record that already has the new revision means that the client has sent the
// script again after losing the reply.
const swapScript = `
local made, k, a = {}, 1, 1
while k <= #KEYS do
	local key, record, commands = KEYS[k], ARGV[a+1], tonumber(ARGV[a+2])
	local revision = redis.call('GETRANGE', key, 0, 7)
	local matches = revision == ARGV[a]
	if matches and record == '' then
		redis.call('DEL', key)
	elseif matches and #record == 8 then
		redis.call('SETRANGE', key, 0, record)
	elseif matches then
		redis.call('SET', key, record)
	end
	made[#made+1] = (matches or (record ~= '' and revision == string.sub(record, 1, 8))) and 1 or 0
	k, a = k+1, a+3
	for _ = 1, commands do
		local words = tonumber(ARGV[a])
		if matches then
			redis.call(ARGV[a+1], KEYS[k], unpack(ARGV, a+2, a+words))
		end
		k, a = k+1, a+words+1
	end
end
return made`

// swapCall is one shard's call of swapScript.
type swapCall struct {
	keys    []string
	args    []any
	changes []int
	reply   *redis.Cmd
}

func (s *swapCall) command(key string, words ...any) {
	s.keys = append(s.keys, key)
	s.args = append(append(s.args, len(words)), words...)
}

func (b *redisBackend) addChange(s *swapCall, shard int, c change) {
	s.keys = append(s.keys, b.recordKey(c.key))
	record := padded(c.record)
	patches, inPlace := patchOf(c.replaced, record)
	if inPlace {
		record = record[:revisionSize]
	} else {
		patches = nil
	}
	s.args = append(s.args, c.revision, record, 0)
	count, first := len(s.args)-1, len(s.keys)
	for _, p := range patches {
		s.command(b.recordKey(c.key), "SETRANGE", p.offset, p.data)
	}
	for _, e := range c.remove {
		s.command(b.in(shard, string(e.index)), "ZREM", c.key)
	}
	for _, e := range c.add {
		s.command(b.in(shard, string(e.index)), "ZADD", e.score, c.key)
	}
	if len(c.event) > 0 {
		s.command(b.eventKey(c.key), "SET", c.event)
	}
	for _, out := range c.outbox {
		s.command(b.in(shard, "sinks"), "SADD", out.sink)
		s.command(b.outboxKey(shard, out.sink), "XADD", "*", "key", c.key, "body", out.body)
	}
	s.args[count] = len(s.keys) - first
}

func (b *redisBackend) swap(ctx context.Context, changes []change) ([]bool, error) {
	if err := b.markFormat(ctx); err != nil {
		return nil, err
	}
	calls := map[int]*swapCall{}
	for i, c := range changes {
		shard := shardOf(c.key)
		if calls[shard] == nil {
			calls[shard] = &swapCall{}
		}
		calls[shard].changes = append(calls[shard].changes, i)
		b.addChange(calls[shard], shard, c)
	}
	err := b.pipeline(ctx, func(pipe redis.Pipeliner) {
		for _, call := range calls {
			// The script is short, and sent whole it survives restarts and failovers.
			call.reply = pipe.Eval(ctx, swapScript, call.keys, call.args...)
		}
	})
	if err != nil {
		return nil, err
	}
	made := make([]bool, len(changes))
	for _, call := range calls {
		flags, err := call.reply.Int64Slice()
		if err != nil || len(flags) != len(call.changes) {
			return nil, fmt.Errorf("%s: unexpected reply %v to a script", b.name, call.reply.Val())
		}
		for j, i := range call.changes {
			made[i] = flags[j] == 1
		}
	}
	return made, nil
}
