package state

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"
	"unicode/utf8"
)

// Label is a scanner's judgement of a candidate.
type Label string

// The labels. The empty one says that there is none.
const (
	Seen   Label = "seen"   // looked at, and left undecided
	Junk   Label = "junk"   // no lensed supernova
	Follow Label = "follow" // worth a telescope's time
)

// MaxNoteLength bounds a mark's note, in characters.
const MaxNoteLength = 1000

// Mark is what a scanner has said of an object. No fit changes it.
type Mark struct {
	Label Label  `json:"label"`
	Note  string `json:"note"`
	// At is when it was set. A mark that was cleared keeps a time, so that
	// importing an older export does not bring it back.
	At time.Time `json:"at"`
}

// ErrBadMark marks a [Mark] that cannot be stored.
var ErrBadMark = errors.New("bad mark")

func (m Mark) validate() error {
	switch {
	case !slices.Contains([]Label{"", Seen, Junk, Follow}, m.Label):
		return fmt.Errorf("%w: the label %.40q is unknown; use seen, junk, follow or none", ErrBadMark, m.Label)
	case !utf8.ValidString(m.Note) || utf8.RuneCountInString(m.Note) > MaxNoteLength:
		return fmt.Errorf("%w: a note must be text of at most %d characters", ErrBadMark, MaxNoteLength)
	}
	return nil
}

// MarkChange sets the parts of a mark that are not nil, so that one scanner's label
// does not undo another's note.
type MarkChange struct {
	Label *Label  `json:"label"`
	Note  *string `json:"note"`
}

// SetMark changes an object's mark, and returns it. A fit that is under way is not disturbed.
// Only an object that has had an event can be marked, since any other would expire.
func (s *Store) SetMark(ctx context.Context, key Key, change MarkChange) (Mark, error) {
	var refusal error
	edits, err := s.update(ctx, []string{key.ID()}, func(_ int, r *record) *edit {
		if r == nil {
			refusal = fmt.Errorf("%s is %w", key.ID(), ErrNotFound)
			return nil
		}
		if len(r.History) == 0 {
			refusal = fmt.Errorf("%w: %s has had no event, and would expire with its mark", ErrBadMark, key.ID())
			return nil
		}
		if change.Label != nil {
			r.Mark.Label = *change.Label
		}
		if change.Note != nil {
			r.Mark.Note = *change.Note
		}
		r.Mark.At = timeOrZero(max(s.now().UnixMilli(), r.Mark.At.UnixMilli()+1))
		refusal = r.Mark.validate()
		if refusal != nil {
			return nil
		}
		return &edit{record: r}
	})
	if err != nil || refusal != nil {
		return Mark{}, errors.Join(err, refusal)
	}
	return edits[0].record.Mark, nil
}

func (r *record) writeMark(w *writer) {
	if r.Mark.At.IsZero() {
		return
	}
	w.text(string(r.Mark.Label))
	w.text(r.Mark.Note)
	w.int(r.Mark.At.UnixMilli())
}

func (r *record) readMark(in *reader) {
	r.Mark = Mark{Label: Label(in.text()), Note: in.text(), At: timeOrZero(in.int())}
}
