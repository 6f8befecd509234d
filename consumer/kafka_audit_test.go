//go:build cgo && !nokafka

package consumer

import (
	"errors"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/snblend/snblend/internal/test/testenv"
)

// expire deletes the messages of partition 0 before an offset, as retention would.
func (c cluster) expire(topic string, before int64) {
	request := kmsg.NewPtrDeleteRecordsRequest()
	request.Topics = []kmsg.DeleteRecordsRequestTopic{{Topic: topic, Partitions: []kmsg.DeleteRecordsRequestTopicPartition{{Offset: before}}}}
	reply := must(request.RequestWith(c.t.Context(), c.client))
	testenv.Equal(c.t, "the oldest offset", reply.Topics[0].Partitions[0].LowWatermark, before)
}

func audit(source Source) Audit { return source.(Auditor).Audit() }

func checkExpiry(t *testing.T, c cluster, topic string) {
	s := c.settings(topic)
	s.Group = topic
	c.send(topic, 0, time.Now(), "a", "b", "c", "d")
	first := c.open(s)
	must(0, errors.Join(first.Commit(take(t, first, 1)), first.Close()))
	testenv.Equal(t, "the audit of a new group", audit(first), Audit{})

	c.expire(topic, 3)
	second := c.open(s)
	expect(t, take(t, second, 1), "d")
	testenv.Equal(t, "the audit after a stop", audit(second), Audit{Expired: 2, Resumed: true})
	must(0, second.Close())

	third := c.open(s)
	expect(t, take(t, third, 1), "d")
	testenv.Equal(t, "the audit of the next start", audit(third), Audit{Resumed: true})
	must(0, third.Pause())
	c.send(topic, 0, time.Now(), "e", "f", "g", "h")
	c.expire(topic, 7)
	must(0, third.Resume())
	expect(t, take(t, third, 1), "h")
	testenv.Equal(t, "the audit after a pause", audit(third), Audit{Expired: 3, Resumed: true})
}

func TestAlertsThatExpiredUnreadAreCountedOnce(t *testing.T) {
	checkExpiry(t, fakeCluster(t, "alerts"), "alerts")
}

// takeUntil commits what it reads, up to a message.
func takeUntil(t *testing.T, source Source, value string) {
	t.Helper()
	for found := false; !found; {
		got := take(t, source, 1)
		must(0, source.Commit(got))
		found = values(got) == value
	}
}

func checkRecreation(t *testing.T, k *testenv.KafkaServer, topic string) {
	k.CreateTopic(topic, 1)
	// A restart raises the old topic's leader epoch above that of the new one.
	k.Kill()
	k.Start()
	c := connect(t, k.Addr)
	s := c.settings(topic)
	s.Group = topic
	c.send(topic, 0, time.Now(), "old", "old", "last old")
	source := c.open(s)
	takeUntil(t, source, "last old")

	// Paused, the reader comes back only when its offset is valid in the new topic.
	must(0, source.Pause())
	k.DeleteTopic(topic)
	k.CreateTopic(topic, 1)
	connect(t, k.Addr).send(topic, 0, time.Now(), "a", "b", "c", "d", "e")
	must(0, source.Resume())
	takeUntil(t, source, "a")
	testenv.Eventually(t, "the new topic to be noticed", func() bool {
		_, _ = source.Poll(t.Context(), 1)
		return audit(source).Recreated > 0
	})
	testenv.Equal(t, "topics made again", audit(source).Recreated, 1)
}

// A topic can be made again between two refreshes of the metadata, so that no rebalance shows it.
func checkRewind(t *testing.T, c cluster, topic string) {
	s := c.settings(topic)
	s.Group = topic
	c.send(topic, 0, time.Now(), "a", "b", "c")
	source := c.open(s)
	stale := take(t, source, 3)
	source.(*liveSource).topicIDs[topic] = "predecessor"
	stale[2].topicID = "predecessor"
	must(0, source.Commit(stale))

	again := take(t, source, 1)
	expect(t, again, "a")
	testenv.Equal(t, "topics made again", audit(source).Recreated, 1)
	must(0, errors.Join(source.Commit(again), source.Commit(stale[2:]), source.Close()))
	expect(t, take(t, c.open(s), 2), "b c")
}

func TestATopicWhoseIDChangesIsReadFromItsStart(t *testing.T) {
	checkRewind(t, fakeCluster(t, "alerts"), "alerts")
}

func TestACommitToATopicsPredecessorIsNotTrusted(t *testing.T) {
	c := fakeCluster(t, "alerts")
	c.send("alerts", 0, time.Now(), "a", "b", "c")
	request := kmsg.NewPtrOffsetCommitRequest()
	request.Group = "snblend"
	place := kmsg.NewOffsetCommitRequestTopicPartition()
	place.Offset = 2
	place.Metadata = markOf("another")
	request.Topics = []kmsg.OffsetCommitRequestTopic{{Topic: "alerts", Partitions: []kmsg.OffsetCommitRequestTopicPartition{place}}}
	describe := kmsg.NewPtrMetadataRequest()
	request.Topics[0].TopicID = must(describe.RequestWith(t.Context(), c.client)).Topics[0].TopicID
	must(request.RequestWith(t.Context(), c.client))

	source := c.open(c.settings("alerts"))
	got := take(t, source, 1)
	expect(t, got, "a")
	testenv.Equal(t, "the audit", audit(source), Audit{Recreated: 1, Resumed: true})
	must(0, errors.Join(source.Commit(got), source.Close()))
	next := c.open(c.settings("alerts"))
	expect(t, take(t, next, 2), "b c")
	testenv.Equal(t, "the audit of the next start", audit(next), Audit{Resumed: true})
}

func TestNightsThatAnOutageLeftUnreadAreCounted(t *testing.T) {
	c := fakeCluster(t, "n20260301", "n20260302", "n20260303", "n20260310")
	openOn := func(day int) Source {
		s := c.settings("n{date}")
		s.PastNights = 0
		return must(openKafka(t.Context(), s, nil, func() time.Time { return time.Date(2026, 3, day, 12, 0, 0, 0, time.UTC) }))
	}
	c.send("n20260301", 0, time.Now(), "before the group began")
	c.send("n20260302", 0, time.Now(), "read", "unread")
	c.send("n20260303", 1, time.Now(), "unread", "unread")
	c.send("n20260310", 0, time.Now(), "tonight")
	for _, start := range []struct {
		day    int
		missed int64
	}{{day: 2, missed: 0}, {day: 10, missed: 3}} {
		source := openOn(start.day)
		testenv.Equal(t, "alerts missed", audit(source).Expired, start.missed)
		must(0, errors.Join(source.Commit(take(t, source, 1)), source.Close()))
	}
	source := openOn(10)
	defer source.Close()
	testenv.Equal(t, "alerts missed at the next start", audit(source).Expired, 0)
}
