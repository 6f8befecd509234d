package pipeline

import (
	"cmp"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"
)

// Dependency names, in words, something that the pipeline can have to wait for.
type Dependency string

// The dependencies, besides one for each output.
const (
	OnState       Dependency = "state"
	OnDeadLetters Dependency = "dead letters"
	OnRegistry    Dependency = "schema registry"
	OnLasair      Dependency = "Lasair API"
	onInput       Dependency = "input"
)

func onOutput(sink string) Dependency { return Dependency(sink + " output") }

// Dependencies lists all that a [Stall] can be on.
func (p *Pipeline) Dependencies() []Dependency {
	all := []Dependency{OnState, OnDeadLetters, OnRegistry, OnLasair}
	for sink := range p.Sinks {
		all = append(all, onOutput(sink))
	}
	return all
}

// Stall is a fault that some stage is waiting out.
type Stall struct {
	On    Dependency
	Cause error
}

// Stalls lists what the stages are waiting for now, once for each dependency.
// The input is never among them, since only a message shows that it is back.
func (p *Pipeline) Stalls() []Stall {
	p.outages.mu.Lock()
	defer p.outages.mu.Unlock()
	stalls := slices.Collect(maps.Values(p.outages.waiting))
	slices.SortFunc(stalls, func(a, b Stall) int { return cmp.Compare(a.On, b.On) })
	return slices.CompactFunc(stalls, func(a, b Stall) bool { return a.On == b.On })
}

// outages logs a lasting fault when it starts, once a minute, and when it ends.
type outages struct {
	mu     sync.Mutex
	logged map[Dependency]time.Time
	// waiting has an entry for each waiter. A full state still answers reads, so one
	// stage's success must not end another's stall.
	waiting map[*waiter]Stall
}

// waiter is one stage's wait for one dependency.
type waiter struct {
	outages *outages
	log     *slog.Logger
	on      Dependency
	failed  bool
}

func (w *waiter) fail(cause error) {
	w.failed = true
	o := w.outages
	o.report(w.log, w.on, cause)
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.waiting == nil {
		o.waiting = map[*waiter]Stall{}
	}
	o.waiting[w] = Stall{On: w.on, Cause: cause}
}

// leave ends the wait, whether or not the fault has.
func (w *waiter) leave() {
	if !w.failed {
		return
	}
	w.outages.mu.Lock()
	defer w.outages.mu.Unlock()
	delete(w.outages.waiting, w)
}

func (o *outages) report(log *slog.Logger, on Dependency, err error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if time.Since(o.logged[on]) < time.Minute {
		return
	}
	if o.logged == nil {
		o.logged = map[Dependency]time.Time{}
	}
	o.logged[on] = time.Now()
	log.Warn("waiting for the "+string(on), "cause", err)
}

func (o *outages) ended(log *slog.Logger, on Dependency) {
	o.mu.Lock()
	defer o.mu.Unlock()
	_, ok := o.logged[on]
	if ok {
		delete(o.logged, on)
		log.Info("no longer waiting for the " + string(on))
	}
}
