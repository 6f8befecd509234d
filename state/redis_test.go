package state

import (
	"fmt"
	"math/rand/v2"
	"net"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/alicebob/miniredis/v2"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/internal/test/testenv"
)

func TestRedisURLs(t *testing.T) {
	for location, want := range map[string]string{
		"redis://h":                      "[h:6379] 0  ",
		"redis://:p%40ss@h:1/3":          "[h:1] 3  p@ss",
		"rediss://u:a/b@c@h:1,[::1],i:2": "[h:1 [::1]:6379 i:2] 0 u a/b@c",
	} {
		o := testenv.Value(RedisOptions{}.parse(location))(t)
		testenv.Equal(t, location, fmt.Sprintf("%v %d %s %s", o.Addrs, o.DB, o.Username, o.Password), want)
	}
	for _, location := range []string{"http://:hunter2@h", "redis://", "redis://:hunter2@h:port", "redis://:hunter2@h/x", "redis://:hunter2%@h", "redis://h?password=hunter2"} {
		if _, err := (RedisOptions{}).parse(location); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s gives %v", location, err)
		}
	}
}

func TestUnreachableRedisIsNamedWithoutItsPassword(t *testing.T) {
	addr := testenv.FreeAddr(t)
	message := refuses(t, "redis://:hunter2@"+addr, Options{}, "cannot use Redis at "+addr)
	testenv.Equal(t, "password shown", strings.Contains(message, "hunter2"), false)
}

func TestRedisWithPasswordAndTLS(t *testing.T) {
	server := testenv.Redis(t, testenv.RedisOptions{Password: "right", TLS: true})
	location := "rediss://" + server.Addr
	good := RedisOptions{Password: "right", CAFile: server.CertFile, CertFile: server.CertFile, KeyFile: server.KeyFile}
	s := open(t, location, Options{Redis: good})
	populate(t, s)
	isPopulated(t, s)

	wrong, untrusted := good, good
	wrong.Password, untrusted.CAFile = "wrong", ""
	refuses(t, location, Options{Redis: wrong}, "check redis.username and redis.password")
	refuses(t, location, Options{Redis: untrusted}, "certificate")
	refuses(t, server.URL(), Options{Redis: good}, "write rediss://")
	refuses(t, server.URL(), Options{}, "redis:// or rediss://")
}

func TestSentinelFollowsAFailover(t *testing.T) {
	ctx := t.Context()
	master := testenv.Redis(t, testenv.RedisOptions{})
	host, port, _ := net.SplitHostPort(master.Addr)
	replica := testenv.Redis(t, testenv.RedisOptions{Config: []string{"replicaof " + host + " " + port}})
	testenv.Eventually(t, "the replica", func() bool { return strings.Contains(master.Client.Info(ctx, "replication").Val(), "state=online") })
	sentinel := testenv.Redis(t, testenv.RedisOptions{Sentinel: true, Password: "watch", Config: []string{
		fmt.Sprintf("sentinel monitor main %s %s 1", host, port), "sentinel down-after-milliseconds main 2000", "sentinel failover-timeout main 5000",
	}})
	testenv.Eventually(t, "the sentinel to know the replica", func() bool {
		return strings.Contains(fmt.Sprint(sentinel.Client.Do(ctx, "sentinel", "replicas", "main").Val()), "master-link-status:ok")
	})
	s := open(t, sentinel.URL(), Options{Redis: RedisOptions{SentinelMaster: "main", SentinelPassword: "watch"}})
	add(t, s, alertOf("o", 1))
	record := s.backend.(*redisBackend).recordKey("ztf:o")
	testenv.Eventually(t, "replication", func() bool { return replica.Client.Exists(ctx, record).Val() == 1 })

	master.Kill()
	testenv.Eventually(t, "the failover", func() bool {
		_, err := s.Add(ctx, []alert.Alert{alertOf("o", 2)})
		return err == nil
	})
	testenv.Equal(t, "points", get(t, s, "o").Points, alertOf("o", 1, 2).Points)
}

func TestAClusterSharesTheObjects(t *testing.T) {
	nodes := testenv.RedisCluster(t)
	s := open(t, "redis://"+testenv.FreeAddr(t)+","+nodes[1].Addr, Options{})
	for i := range 300 {
		add(t, s, alertOf(strconv.Itoa(i), 1))
	}
	for i, node := range nodes {
		if n := node.Client.DBSize(t.Context()).Val(); n < 50 {
			t.Errorf("node %d has only %d keys of 300 objects", i, n)
		}
	}
}

func TestAFullRedisChangesNothingAndCanBeEmptied(t *testing.T) {
	server, ctx := testenv.Redis(t, testenv.RedisOptions{}), t.Context()
	s := open(t, server.URL(), Options{})
	populate(t, s)
	testenv.Value(s.LockOutbox(ctx, "b", "me", time.Hour))(t)
	job := claimOne(t, s, Due)
	testenv.Must(t, server.Client.ConfigSet(ctx, "maxmemory", "1").Err())

	_, addErr := s.Add(ctx, []alert.Alert{alertOf("new", 1), alertOf("settled", 9)})
	_, finishErr := s.Finish(ctx, announce(job, "e"))
	for _, err := range []error{addErr, finishErr} {
		if err == nil || !strings.Contains(err.Error(), "is full") {
			t.Fatalf("a full Redis gives %v", err)
		}
	}
	isPopulated(t, open(t, server.URL(), Options{}))
	testenv.Equal(t, "lock renewed", testenv.Value(s.LockOutbox(ctx, "b", "me", time.Hour))(t), true)
	testenv.Must(t, s.Acknowledge(ctx, "b", testenv.Value(s.Pending(ctx, "b", 9))(t)))
	testenv.Equal(t, "expired", testenv.Value(s.Expire(ctx, 60100))(t), 2)

	testenv.Must(t, server.Client.ConfigSet(ctx, "maxmemory", "0").Err())
	testenv.Equal(t, "finished with room", finish(t, s, announce(job, "e")), 1)
	testenv.Equal(t, "outbox", bodies(t, s, "b"), []string{"body of e"})
}

func TestRiskyRedisSettingsAreReported(t *testing.T) {
	safe := testenv.Redis(t, testenv.RedisOptions{})
	testenv.Equal(t, "warnings", open(t, safe.URL(), Options{}).Warnings(t.Context()), nil)
	risky := testenv.Redis(t, testenv.RedisOptions{Config: []string{"appendonly no", "maxmemory-policy allkeys-lru"}})
	testenv.Equal(t, "warnings", len(open(t, risky.URL(), Options{}).Warnings(t.Context())), 2)
}

func TestADeletedRecordBlocksNoQueue(t *testing.T) {
	server := miniredis.RunT(t)
	s := open(t, "redis://"+server.Addr(), Options{})
	add(t, s, alertOf("a", 1))
	add(t, s, alertOf("b", 1))
	server.Del(s.backend.(*redisBackend).recordKey("ztf:a"))
	testenv.Equal(t, "claimed", claimOne(t, s, Changed).Key, key("b"))
	testenv.Equal(t, "queued", testenv.Value(s.Stats(t.Context()))(t).Stages[Changed], 1)
}

// A client sends a script again when it has lost the reply.
func TestASwapThatIsSentTwiceCountsOnce(t *testing.T) {
	s := open(t, "redis://"+miniredis.RunT(t).Addr(), Options{})
	c := change{key: "ztf:o", record: (&record{}).encode(), outbox: []outgoing{{sink: "a", body: []byte("e")}}}
	for range 2 {
		testenv.Equal(t, "made", testenv.Value(s.backend.swap(t.Context(), []change{c}))(t), []bool{true})
	}
	testenv.Equal(t, "outbox", bodies(t, s, "a"), []string{"e"})
}

func usedMemory(t testing.TB, server *testenv.RedisServer) int {
	return testenv.Value(strconv.Atoi(server.Client.InfoMap(t.Context(), "memory").Item("Memory", "used_memory")))(t)
}

// fill stores objects of 60 points, each with the longest outcome that the pipeline keeps of one that is no candidate.
func fill(t testing.TB, s *Store, objects int) {
	rng := rand.New(rand.NewPCG(3, 3))
	outcome := &Outcome{Verdict: "rejected", Reasons: []string{strings.Repeat("r", 240)}, Input: strings.Repeat("d", 32), Night: 60800}
	for done := 0; done < objects; {
		var alerts []alert.Alert
		for ; done < objects && len(alerts) < 128; done++ {
			alerts = append(alerts, ztfLike(rng, done, 60))
		}
		add(t, s, alerts...)
		var reports []Report
		for _, job := range testenv.Value(s.Claim(t.Context(), Changed, len(alerts), time.Hour))(t) {
			reports = append(reports, Report{Job: job, Next: Settled, Outcome: outcome})
		}
		finish(t, s, reports...)
	}
}

func TestAnObjectOf60PointsTakesUnder3kB(t *testing.T) {
	const objects = 5000
	server := testenv.Redis(t, testenv.RedisOptions{Config: []string{"appendonly no"}})
	s := open(t, server.URL(), Options{})
	fill(t, s, 1)
	before := usedMemory(t, server)
	fill(t, s, objects)
	if each := (usedMemory(t, server) - before) / objects; each > 3000 || each < 1000 {
		t.Errorf("an object takes %d bytes", each)
	}
}
