package system

import (
	"crypto/rand"
	"slices"
	"strings"
	"testing"

	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/producer"
	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
)

// site is a deployment: two topics on a real Kafka, a real Redis, and instances of the binary.
type site struct {
	t             testing.TB
	kafka         *testenv.KafkaServer
	redis         *testenv.RedisServer
	redisWay      *testenv.Proxy // the instances' way to Redis
	store         *state.Store   // the test's own view
	input, output string         // the input's name is also the group's
	deadDir       string
	sent          int
}

const inputPartitions = 6

func newSite(t testing.TB, kafka *testenv.KafkaServer) *site {
	name := strings.ToLower(rand.Text())
	s := &site{t: t, kafka: kafka, input: "in-" + name, output: "out-" + name, deadDir: t.TempDir()}
	s.redis = testenv.Redis(t, testenv.RedisOptions{Config: []string{"appendfsync always"}})
	s.redisWay, s.store = testenv.NewProxy(t, s.redis.Addr), openStore(t, s.redis.URL())
	kafka.CreateTopic(s.input, inputPartitions)
	kafka.CreateTopic(s.output, 3)
	return s
}

// run starts an instance whose timeouts are short, so that it soon takes over from a dead one.
func (s *site) run(args ...string) *testenv.Process {
	s.t.Helper()
	p := start(s.t, append([]string{"run",
		"--input.brokers", s.kafka.Addr, "--input.topics", s.input, "--input.group", s.input, "--input.timeout", "2m",
		"--input.properties", "session.timeout.ms=4000,heartbeat.interval.ms=400,reconnect.backoff.max.ms=500,topic.metadata.refresh.interval.ms=1000",
		"--output.brokers", s.kafka.Addr, "--output.topic", s.output, "--output.timeout", "2m",
		"--state", "redis://" + s.redisWay.Addr, "--dead-letters.dir", s.deadDir, "--lease", "3s", "--settle", "300ms",
	}, args...)...)
	if !slices.Contains(args, "fit") {
		awaitOutput(s.t, p, "subscribed")
	}
	return p
}

func (s *site) send(records ...producer.Record) {
	s.t.Helper()
	send(s.t, s.kafka.Addr, s.input, records...)
	s.sent += len(records)
}

func (s *site) awaitCommits() {
	s.t.Helper()
	testenv.Eventually(s.t, "every offset to be committed", func() bool { return s.kafka.Committed(s.input) >= s.sent })
}

func (s *site) awaitIdle() {
	s.t.Helper()
	s.awaitCommits()
	testenv.Eventually(s.t, "the queues to empty", func() bool { return idle(s.t, s.store) })
}

func (s *site) stats() state.Stats {
	stats, _ := s.store.Stats(s.t.Context())
	return stats
}

func (s *site) events() []schemas.Candidate { return published(s.t, s.kafka.Addr, s.output) }
