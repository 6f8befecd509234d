package system

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/snblend/snblend/internal/simulate"
	"github.com/snblend/snblend/internal/testenv"
	"github.com/snblend/snblend/schemas"
)

// The schedule is short by default. For a long one, set SNBLEND_TEST_ROUNDS, the
// number of times that each fault comes, and SNBLEND_TEST_SEED.
func seed(t testing.TB) uint64 {
	return testenv.Value(strconv.ParseUint(cmp.Or(os.Getenv("SNBLEND_TEST_SEED"), "1"), 10, 64))(t)
}

// ordeal is a site with three instances, and what it takes to do them harm.
type ordeal struct {
	*site
	rng       *rand.Rand
	instances [3]*testenv.Process
	lost      []schemas.Candidate // what the output topic held when it was deleted
}

// An alert repeats those before it, which would hide a lost one. With triage off,
// each junk alert is the only trace of its object.
const keepJunk = "--filter.triage.off"

func (o *ordeal) pause(most time.Duration) { time.Sleep(time.Duration(o.rng.Int64N(int64(most)))) }

func (o *ordeal) restart(which ...int) {
	for _, i := range which {
		o.instances[i] = o.run(keepJunk, "--workers", "1")
	}
}

func (o *ordeal) killAll() {
	for _, p := range o.instances {
		p.Signal(os.Kill)
	}
	for _, p := range o.instances {
		p.Kill()
	}
}

// requeue makes sure that there is something to fit, whatever the alerts bring.
func (o *ordeal) requeue() {
	testenv.Eventually(o.t, "a requeue", func() bool {
		_, err := o.store.RequeueAll(o.t.Context(), false)
		return err == nil
	})
}

// Each fault is given a way to send the round's alerts.
var faults = map[string]func(o *ordeal, send func()){
	"kill -9 during ingest": func(o *ordeal, send func()) {
		// With Redis cut off, the instances die holding alerts that they have not stored.
		o.redisWay.Cut()
		send()
		time.Sleep(1500 * time.Millisecond)
		o.killAll()
		o.redisWay.Restore()
		o.restart(0, 1, 2)
	},
	"kill -9 during fits": func(o *ordeal, send func()) {
		send()
		o.requeue()
		o.pause(200 * time.Millisecond)
		o.killAll()
		o.restart(0, 1, 2)
	},
	"kill -9 of one, at random": func(o *ordeal, send func()) {
		i := o.rng.IntN(3)
		send()
		o.pause(50 * time.Millisecond)
		o.instances[i].Kill()
		o.restart(i)
	},
	"two leave and join": func(o *ordeal, send func()) {
		send()
		terminate(o.t, o.instances[0])
		terminate(o.t, o.instances[2])
		o.restart(0, 2)
	},
	"one freezes beyond its leases": func(o *ordeal, send func()) {
		p := o.instances[o.rng.IntN(3)]
		o.requeue()
		o.pause(200 * time.Millisecond)
		p.Signal(syscall.SIGSTOP)
		send()
		o.awaitIdle()
		p.Signal(syscall.SIGCONT)
	},
	"Redis killed": func(o *ordeal, send func()) {
		send()
		o.pause(50 * time.Millisecond)
		o.redis.Kill()
		o.pause(2 * time.Second)
		o.redis.Start()
	},
	"Redis full": func(o *ordeal, send func()) {
		testenv.Must(o.t, o.redis.Client.ConfigSet(o.t.Context(), "maxmemory", "1").Err())
		send()
		time.Sleep(1500 * time.Millisecond)
		testenv.Must(o.t, o.redis.Client.ConfigSet(o.t.Context(), "maxmemory", "0").Err())
	},
	"Kafka killed": func(o *ordeal, send func()) {
		send()
		o.pause(100 * time.Millisecond)
		o.kafka.Kill()
		o.kafka.Start()
	},
	"network away": func(o *ordeal, send func()) {
		send()
		o.pause(100 * time.Millisecond)
		o.kafka.Proxy.Cut()
		o.redisWay.Cut()
		time.Sleep(5 * time.Second) // beyond the leases and the group's session
		o.redisWay.Restore()
		o.kafka.Proxy.Restore()
	},
	"output topic away, then kill -9": func(o *ordeal, send func()) {
		o.awaitIdle()
		o.lost = append(o.lost, o.events()...)
		o.kafka.DeleteTopic(o.output)
		send()
		o.awaitCommits()
		o.pause(time.Second)
		o.killAll()
		o.kafka.CreateTopic(o.output, 3)
		o.restart(0, 1, 2)
	},
}

func TestFaultsLoseNothing(t *testing.T) {
	rounds := testenv.Value(strconv.Atoi(cmp.Or(os.Getenv("SNBLEND_TEST_ROUNDS"), "1")))(t)
	o := &ordeal{site: newSite(t, testenv.Kafka(t, testenv.KafkaOptions{Proxied: true})), rng: rand.New(rand.NewPCG(seed(t), 0))}
	records, archive := simulated(t, func(s *simulate.Settings) {
		s.Seed, s.Lensed, s.Unlensed, s.Junk, s.MinDelay = seed(t), 5, 3, 600*rounds, 25
	})
	want := undisturbed(t, archive, keepJunk, "--expire-days", "0")
	if len(want.standing) < 2 {
		t.Fatalf("only %v stand in the undisturbed run", want.standing)
	}
	// Alerts come in any order, and a tenth come twice.
	records = append(records, records[:len(records)/10]...)
	o.rng.Shuffle(len(records), func(i, j int) { records[i], records[j] = records[j], records[i] })
	schedule := slices.Repeat(slices.Sorted(maps.Keys(faults)), rounds)
	o.rng.Shuffle(len(schedule), func(i, j int) { schedule[i], schedule[j] = schedule[j], schedule[i] })

	o.restart(0, 1, 2)
	for i, name := range schedule {
		began := time.Now()
		faults[name](o, func() { o.send(records[i*len(records)/len(schedule) : (i+1)*len(records)/len(schedule)]...) })
		// The next fault is to meet instances that are at work again.
		o.awaitCommits()
		t.Logf("%s: %.1f s, then %+v", name, time.Since(began).Seconds(), o.stats())
		for _, p := range o.instances {
			testenv.Equal(t, "running after "+name, p.Running(), true)
		}
	}
	o.awaitIdle()
	for _, p := range o.instances {
		terminate(t, p)
	}
	events := append(o.lost, o.events()...)
	t.Logf("%d alerts, %d objects, %d messages, %d standing", len(records), len(want.objects), len(events), len(want.standing))
	want.check(t, o.store, events)
	testenv.Equal(t, "dead letters", len(testenv.Value(os.ReadDir(o.deadDir))(t)), 0)
}
