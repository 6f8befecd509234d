package state

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"strings"
	"time"
)

// Identity tells a state from the one that it replaces, as after Redis has been emptied.
type Identity struct {
	ID string `json:"id"`
	// SequenceFloor is below the sequence number of every event made from now on. It is
	// 0 unless an earlier state was lost, whose numbers receivers still remember.
	SequenceFloor int `json:"sequence_floor,omitempty"`
}

const identityNote = "identity"

// NewID returns a random id for an [Identity].
func NewID() string {
	const length = 16 // of 5 bits each
	return strings.ToLower(rand.Text()[:length])
}

// Identity returns the zero value if the state has none: it is new, has been
// emptied, or was last written by a release that gave it none.
func (s *Store) Identity(ctx context.Context) (Identity, error) {
	text, err := s.backend.note(ctx, identityNote)
	if err != nil || text == nil {
		return Identity{}, err
	}
	var identity Identity
	if err := json.Unmarshal(text, &identity); err != nil {
		return Identity{}, fmt.Errorf("%w: its identity is damaged; give it a new one with 'snblend state renew'", ErrUnreadable)
	}
	return identity, nil
}

// Identify gives the state an identity if it has none, and returns the one in
// force. Of processes that race, one wins.
func (s *Store) Identify(ctx context.Context, proposed Identity) (Identity, error) {
	text, err := json.Marshal(proposed)
	if err != nil {
		return Identity{}, err
	}
	if err := s.backend.initNote(ctx, identityNote, text); err != nil {
		return Identity{}, err
	}
	return s.Identity(ctx)
}

// Successor returns an identity for a state that replaces a lost one.
//
// The lost sequence numbers cannot be looked up, so the floor is the seconds since
// 2026. That is above them all, as long as no object has had an event a second,
// and it fits the 32 bits of an Avro int until 2094.
func (s *Store) Successor(lost Identity) Identity {
	epoch := time.Date(2026, time.January, 1, 0, 0, 0, 0, time.UTC)
	// The margin covers a clock that is behind, or has not moved since the last loss.
	const margin = 1000
	seconds := int(s.now().Sub(epoch).Seconds())
	return Identity{ID: NewID(), SequenceFloor: max(seconds, lost.SequenceFloor+margin)}
}

// SetIdentity replaces the state's identity.
func (s *Store) SetIdentity(ctx context.Context, identity Identity) error {
	text, err := json.Marshal(identity)
	if err != nil {
		return err
	}
	return s.backend.setNote(ctx, identityNote, text)
}
