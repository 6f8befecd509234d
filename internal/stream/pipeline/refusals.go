package pipeline

import (
	"bytes"
	"cmp"
	"maps"
	"slices"
	"sync"

	"github.com/snblend/snblend/state"
)

const (
	// refusalTries is how often an event is offered before a refusal is believed.
	refusalTries = 2
	// widestWindow bounds the events read from an outbox in search of one that is not refused.
	widestWindow = 1024
)

// refusals tells an event that one output will not take from an output that takes
// nothing. The status cannot, since a wrong secret often earns the same 400 as a bad event.
//
// An event is proven bad when it is refused, another is accepted, and it is refused
// again. With no other to try, it is presumed bad if the output has been accepting
// events and blames this one's content. Should the next object be refused too, the
// presumption was wrong, and the event goes back into the outbox.
type refusals struct {
	// delivering is held throughout a delivery, and guards all below.
	delivering sync.Mutex
	// accepted is set once the output has accepted an event from this process.
	accepted bool
	// waiting holds the objects whose first event in the outbox has been refused.
	waiting map[state.Key]refusal
	// Since the last acceptance, these objects were refused and these events set aside on presumption.
	lately   map[state.Key]bool
	presumed []state.Pending
	// window is the number of events to read, and seenAll whether the last read reached all that it can.
	window  int
	seenAll bool
	untried int // objects of the last read that have not had their tries
}

type refusal struct {
	body      []byte // of the event
	tries     int    // since the last acceptance
	overtaken bool   // another event was accepted after this one was refused
}

func newRefusals() *refusals {
	return &refusals{waiting: map[state.Key]refusal{}, lately: map[state.Key]bool{}, window: deliveryBatch}
}

// choose picks a batch from the front of the outbox, the least refused first. It
// keeps one event an object, so that a batch which fails in part cannot deliver an
// object's later event before its earlier one.
func (r *refusals) choose(front []state.Pending) []state.Pending {
	r.seenAll = len(front) < r.window || r.window == widestWindow
	blocked := 0
	first := map[state.Key][]byte{}
	var batch []state.Pending
	for _, event := range front {
		_, refused := r.waiting[event.Key]
		if refused {
			blocked++
		}
		_, seen := first[event.Key]
		if !seen {
			first[event.Key] = event.Body
			batch = append(batch, event)
		}
	}
	r.window = min(deliveryBatch+blocked, widestWindow)
	// Another process may have delivered some meanwhile.
	maps.DeleteFunc(r.waiting, func(key state.Key, refused refusal) bool { return !bytes.Equal(first[key], refused.body) })
	r.untried = 0
	for _, event := range batch {
		if r.waiting[event.Key].tries < refusalTries {
			r.untried++
		}
	}
	slices.SortFunc(batch, func(a, b state.Pending) int {
		return cmp.Or(cmp.Compare(r.waiting[a.Key].tries, r.waiting[b.Key].tries), cmp.Compare(a.Key.ID(), b.Key.ID()))
	})
	return batch[:min(len(batch), deliveryBatch)]
}

// delivered notes events that have left the outbox. The output need not have seen any of them.
func (r *refusals) delivered(events []state.Pending, seen bool) {
	for _, event := range events {
		delete(r.waiting, event.Key)
	}
	if !seen {
		return
	}
	r.accepted = true
	r.presumed = nil
	clear(r.lately)
	for key, refused := range r.waiting {
		r.waiting[key] = refusal{body: refused.body, overtaken: true}
	}
}

// blame says what a refusal is put down to.
type blame int

const (
	undecided blame = iota // offer the other events, and then this one again
	theEvent               // set it aside
	theOutput              // it refuses all that it is offered
)

// refused notes a refusal, and says what is at fault.
func (r *refusals) refused(event state.Pending, ofContent bool) blame {
	last := r.waiting[event.Key]
	if last.overtaken {
		delete(r.waiting, event.Key)
		return theEvent
	}
	r.waiting[event.Key] = refusal{body: event.Body, tries: last.tries + 1}
	r.lately[event.Key] = true
	switch {
	case len(r.lately) > 1:
		return theOutput
	case last.tries+1 < refusalTries:
		return undecided
	case r.accepted && ofContent:
		delete(r.waiting, event.Key)
		r.presumed = append(r.presumed, event)
		return theEvent
	}
	return theOutput
}

// exhausted reports whether every event of the last read had had its tries already.
func (r *refusals) exhausted() bool { return r.seenAll && r.untried == 0 }
