package pipeline

import (
	"maps"
	"sync"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/schemas"
)

// Funnel counts what one process has done.
type Funnel struct {
	Messages    int // read and dealt with
	Undecodable int
	Alerts      int
	Dropped     map[filter.Drop]int
	Stored      int // alerts that passed triage
	Fits        map[filter.Verdict]int
	Looks       map[filter.Depth]int // the same fits, by the work that they took
	FailedFits  int
	Shed        int // fits put off to the end of the night, under overload
	Events      map[schemas.EventKind]int
	Expired     int
	SetAside    int // events that an output refused
	StateLosses int // times that the state was found emptied or replaced
}

// tally guards a funnel.
type tally struct {
	mu     sync.Mutex
	funnel Funnel
}

func (t *tally) add(count func(*Funnel)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.funnel.Dropped == nil {
		t.funnel = Funnel{
			Dropped: map[filter.Drop]int{}, Fits: map[filter.Verdict]int{},
			Looks: map[filter.Depth]int{}, Events: map[schemas.EventKind]int{},
		}
	}
	count(&t.funnel)
}

// Funnel returns the counts so far.
func (p *Pipeline) Funnel() (now Funnel) {
	p.tally.add(func(f *Funnel) {
		now = *f
		now.Dropped, now.Fits, now.Events = maps.Clone(f.Dropped), maps.Clone(f.Fits), maps.Clone(f.Events)
		now.Looks = maps.Clone(f.Looks)
	})
	return now
}
