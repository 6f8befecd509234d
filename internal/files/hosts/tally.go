package hosts

import (
	"fmt"
	"sync/atomic"

	"github.com/snblend/snblend/fitter"
)

// Tally counts what [Table.Find] has returned, to tell the user of a table that
// does not suit the objects. The zero Tally is ready, and safe for concurrent use.
type Tally struct {
	all, listed, unlisted, unplaced atomic.Int64
}

// Add counts one host from a table that is not nil, and returns how many have been counted.
func (t *Tally) Add(host *fitter.Host) int64 {
	switch {
	case host == nil:
		t.unplaced.Add(1)
	case host.Listed:
		t.listed.Add(1)
	default:
		t.unlisted.Add(1)
	}
	return t.all.Add(1)
}

// Warnings returns what the user should know, as sentences about the table.
func (t *Tally) Warnings() []string {
	var warnings []string
	listed, unlisted, unplaced := t.listed.Load(), t.unlisted.Load(), t.unplaced.Load()
	if unplaced > 0 {
		warnings = append(warnings, fmt.Sprintf(
			"it is keyed by position, and objects that have none (%d of %d) are judged without a host; give the curves ra and dec, or the table a column object",
			unplaced, t.all.Load()))
	}
	if listed == 0 && unlisted > 0 {
		warnings = append(warnings, "it has a galaxy for none of the objects, which counts against lensing; check its names, its positions and host_radius")
	}
	return warnings
}
