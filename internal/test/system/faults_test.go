package system

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"net/http"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/internal/offline/simulate"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/producer"
	"github.com/snblend/snblend/schemas"
	"github.com/snblend/snblend/state"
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
	hook      *hook
	history   []producer.Record // all that the rounds have sent
}

// An alert repeats those before it, which would hide a lost one. With triage off,
// each junk alert is the only trace of its object.
const keepJunk = "--filter.triage.off"

func (o *ordeal) pause(most time.Duration) { time.Sleep(time.Duration(o.rng.Int64N(int64(most)))) }

func (o *ordeal) restart(which ...int) {
	for _, i := range which {
		o.instances[i] = o.run(keepJunk, "--workers", "1", "--webhook.url-file", o.hook.urlFile, "--webhook.secret-file", o.hook.urlFile)
	}
}

func (o *ordeal) killAll() {
	o.signalAll(os.Kill)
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

// touchPartitions repeats one alert so often that every partition gets it, and so a commit.
func (o *ordeal) touchPartitions(alert producer.Record) {
	o.send(slices.Repeat([]producer.Record{alert}, 20*inputPartitions)...)
}

func (o *ordeal) signalAll(signal os.Signal) {
	for _, p := range o.instances {
		p.Signal(signal)
	}
}

// logged counts a text in the logs of the present instances.
func (o *ordeal) logged(text string) (n int) {
	for _, p := range o.instances {
		n += strings.Count(p.Output(), text)
	}
	return n
}

// expectLog does harm, and waits until an instance has said so.
func (o *ordeal) expectLog(text string, harm func()) {
	before := o.logged(text)
	harm()
	testenv.Eventually(o.t, "the log to say "+text, func() bool { return o.logged(text) > before })
}

// awaitStored waits for the alerts themselves, where the group's offsets prove nothing.
func (o *ordeal) awaitStored(records []producer.Record) {
	decoder := testenv.Value(consumer.NewDecoder(consumer.DefaultDecoderSettings()))(o.t)
	for _, record := range records {
		a := testenv.Value(decoder.Decode(o.t.Context(), consumer.Message{Value: record.Value}))(o.t)[0]
		testenv.Eventually(o.t, "an alert of "+a.Object, func() bool {
			object, _ := o.store.Get(o.t.Context(), state.Key{Survey: a.Survey, Name: a.Object})
			return len(lightcurve.Merge(object.Points, a.Points)) == len(object.Points)
		})
	}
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
	"the webhook refuses everything": func(o *ordeal, send func()) {
		o.hook.refuseAll(http.StatusForbidden)
		send()
		o.awaitIdle()
		o.hook.refuseAll(0)
	},
	// After each of the two losses, the operator publishes the lost alerts again.
	"Redis emptied": func(o *ordeal, send func()) {
		send()
		o.expectLog("the state was emptied", func() { testenv.Must(o.t, o.redis.Client.FlushAll(o.t.Context()).Err()) })
		o.send(o.history...)
	},
	"alerts expire unread": func(o *ordeal, send func()) {
		o.killAll()
		from := len(o.history)
		send()
		o.kafka.Expire(o.input, inputPartitions)
		o.restart(0, 1, 2)
		testenv.Eventually(o.t, "the log to tell of the loss", func() bool { return o.logged("alerts expired before they were read") > 0 })
		o.send(o.history[from:]...)
	},
	"input topic made again": func(o *ordeal, send func()) {
		from := len(o.history)
		o.expectLog("a topic was deleted and made again", func() {
			o.signalAll(syscall.SIGSTOP)
			o.kafka.DeleteTopic(o.input)
			o.kafka.CreateTopic(o.input, inputPartitions)
			// With as many messages as the old topic had, most old offsets are valid in the new one.
			old := o.sent
			o.sent = 0
			send()
			o.send(slices.Repeat(o.history[:1], old)...)
			o.signalAll(syscall.SIGCONT)
		})
		o.awaitStored(o.history[from:])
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

	refusedObject := slices.Min(slices.Collect(maps.Keys(want.standing)))
	o.hook = newHook(t, refusedObject)
	o.restart(0, 1, 2)
	o.touchPartitions(records[0])
	o.awaitCommits()
	for i, name := range schedule {
		began := time.Now()
		faults[name](o, func() {
			from, to := i*len(records)/len(schedule), (i+1)*len(records)/len(schedule)
			o.history = records[:to]
			o.send(records[from:to]...)
		})
		// The next fault is to meet instances that are at work again.
		o.awaitCommits()
		t.Logf("%s: %.1f s, then %+v", name, time.Since(began).Seconds(), o.stats())
		for _, p := range o.instances {
			testenv.Equal(t, "running after "+name, p.Running(), true)
		}
	}
	o.awaitIdle()
	for name, id := range want.standing {
		testenv.Eventually(t, "the webhook to get "+name, func() bool { return name == refusedObject || o.hook.has(id) })
	}
	for _, event := range testenv.Value(o.store.Refused(t.Context()))(t) {
		testenv.Equal(t, "the object of an event that is set aside", event.Key.Name, refusedObject)
	}
	for _, p := range o.instances {
		terminate(t, p)
	}
	events := append(o.lost, o.events()...)
	t.Logf("%d alerts, %d objects, %d messages, %d standing", len(records), len(want.objects), len(events), len(want.standing))
	want.check(t, o.store, sinceLastLoss(t, events, testenv.Value(o.store.Identity(t.Context()))(t)))
	testenv.Equal(t, "dead letters", len(testenv.Value(os.ReadDir(o.deadDir))(t)), 0)
}

// sinceLastLoss returns the events of the state in force, counted from 1. It fails if
// a receiver that knows nothing of states would ignore any for a lost state's event.
func sinceLastLoss(t *testing.T, events []schemas.Candidate, identity state.Identity) (current []schemas.Candidate) {
	t.Helper()
	for _, c := range events {
		inForce := c.State == identity.ID
		testenv.Equal(t, "whether an event of state "+c.State+" is above the floor", c.Sequence > identity.SequenceFloor, inForce)
		if inForce {
			c.Sequence -= identity.SequenceFloor
			current = append(current, c)
		}
	}
	return current
}
