package pipeline

import (
	"context"
	"sync"

	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/producer"
	"github.com/snblend/snblend/state"
)

// lineage is what a process knows of its state's identity. Receivers ignore an event
// whose sequence number is lower than one they have seen, so a state that replaces a
// lost one must number its events above all of the old. A loss shows in three ways:
// the identity changes under a running process, an output holds events that the state
// knows nothing of, or the input's group has read alerts that the state has not seen.
type lineage struct {
	mu    sync.Mutex
	known state.Identity
	// proposed is the id to give a state that has none. If it is empty, the id is random.
	proposed string
	// outputsAsked is set once the outputs have been asked for earlier events, or need not be.
	outputsAsked bool
	// replaced is set once the identity has changed under this process.
	replaced bool
}

// identity returns the state's identity as it is now, and sees to a loss.
func (p *Pipeline) identity(ctx context.Context) (identity state.Identity, err error) {
	err = p.retry(ctx, OnState, func() error {
		p.lineage.mu.Lock()
		defer p.lineage.mu.Unlock()
		if err := p.identify(ctx); err != nil {
			return err
		}
		if err := p.askOutputs(ctx); err != nil {
			return err
		}
		identity = p.lineage.known
		return nil
	})
	return identity, err
}

// identify brings the known identity up to date.
func (p *Pipeline) identify(ctx context.Context) error {
	l := &p.lineage
	stored, err := p.Store.Identity(ctx)
	if err == nil && stored.ID == "" {
		stored, err = p.Store.Identify(ctx, p.proposal())
	}
	if err != nil {
		return err
	}
	if l.known.ID == "" || stored.ID == l.known.ID && stored.SequenceFloor >= l.known.SequenceFloor {
		l.known = stored
		return nil
	}
	// A process that never knew the old state may have been the first to find the new one.
	if stored.SequenceFloor <= l.known.SequenceFloor {
		stored.SequenceFloor = p.Store.Successor(l.known).SequenceFloor
		if err := p.Store.SetIdentity(ctx, stored); err != nil {
			return err
		}
	}
	l.known = stored
	l.replaced = true
	p.reportLoss("its identity has changed")
	return nil
}

func (p *Pipeline) proposal() state.Identity {
	switch l := &p.lineage; {
	case l.known.ID != "":
		return p.Store.Successor(l.known)
	case l.proposed != "":
		return state.Identity{ID: l.proposed}
	}
	return state.Identity{ID: state.NewID()}
}

// askOutputs finds a loss if an output held events though the state has made none.
func (p *Pipeline) askOutputs(ctx context.Context) error {
	if p.lineage.outputsAsked {
		return nil
	}
	for name, sink := range p.Sinks {
		witness, isWitness := sink.(producer.Witness)
		if !isWitness || !witness.HeldOthers(p.lineage.known.ID) {
			continue
		}
		stats, err := p.Store.Stats(ctx)
		if err == nil && stats.Announced == 0 {
			err = p.raiseFloor(ctx, "the "+name+" output holds events that it did not make")
		}
		if err != nil {
			return err
		}
	}
	p.lineage.outputsAsked = true
	return nil
}

// askInput finds a loss if the group has read alerts though the state shows no trace
// of any. It must come before this process stores its first.
func (in intake) askInput(ctx context.Context) error {
	auditor, audits := in.source.(consumer.Auditor)
	if !audits || !auditor.Audit().Resumed {
		return nil
	}
	return in.hold(ctx, OnState, func() error {
		in.lineage.mu.Lock()
		defer in.lineage.mu.Unlock()
		activity, err := in.Store.Note(ctx, activityNote)
		if err != nil || activity != nil {
			return err
		}
		stats, err := in.Store.Stats(ctx)
		if err != nil || stats.Objects > 0 {
			return err
		}
		if err := in.identify(ctx); err != nil {
			return err
		}
		return in.raiseFloor(ctx, "it is empty, though the input's group has read alerts")
	})
}

// raiseFloor does nothing if the loss is known already.
func (p *Pipeline) raiseFloor(ctx context.Context, evidence string) error {
	identity := p.lineage.known
	if identity.SequenceFloor > 0 {
		return nil
	}
	identity.SequenceFloor = p.Store.Successor(identity).SequenceFloor
	if err := p.Store.SetIdentity(ctx, identity); err != nil {
		return err
	}
	p.lineage.known = identity
	p.reportLoss(evidence)
	return nil
}

func (p *Pipeline) reportLoss(evidence string) {
	p.Log.Error("the state was emptied or replaced; sequence numbers jump ahead, and earlier candidates will not be retracted; "+
		"'snblend replay --since TIME' reads the lost alerts again",
		"evidence", evidence, "state", p.lineage.known.ID, "sequence_floor", p.lineage.known.SequenceFloor)
	p.tally.add(func(f *Funnel) { f.StateLosses++ })
}
