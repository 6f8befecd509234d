package producer

import (
	"context"

	"github.com/snblend/snblend/schemas"
)

// Sink takes events. Its methods are for one goroutine at a time.
type Sink interface {
	// Send returns nil once every event is safely with the receiver. After an
	// error, any of them may have arrived; a [*RefusedError] says which.
	Send(ctx context.Context, events []schemas.Candidate) error
	Close() error
}

// Witness is a sink that can show that another state has sent events before, whose
// sequence numbers its readers remember.
type Witness interface {
	// HeldOthers reports whether, when it was opened, it held events that
	// may be from another state than the one with this id.
	HeldOthers(stateID string) bool
}

// identity is what a repeat of an event shares with it. The id alone would not
// do: an object that comes back to earlier points or settings repeats an id.
type identity struct {
	id       string
	sequence int
}

func identityOf(c schemas.Candidate) identity { return identity{id: c.ID, sequence: c.Sequence} }
