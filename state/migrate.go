package state

import "context"

// migratedNote is set once no record of an earlier format is left.
const migratedNote = "migrated:2"

// Migrate rewrites the records of an earlier format, and counts them. They can be read as
// they are, but only rewritten ones can be found by position.
//
// Each record is replaced in one atomic write, like any other change. So other processes
// can work meanwhile, and a migration that is killed goes on where it was.
func (s *Store) Migrate(ctx context.Context) (total int, err error) {
	done, err := s.backend.note(ctx, migratedNote)
	if err != nil || len(done) > 0 {
		return 0, err
	}
	err = s.walk(ctx, func(keys []string) error {
		edits, err := s.update(ctx, keys, func(_ int, r *record) *edit {
			if r == nil || r.placed {
				return nil
			}
			return &edit{record: r}
		})
		total += made(edits)
		return err
	}, expirable, announced)
	if err != nil {
		return total, err
	}
	return total, s.backend.setNote(ctx, migratedNote, []byte("done"))
}
